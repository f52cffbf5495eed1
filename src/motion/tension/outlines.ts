// Every bubble's outline and density as Fourier modes. assembly/motion/tension/ says how they are laid out.

import type { Curve } from "../../numerics/curve.js";

/** @internal */
export interface Outlines {
  /** Counted from the moment's own, so 0 or less. */
  time: number;
  /** Where each bubble's nodes begin, and then their total. */
  starts: Uint32Array;
  /** Two numbers for each node, and one. Densities are absent before the first solve. */
  shapes: Float64Array;
  densities?: Float64Array;
  /** The narrowest neck of any bubble, in its radii. */
  neck: number;
  /** The narrowest film, in its clearances. */
  film: number;
  /** Of the step that gave them. */
  order?: number;
}

export type SolvedOutlines = Outlines & { densities: Float64Array };

const WIDTHS = { shapes: 2, densities: 1 } as const;
export type Part = keyof typeof WIDTHS;

/** Σ weight·part over some times, with each bubble's modes cut or padded to fit `starts`. */
export function blend(
  levels: readonly Outlines[],
  weights: readonly number[],
  part: Part,
  starts: Uint32Array,
): Float64Array {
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

/** The same outlines on other counts of nodes. */
export function resized(outlines: Outlines, starts: Uint32Array): Outlines {
  const [shapes, densities] = (["shapes", "densities"] as const).map((part) => blend([outlines], [1], part, starts));
  return { ...outlines, starts, shapes, densities };
}

function modeIn(place: number): number {
  return place & 1 ? (1 - place) / 2 : place / 2 + 1;
}

export function curveOfBubble({ starts, shapes }: Pick<Outlines, "starts" | "shapes">, j: number): Curve {
  const order = (starts[j + 1] - starts[j]) / 2;
  const modes = new Float64Array(4 * order + 2);
  for (let place = 0, from = 2 * starts[j]; place < 2 * order - 1; place++, from += 2) {
    modes[2 * (order + modeIn(place))] = shapes[from];
    modes[2 * (order + modeIn(place)) + 1] = shapes[from + 1];
  }
  return { order, modes };
}

/** The modes for `count` nodes, with t shifted so that c₁ is real and positive. */
export function shapeOf({ order, modes }: Curve, count: number): Float64Array {
  const shape = new Float64Array(2 * count);
  const phase = Math.atan2(modes[2 * order + 3], modes[2 * order + 2]);
  for (let place = 0; place < count - 1; place++) {
    const m = modeIn(place);
    if (Math.abs(m) > order) continue;
    const [re, im, cos, sin] = [
      modes[2 * (order + m)],
      modes[2 * (order + m) + 1],
      Math.cos(m * phase),
      Math.sin(m * phase),
    ];
    shape[2 * place] = re * cos + im * sin;
    shape[2 * place + 1] = im * cos - re * sin;
  }
  return shape;
}

/** The root of the sum of squares from `from` up to `to`. */
export function sizeOf(values: Float64Array, from: number, to: number): number {
  let sum = 0;
  for (let i = from; i < to; i++) sum += values[i] * values[i];
  return Math.sqrt(sum);
}

/** No point of bubble j is further from its c₀. */
export function extentOf({ starts, shapes }: Pick<Outlines, "starts" | "shapes">, j: number): number {
  let sum = 0;
  for (let place = 0, at = 2 * starts[j]; at < 2 * starts[j + 1]; place++, at += 2)
    if (place !== 1) sum += Math.sqrt(shapes[at] * shapes[at] + shapes[at + 1] * shapes[at + 1]);
  return sum;
}

/** The parts of a vector that belong to some curves, end to end. */
export function partsOf(whole: Float64Array, chosen: Uint32Array, starts: Uint32Array): Float64Array {
  if (chosen.length + 1 === starts.length) return whole.slice();
  const parts = new Float64Array(chosen.reduce((sum, j) => sum + starts[j + 1] - starts[j], 0));
  for (let c = 0, to = 0; c < chosen.length; c++)
    for (let from = starts[chosen[c]]; from < starts[chosen[c] + 1]; from++) parts[to++] = whole[from];
  return parts;
}

export function addParts(
  whole: Float64Array,
  factor: number,
  parts: Float64Array,
  chosen: Uint32Array,
  starts: Uint32Array,
): void {
  for (let c = 0, from = 0; c < chosen.length; c++)
    for (let to = starts[chosen[c]]; to < starts[chosen[c] + 1]; to++) whole[to] += factor * parts[from++];
}
