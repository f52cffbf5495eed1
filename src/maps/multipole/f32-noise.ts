// What f32 does to a run of GMRES. The constants are fitted above the worst of many scenes, against solves in f64.

import type { Noise } from "../slit-maps.js";

/** What a few roundings leave of a number. */
const ROUNDING = 2e-7;
/** The same for the errors in the maps' constants: their mean over the two maps, and half their difference. */
const EVEN_ROUNDING = 0.8e-7;
const ODD_ROUNDING = 1.2e-7;
/** A constant's error comes this much from the largest in the scene, and for the rest from its own size. */
export const SHARE_FROM_AFAR = 0.25;
/** No run in f32 is asked for a smaller error than this share of its first residual. */
export const TIGHTEST_IN_F32 = 1e-6;

export interface Conditioning {
  amplification: number;
  maxOrder: number;
}

/** Relative to a bubble's own series. f32 moves each disk a little, which counts k times in term k, and more in a narrow gap. */
export function shapeNoise({ amplification, maxOrder }: Conditioning): number {
  return ROUNDING * amplification * Math.max(amplification, Math.sqrt(maxOrder));
}

/** `largest` is the scene's largest number over its smallest bubble, and `blended` the worst of those by SHARE_FROM_AFAR. */
export function positionNoise(largest: number, blended: number): Noise {
  return { even: EVEN_ROUNDING * blended, odd: ODD_ROUNDING * largest };
}

/** For a correction at any speed, by its largest term relative to the smallest bubble and to its own. */
export function correctionNoise(largest: number, worst: number, conditioning: Conditioning): number {
  return ROUNDING * conditioning.amplification * largest + worst * shapeNoise(conditioning);
}
