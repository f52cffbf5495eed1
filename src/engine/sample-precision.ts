import { MIN_GPU_TOLERANCE } from "../flow/field/gpu-samples.js";
import { MAX_ERROR_RATIO } from "./run.js";

/** Why f32 cannot give a field, if it cannot. `f32Error` visits every bubble, so it is called only if it can matter. */
export function f32Obstacle(mayUseGpu: boolean, tolerance: number, f32Error: () => number): string | undefined {
  const isEnough = mayUseGpu && tolerance >= MIN_GPU_TOLERANCE && f32Error() <= MAX_ERROR_RATIO * tolerance;
  return isEnough ? undefined : `f32 cannot give this field to ${tolerance}`;
}
