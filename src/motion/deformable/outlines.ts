// Every bubble's outline and density as Fourier modes. assembly/motion/deformable/ has their layout.

import type { Curve } from "../../numerics/curve.js";

export interface Shapes {
  /** Where each bubble's nodes begin, and then their total. */
  starts: Uint32Array;
  /** The modes: one complex number for each node. */
  shapes: Float64Array;
}

/** One time level of BDF. */
export interface Outlines extends Shapes {
  time: number;
  /** The double layer's modes: one real number for each node. They are absent before the first solve. */
  densities?: Float64Array;
  /** The narrowest neck of any bubble, in its radii. */
  leastNeck: number;
  /** The narrowest film, in its clearances. */
  leastGap: number;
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
  /** In clearances. Films that are predicted to be far thinner are opened to it. */
  targetGap: number;
}

const WIDTHS = { shapes: 2, densities: 1 } as const;
export type Part = keyof typeof WIDTHS;

/** Σ weight·part over some levels, with each bubble's modes truncated or padded to fit `starts`. */
export function combine(levels: Outlines[], weights: number[], part: Part, starts: Uint32Array): Float64Array {
  const width = WIDTHS[part];
  const sum = new Float64Array(width * starts[starts.length - 1]);
  for (const [i, weight] of weights.entries()) {
    const { starts: own, [part]: values } = levels[i];
    for (let j = 0; values && j + 1 < starts.length; j++) {
      const count = Math.min(starts[j + 1] - starts[j], own[j + 1] - own[j]);
      const length = part === "shapes" ? 2 * (count - 1) : count;
      for (let k = 0, to = width * starts[j], from = width * own[j]; k < length; k++)
        sum[to + k] += weight * values[from + k];
    }
  }
  return sum;
}

/** The same outlines with other numbers of nodes. */
export function resized(outlines: Outlines, starts: Uint32Array): Outlines {
  const [shapes, densities] = (["shapes", "densities"] as const).map((part) => combine([outlines], [1], part, starts));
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

/** The parts of a vector that belong to some curves, end to end. */
export function gatherCurves(vector: Float64Array, active: Uint32Array, starts: Uint32Array): Float64Array {
  if (active.length + 1 === starts.length) return vector.slice();
  const packed = new Float64Array(active.reduce((sum, j) => sum + starts[j + 1] - starts[j], 0));
  for (let c = 0, to = 0; c < active.length; c++)
    for (let from = starts[active[c]]; from < starts[active[c] + 1]; from++) packed[to++] = vector[from];
  return packed;
}

/** The inverse of `gatherCurves`, with zeros on the other curves. */
export function scatterCurves(packed: Float64Array, active: Uint32Array, starts: Uint32Array): Float64Array {
  if (active.length + 1 === starts.length) return packed;
  const vector = new Float64Array(starts[starts.length - 1]);
  for (let c = 0, from = 0; c < active.length; c++)
    for (let to = starts[active[c]]; to < starts[active[c] + 1]; to++) vector[to] = packed[from++];
  return vector;
}
