import type { SeriesSum } from "../multipole/series-sum.js";
import { type Disks, diskSetOf } from "./disks.js";

/**
 * The conformal maps Φv and Φh of the fluid's preimage onto vertical and horizontal slits. They do not depend on the
 * speed: w = Φv, τ = (1 − U) Φh and z = Φv/U + (1 − 1/U) Φh. Both methods produce this form.
 *
 * Disk j has the variable v = (s − b)/(1 − b̄s), where s = (u − centre)/radius and b is its focus. On the disk, |v| = 1,
 *
 *     Φh = a_0 + 2 Re Σ a_k v^−k        Φv = a_0 + 2i Im Σ a_k v^−k        (k = 1 … order)
 *
 * each map with its own a. In the fluid each map is Ψ, plus every disk's Σ a_k v^−k and its mirror image, plus a constant.
 */
export interface SlitMaps {
  disks: Disks;
  /** Pairs, one for each disk. */
  foci: Float64Array;
  /** The pair at which each disk's a_0 stands in the arrays of coefficients. */
  starts: Uint32Array;
  orders: Uint32Array;
  vertical: Float64Array;
  horizontal: Float64Array;
  /** Re (Φ − Ψ) at the datum, for the vertical and the horizontal map, if a local step has left it other than 0. */
  shifts?: readonly [number, number];
}

const sums = new WeakMap<SlitMaps, SeriesSum>();

/** The maps less Ψ, vertical first. The same maps always give the same object, so it can be a cache's key. */
export function seriesSumOf(maps: SlitMaps): SeriesSum {
  const { disks, foci, starts, orders, vertical, horizontal, shifts } = maps;
  const sum = sums.get(maps) ?? {
    disks: diskSetOf(disks),
    foci,
    starts,
    orders,
    vectors: [vertical, horizontal],
    datumValues: shifts,
  };
  sums.set(maps, sum);
  return sum;
}

/** The bubbles at no particular speed. measures.ts explains them. */
export interface UnitMeasures {
  /** The area within (X, Y). */
  areas: Float64Array;
  /** The values of Φh and Φv, as pairs, that combine into the centroid as the maps combine into z. */
  horizontalCenters: Float64Array;
  verticalCenters: Float64Array;
}

/** What the multipole method needs, beside the maps, to go on from a solution. Pairs are (vertical, horizontal). */
export interface WarmState {
  /** A solve that stayed on the GPU leaves none. */
  residuals?: Float64Array[];
  /** The real constants that the normalisation took off the maps. */
  datums: number[];
  /** The error that the residuals do not show. */
  drift: number;
  /** The error that f32 leaves in this scene, if a GPU has shown it. */
  f32Error?: number;
  error: number;
}

/** How far f32 may have displaced a bubble, relative to its size: alike in the two maps, and oppositely. */
export interface Noise {
  even: number;
  odd: number;
}

/** Past this the size of a slender bubble is its length, and no longer the root of its area. */
const MAX_THINNING = 3;

/** The odd part cancels in z at U = 2, where a bubble also has its largest area. */
export function noiseAt({ even, odd }: Noise, speed: number): number {
  return (even + odd * Math.abs(1 - 2 / speed)) * Math.min(MAX_THINNING, speed / (2 * Math.sqrt(speed - 1)));
}

/** What a method hands back. */
export interface Solution {
  maps: SlitMaps;
  warm?: WarmState;
  /** Present if the method has measured the bubbles itself. */
  measures?: UnitMeasures;
  /** Present if the maps were found in f32 alone. */
  noise?: Noise;
  /** The largest error to expect in any bubble, relative to its size. */
  errorEstimate: number;
  /** A sentence on what sets that error, if one thing does. */
  cause?: string;
  /** Present if the cause is that neighbours make this bubble so many times smaller than it would be alone. */
  flattened?: { bubble: number; factor: number };
  /** Real unknowns in each map's linear system. */
  unknowns: number;
  /** Restarts of GMRES from a residual computed in f64. */
  refinements: number;
  /** Seconds inside the method's matrix products. */
  productSeconds: number;
}
