import type { Disks } from "./disks.js";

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
}

/** What the multipole method needs, beside the maps, to go on from a solution. Pairs are (vertical, horizontal). */
export interface WarmState {
  residuals: Float64Array[];
  /** The real constants that the normalisation took off the maps. */
  datums: number[];
  /** The error that the residuals do not show. */
  drift: number;
  error: number;
}

/** What a method hands back. */
export interface Solution {
  maps: SlitMaps;
  warm?: WarmState;
  /** The largest error to expect in any bubble, relative to its size. */
  errorEstimate: number;
  /** A sentence on what sets that error, if one thing does. */
  cause?: string;
  /** Real unknowns in each map's linear system. */
  unknowns: number;
  /** Restarts of GMRES from a residual computed in f64. */
  refinements: number;
  /** Seconds inside the method's matrix products. */
  productSeconds: number;
}
