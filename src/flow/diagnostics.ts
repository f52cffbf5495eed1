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
  /** Forward solves: one for circles, and several to place bubbles. A step within a `region` counts as one. */
  solves: number;
  /** If a step was solved only around an edit, how many bubbles that took in. */
  region?: number;
  /** Real unknowns in each map's linear system. */
  unknowns: number;
  /** Restarts of GMRES from a residual computed in f64. */
  refinements: number;
  /** The most memory that the solve held in the CPU kernels, and on the GPU. */
  cpuBytes: number;
  gpuBytes: number;
  /** Only if the GPU did the work. */
  device?: {
    /** The part of `seconds` in which the host was not waiting for the device. No GPU can shorten it. */
    hostSeconds: number;
    /** The device's own time, if it has timestamp queries. */
    seconds?: number;
    dispatches: number;
    readBacks: number;
  };
  /** If `steps` ran out with bubbles in each other's way, a clause that names them. */
  obstacle?: string;
  /** What the caller should know: a tolerance that was missed, or a backend that could not be used. */
  warnings: string[];
}
