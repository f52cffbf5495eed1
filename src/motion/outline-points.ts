import { modeSize } from "../numerics/curve.js";
import { nextPowerOfTwo } from "../numerics/fft.js";
import { type MotionState, outlineOf } from "./state.js";

/** How far a drawn polygon may lie from its outline, in pixels. More shows corners, and less costs points. */
const MAX_DEVIATION = 0.15;
/** The most points on one outline, which is twice the most nodes. Only a deep zoom reaches it. */
const MAX_POINTS = 4096;

/** For each bubble that has been asked about, Σ k²|c_k|, which bounds |z″(t)|. */
const bendings = new WeakMap<MotionState, number[]>();

function bendingOf(state: MotionState, j: number): number {
  const curve = outlineOf(state, j);
  let sum = 0;
  for (let k = 1; curve && k <= curve.order; k++) sum += k * k * (modeSize(curve, k) + modeSize(curve, -k));
  return sum;
}

/** How many points draw a deformable bubble at `scale` pixels to a unit of length: `least`, or a larger power of two. */
export function pointsToDraw(state: MotionState, j: number, scale: number, least: number): number {
  const known = bendings.get(state) ?? [];
  bendings.set(state, known);
  known[j] ??= bendingOf(state, j);
  // A chord over the step h in t lies within h²|z″|/8 of its arc.
  const needed = 2 * Math.PI * Math.sqrt((known[j] * scale) / (8 * MAX_DEVIATION));
  return needed > least ? nextPowerOfTwo(Math.min(MAX_POINTS, needed)) : least;
}
