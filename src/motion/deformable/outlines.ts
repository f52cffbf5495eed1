// Every bubble's outline and density as Fourier modes. assembly/motion/deformable/ has their layout.

import type { Curve } from "../../numerics/curve.js";
import { addScaled } from "../../numerics/vectors.js";

export interface Shapes {
  /** Where each bubble's nodes begin, and then their total. */
  starts: Uint32Array;
  /** The modes: one complex number for each node. */
  shapes: Float64Array;
}

/** One time level of BDF. All the levels of a history have the same nodes. */
export interface Outlines extends Shapes {
  time: number;
  /** The double layer's modes: one real number for each node. They are absent before the first solve. */
  densities?: Float64Array;
  /** Each bubble's narrowest gap, in its clearances. */
  leastGaps: Float64Array;
  /** The order of the step that gave them. */
  order?: number;
}

export type SolvedOutlines = Outlines & { densities: Float64Array };

/** The outlines on which a step's equation is solved. */
export interface Prediction extends Shapes {
  /** The modes of the predicted outlines' velocity. */
  rates: Float64Array;
  /** βΔt, the step over BDF's leading coefficient. */
  implicitStep: number;
  /** For each bubble, in clearances. A film that is predicted to be far thinner is opened to the larger of its two. */
  targetGaps: Float64Array;
}

export type Part = "shapes" | "densities";

/** Σ weight·part over some levels, which have the same nodes. Densities that are absent count as 0. */
export function combine(levels: Outlines[], weights: number[], part: Part): Float64Array {
  const sum = new Float64Array(levels[0].shapes.length / (part === "shapes" ? 1 : 2));
  for (const [i, weight] of weights.entries()) {
    const values = levels[i][part];
    if (values) addScaled(sum, weight, values);
  }
  return sum;
}

/** A view of bubble j's modes. */
export function modesOf({ starts, shapes }: Shapes, j: number): Float64Array {
  return shapes.subarray(2 * starts[j], 2 * starts[j + 1]);
}

function areaOfModes(modes: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < modes.length; i++) sum += modeAt(i >> 1) * modes[i] * modes[i];
  return Math.PI * sum;
}

/** Scales an outline about its c₀, in place. */
export function scaleToArea(modes: Float64Array, area: number): Float64Array {
  const factor = Math.sqrt(area / areaOfModes(modes));
  for (let i = 0; i < modes.length; i++) if (i >> 1 !== 1) modes[i] *= factor;
  return modes;
}

export function countsOf({ starts }: Shapes): Uint32Array {
  return starts.subarray(1).map((end, j) => end - starts[j]);
}

/** The same outlines with other numbers of nodes: each bubble's modes are padded, or truncated with its area kept. */
export function resized<Level extends Outlines>(outlines: Level, starts: Uint32Array): Level {
  const { starts: own, shapes: oldShapes, densities: oldDensities } = outlines;
  const size = starts[starts.length - 1];
  const [shapes, densities] = [new Float64Array(2 * size), oldDensities && new Float64Array(size)];
  // Runs of bubbles that keep their nodes are copied at once.
  for (let first = 0, j = 0; j + 1 < starts.length; j++) {
    const isKept = starts[j + 1] - starts[j] === own[j + 1] - own[j];
    if (isKept && j + 2 < starts.length) continue;
    const count = own[j] - own[first] + Math.min(starts[j + 1] - starts[j], own[j + 1] - own[j]);
    shapes.set(oldShapes.subarray(2 * own[first], 2 * (own[first] + count - 1)), 2 * starts[first]);
    if (oldDensities) densities?.set(oldDensities.subarray(own[first], own[first] + count), starts[first]);
    if (starts[j + 1] - starts[j] < own[j + 1] - own[j])
      scaleToArea(modesOf({ starts, shapes }, j), areaOfModes(modesOf(outlines, j)));
    first = j + 1;
  }
  return { ...outlines, starts, shapes, densities };
}

function modeAt(index: number): number {
  return index & 1 ? (1 - index) / 2 : index / 2 + 1;
}

export function curveOfBubble({ starts, shapes }: Shapes, j: number): Curve {
  const order = (starts[j + 1] - starts[j]) / 2;
  const modes = new Float64Array(4 * order + 2);
  for (let index = 0, from = 2 * starts[j]; index < 2 * order - 1; index++, from += 2) {
    modes[2 * (order + modeAt(index))] = shapes[from];
    modes[2 * (order + modeAt(index)) + 1] = shapes[from + 1];
  }
  return { order, modes };
}

/** The modes for `count` nodes, with t shifted so that c₁ is real and positive. */
export function shapeOf({ order, modes }: Curve, count: number): Float64Array {
  const shape = new Float64Array(2 * count);
  const phase = Math.atan2(modes[2 * order + 3], modes[2 * order + 2]);
  for (let index = 0; index < count - 1; index++) {
    const m = modeAt(index);
    if (Math.abs(m) > order) continue;
    const [re, im] = [modes[2 * (order + m)], modes[2 * (order + m) + 1]];
    const [cos, sin] = [Math.cos(m * phase), Math.sin(m * phase)];
    shape[2 * index] = re * cos + im * sin;
    shape[2 * index + 1] = im * cos - re * sin;
  }
  return shape;
}

/** The Euclidean norm of the values from `from` up to `to`. */
export function normOf(values: Float64Array, from: number, to: number): number {
  let sum = 0;
  for (let i = from; i < to; i++) sum += values[i] * values[i];
  return Math.sqrt(sum);
}

/** A bound on the distance of bubble j's outline from its c₀. */
export function extentOf({ starts, shapes }: Shapes, j: number): number {
  let sum = 0;
  for (let index = 0, at = 2 * starts[j]; at < 2 * starts[j + 1]; index++, at += 2)
    if (index !== 1) sum += Math.sqrt(shapes[at] * shapes[at] + shapes[at + 1] * shapes[at + 1]);
  return sum;
}
