// What each kind of call is likely to cost, for the backend "auto". The figures are rounded from docs/benchmarks.md.
// They only have to serve until a kind of call has been timed on this machine.

import { MIN_F32_TOLERANCE } from "../maps/multipole/f32-noise.js";
import type { IntegratorState } from "../motion/integrator-state.js";
import type { Settings } from "./options.js";

export interface Workload {
  /** Calls of one class miss the model by about the same factor. */
  class: string;
  /** The time on one thread of the benchmarks' CPU. */
  seconds: number;
  /** The fraction of that which stays with the host, and the device's work for each second, over a steady solve's. */
  hostShare: number;
  deviceCost: number;
  /** The dispatches, in those of one step of a steady solve, and the read-backs. */
  steps: number;
  readBacks: number;
}

/** The time for each bubble and digit of a steady solve or of a time step, and for each pair of bubbles or point. */
const SECONDS = { steady: 5e-6, round: 4.5e-6, deformable: 4e-5, pair: 2e-5, point: 7e-7, loadedBubble: 5e-6 };
const SOLVES_PER_PLACEMENT = 6;
/** The unit circle has as many nodes as this many bubbles. */
const OUTER_BUBBLES = 40;

const digitsOf = (tolerance: number) => -Math.log10(tolerance);

/** A class spans a factor of four in size, and of a hundred in tolerance. */
function classOf(name: string, size: number, tolerance: number): string {
  return `${name} ${Math.round(Math.log2(1 + size) / 2)} ${Math.round(digitsOf(tolerance) / 2)}`;
}

export function multipoleWorkload(
  bubbles: number,
  isPlaced: boolean,
  options: Pick<Settings, "tolerance" | "start" | "steps">,
): Workload {
  const { tolerance, start, steps } = options;
  const solves = isPlaced ? Math.min(steps ?? Infinity, SOLVES_PER_PLACEMENT) : 1;
  const isTight = tolerance < MIN_F32_TOLERANCE;
  return {
    class: classOf(`multipole ${isPlaced} ${solves} ${start ? "warm" : "cold"}`, bubbles, tolerance),
    seconds: SECONDS.steady * bubbles * digitsOf(tolerance) * solves,
    hostShare: isTight ? 0.45 : isPlaced ? 0.2 : 0.12,
    deviceCost: 1,
    steps: 2.5 * digitsOf(tolerance) * solves,
    readBacks: (isTight ? 3 : 1.5) * solves,
  };
}

export function nystromWorkload(bubbles: number, { tolerance, nodes }: Settings): Workload {
  const [pairs, products] = [
    nodes ? (((bubbles + 1) * nodes) / 32) ** 2 : (bubbles + OUTER_BUBBLES) ** 2,
    3.5 * digitsOf(tolerance),
  ];
  const costs = {
    seconds: SECONDS.pair * pairs,
    hostShare: 0.3,
    deviceCost: 0.4,
    steps: products / 10,
    readBacks: products,
  };
  return { class: classOf(`nystrom ${nodes ? "given" : "own"} nodes`, pairs, tolerance), ...costs };
}

export function motionWorkload({ kind, model, step }: IntegratorState, duration: number, tolerance: number): Workload {
  const { radii, pose } = model;
  const solves = Math.max(1, Math.round(duration / pose.unit / Math.min(step, radii[0])) || 1);
  const [digits, isRound] = [solves * digitsOf(tolerance), kind === "round"];
  return {
    class: classOf(kind, radii.length, tolerance),
    seconds: SECONDS[kind] * radii.length * digits,
    hostShare: isRound ? 0.25 : 0.6,
    deviceCost: isRound ? 1.6 : 2,
    steps: (isRound ? 6 : 30) * digits,
    readBacks: (isRound ? 1.2 : 2.5) * solves,
  };
}

/** `newBubbles` have yet to be loaded. The host does that on either backend. */
export function fieldWorkload(name: string, points: number, newBubbles: number, tolerance: number): Workload {
  const [sampling, loading] = [SECONDS.point * points, SECONDS.loadedBubble * newBubbles];
  const seconds = sampling + loading;
  const hostShare = (0.2 * sampling + loading) / seconds;
  const costs = {
    seconds,
    hostShare,
    deviceCost: (name === "flow" ? 0.6 : 2) * (sampling / seconds),
    steps: 0.2,
    readBacks: 1,
  };
  return { class: classOf(`${name} ${Math.round(Math.log2(1 + newBubbles) / 2)}`, points, tolerance), ...costs };
}
