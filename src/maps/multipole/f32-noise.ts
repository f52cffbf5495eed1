// Estimates of f32's rounding noise in GMRES. The constants are fitted above the worst of many scenes, against solves
// in f64. Larger ones send more solves to a pass in f64, and smaller ones understate the error.

import type { Noise } from "../slit-maps.js";

/** The relative error of a few roundings. */
const ROUNDING = 2e-7;
/** The same for the errors in the maps' constants: their mean over the two maps, and half their difference. */
const EVEN_ROUNDING = 0.8e-7;
const ODD_ROUNDING = 1.2e-7;
/** The fraction of a constant's error that scales with the scene's largest number, rather than with its own. */
export const GLOBAL_FRACTION = 0.25;
/** The smallest error asked of GMRES in f32, as a fraction of its first residual. Less would be lost in rounding. */
export const MIN_F32_TOLERANCE = 1e-6;

export interface Conditioning {
  amplification: number;
  maxOrder: number;
}

/** Relative to a bubble's series. f32 displaces each disk, which counts k times in term k, and more in a gap. */
export function shapeNoise({ amplification, maxOrder }: Conditioning): number {
  return ROUNDING * amplification * Math.max(amplification, Math.sqrt(maxOrder));
}

/** Takes the scene's largest number over its smallest bubble, and the worst such ratio blended by GLOBAL_FRACTION. */
export function positionNoise(largest: number, blended: number): Noise {
  return { even: EVEN_ROUNDING * blended, odd: ODD_ROUNDING * largest };
}

/** For a correction at any speed, by its largest term relative to the smallest bubble and to its own. */
export function correctionNoise(largest: number, maxRelative: number, conditioning: Conditioning): number {
  return ROUNDING * conditioning.amplification * largest + maxRelative * shapeNoise(conditioning);
}
