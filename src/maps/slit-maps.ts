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
  /** The index, in pairs, of each disk's a_0 in the arrays of coefficients. */
  starts: Uint32Array;
  orders: Uint32Array;
  vertical: Float64Array;
  horizontal: Float64Array;
  /** Re (Φ − Ψ) at the datum, for the vertical and the horizontal map, if a local step has left it other than 0. */
  shifts?: readonly [number, number];
}

const sums = new WeakMap<SlitMaps, SeriesSum>();

/** Φ − Ψ of both maps, vertical first. The same maps always give the same object, so it can be a cache key. */
export function seriesSumOf(maps: SlitMaps): SeriesSum {
  const { disks, foci, starts, orders, shifts: datumValues } = maps;
  const vectors: SeriesSum["vectors"] = [maps.vertical, maps.horizontal];
  const sum = sums.get(maps) ?? { disks: diskSetOf(disks), foci, starts, orders, vectors, datumValues };
  sums.set(maps, sum);
  return sum;
}

/** The bubbles' areas and centroids, in a form that does not depend on the speed. See measures.ts. */
export interface UnitMeasures {
  /** The area within (X, Y). */
  areas: Float64Array;
  /** The values of Φh and Φv, as pairs, that combine into the centroid as the maps combine into z. */
  horizontalCenters: Float64Array;
  verticalCenters: Float64Array;
}

/** What the multipole method needs for a warm start, besides the maps. Pairs are (vertical, horizontal). */
export interface WarmState {
  /** A solve that stayed on the GPU leaves none. */
  residuals?: Float64Array[];
  /** The real constants that the normalisation subtracted from the maps. */
  datums: number[];
  /** The accumulated error that the residuals do not show, relative to a bubble's size. */
  drift: number;
  /** The f32 rounding error in this scene, if a GPU solve has measured it. */
  f32Error?: number;
  error: number;
}

/** A bubble's displacement by f32 rounding, relative to its size: the parts equal and opposite in the two maps. */
export interface Noise {
  even: number;
  odd: number;
}

/** Caps the factor by which slenderness magnifies the noise. Past it, a bubble's size is its length and not √area. */
const MAX_SLENDERNESS_FACTOR = 3;

/** The relative noise at a given speed. At U = 2 the odd part cancels in z, and a bubble has its largest area. */
export function noiseAt({ even, odd }: Noise, speed: number): number {
  return (even + odd * Math.abs(1 - 2 / speed)) * Math.min(MAX_SLENDERNESS_FACTOR, speed / (2 * Math.sqrt(speed - 1)));
}

/** The result of either method. */
export interface Solution {
  maps: SlitMaps;
  warm?: WarmState;
  /** Present if the method has measured the bubbles itself. */
  measures?: UnitMeasures;
  /** Present if the maps were found in f32 alone. */
  noise?: Noise;
  /** The largest error to expect in any bubble, relative to its size. */
  errorEstimate: number;
  /** A sentence that names the dominant source of that error, if there is one. */
  cause?: string;
  /** Present if the cause is that neighbours make this bubble so many times smaller than it would be alone. */
  flattened?: { bubble: number; factor: number };
  /** Real unknowns in each map's linear system. */
  unknowns: number;
  /** Rounds of iterative refinement: restarts of GMRES from a residual computed in f64. */
  refinements: number;
  /** Seconds inside the method's matrix products. */
  productSeconds: number;
}
