/** Why the backend `"auto"` chose as it did for one call. */
export interface BackendChoice {
  /** A sentence for people. Its words may change. */
  reason: string;
  /** The time that it expected of the CPU, if it got as far as predicting one. */
  cpuSeconds?: number;
  /** The same for the GPU, once that is calibrated. */
  gpuSeconds?: number;
}

/** What a solve really ran, and what it cost. */
export interface Diagnostics {
  /** The method that found the slit maps. */
  method: "nystrom" | "multipole";
  /** Where the matrix products ran. */
  backend: "cpu" | "gpu";
  /** The WebGPU adapter, marked "(software)" if it runs on the CPU; or the CPU kernels and their threads. */
  adapter: string;
  /** Matrix products inside GMRES, over all solves. */
  iterations: number;
  /** The largest error to expect in any bubble, relative to its size. */
  errorEstimate: number;
  /** The wall time from the checked scene to the areas and centroids. */
  seconds: number;
  /** The part of `seconds` inside matrix products. */
  productSeconds: number;
  /** Forward solves: one for circles, and several to place bubbles. A step within a `region` counts as one. */
  solves: number;
  /** The strategy that placed a scene's `bubbles`. Absent for circles, and if there are no bubbles. */
  placement?: "subdomain" | "warm-start" | "anderson" | "gauss-newton" | "newton-krylov" | "continuation";
  /** If `placement` is `"subdomain"`, the number of bubbles around the edit that were solved. */
  region?: number;
  /** Real unknowns in each map's linear system. */
  unknowns: number;
  /** Rounds of iterative refinement: restarts of GMRES from a residual computed in f64. */
  refinements: number;
  /** The most memory that the solve held in the CPU kernels. */
  cpuBytes: number;
  /** The most memory that it held on the GPU. */
  gpuBytes: number;
  /** Only if the GPU did the work. */
  device?: {
    /** The part of `seconds` in which the host was not waiting for the device. No GPU can shorten it. */
    hostSeconds: number;
    /** The device's own time, if it has timestamp queries. */
    seconds?: number;
    /** Compute dispatches submitted. */
    dispatches: number;
    /** Waits for a copy from the device to the host. */
    readBacks: number;
  };
  /** Only with the backend `"auto"`. */
  auto?: BackendChoice;
  /** If `steps` ran out with bubbles in each other's way, a clause that names them. */
  obstacle?: string;
  /** What the caller should know: a tolerance that was missed, or a backend that could not be used. */
  warnings: string[];
}
