import type { DiskSet } from "./tree.js";

/**
 * A sum of multipole series, Σ_j Σ_k a_jk v_j^−k (k = 1 … order), over disks and their images. Disk j has the variable
 * v = (s − b)/(1 − b̄s), where s = (u − centre)/radius and b is its focus.
 */
export interface SeriesSum {
  disks: DiskSet;
  /** Pairs, one for each disk. Without them every focus is 0. */
  foci?: Float64Array;
  /** The pair at which each disk's a_0 stands in a vector. */
  starts: Uint32Array;
  orders: Uint32Array;
  /** The coefficients, as pairs. A second vector on the same disks is evaluated with the first, in a SIMD lane. */
  vectors: [first: Float64Array, second?: Float64Array];
  /** The real part that each vector's sum is to have at the disks' datum. Default 0. */
  datumValues?: readonly [number, number];
}
