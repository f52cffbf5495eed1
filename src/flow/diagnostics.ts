/** What really ran. */
export interface Diagnostics {
  method: "nystrom" | "multipole";
  backend: "cpu" | "gpu";
  /** The WebGPU adapter, marked "(software)" if it runs on the CPU; or the CPU kernels and their threads. */
  adapter: string;
  /** Products inside GMRES. */
  iterations: number;
  /** The largest error to expect in any bubble, relative to its size. */
  errorEstimate: number;
  /** From the checked scene to the areas and centroids. */
  seconds: number;
  /** The part of `seconds` inside matrix products. */
  productSeconds: number;
  /** Forward solves: one for circles, and several to place bubbles. */
  solves: number;
  /** Real unknowns in each map's linear system. */
  unknowns: number;
  /** Restarts of GMRES from a residual computed in f64. */
  refinements: number;
  /** The most memory that the solve held in the CPU kernels, and on the GPU. */
  cpuBytes: number;
  gpuBytes: number;
  /** If `steps` ran out with bubbles in each other's way, a clause that names them. */
  obstacle?: string;
  /** What the caller should know: a tolerance that was missed, or a backend that could not be used. */
  warnings: string[];
}
