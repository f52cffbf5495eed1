import { badValue, InputError } from "../../errors.js";
import { checkChoice, isFiniteNumber } from "../../scene/values.js";
import { checkGrid, FARTHEST, type Grid, gridPoints, MAX_POINTS } from "../../scene/window.js";
import type { Diagnostics } from "../diagnostics.js";

export const FRAMES = ["fixed", "moving"] as const;
/** The frame of reference: `"fixed"` is at rest with the cell, and `"moving"` travels with the bubbles. */
export type Frame = (typeof FRAMES)[number];

/** UNRESOLVED marks a point at which the inversion did not converge. Users see it only from `sampleInto`. */
export { BEYOND_WALL, FLUID, UNRESOLVED } from "../../gpu/generated.js";

/** Where to sample, in the scene's coordinates, and in which frame. */
export interface Places {
  /** A flat list x0, y0, x1, y1, … of at most 16,777,216 points. Give either this or `grid`. */
  points?: ArrayLike<number>;
  /** A grid that includes its edges. Results run row by row, from the smallest y up. */
  grid?: Grid;
  /** The frame of `potential` and `velocity`. Default `"fixed"`. */
  frame?: Frame;
}

/** What sampled a field. `errorEstimate` is in units of the far fluid's speed. */
export type FieldDiagnostics = Pick<
  Diagnostics,
  "backend" | "adapter" | "errorEstimate" | "seconds" | "device" | "auto" | "warnings"
>;

/**
 * The flow at each sampled point, in the order of the points. Inside a bubble the values are the bubble's own: its
 * pressure and its velocity, with a potential that is continuous with the fluid's. Beyond a wall they are 0.
 */
export interface Field {
  /** Pairs (φ, ψ), in the scene's units of length: w in the fixed frame, and τ = w − Uz in the moving one. */
  potential: Float64Array;
  /** Pairs (vx, vy) = (∂φ/∂x, ∂φ/∂y) = (∂ψ/∂y, −∂ψ/∂x) in the chosen frame, in units of the far fluid's speed. */
  velocity: Float64Array;
  /** One number for each point: −φ of the fixed frame, whichever frame was chosen. It falls downstream. */
  pressure: Float64Array;
  /** For each point, the index of the bubble that contains it; −1 in the fluid or on a boundary; −2 beyond a wall. */
  bubble: Int32Array;
  /** What ran, how long it took, the error estimate and any warnings. */
  diagnostics: FieldDiagnostics;
}

export type Samples = Omit<Field, "diagnostics">;

export function emptySamples(count: number): Samples {
  const [potential, velocity] = [new Float64Array(2 * count), new Float64Array(2 * count)];
  return { potential, velocity, pressure: new Float64Array(count), bubble: new Int32Array(count) };
}

/** Copies sample i of `subset` to index `indices[i]` of `all`. */
export function mergeSamples(all: Samples, indices: number[], subset: Samples): void {
  indices.forEach((index, i) => {
    all.potential.set(subset.potential.subarray(2 * i, 2 * i + 2), 2 * index);
    all.velocity.set(subset.velocity.subarray(2 * i, 2 * i + 2), 2 * index);
    all.pressure[index] = subset.pressure[i];
    all.bubble[index] = subset.bubble[i];
  });
}

export function checkFrame(frame: Frame | undefined, defaultFrame: Frame): Frame {
  return checkChoice("frame", frame ?? defaultFrame, FRAMES);
}

/** A grid, or else a list of pairs. A grid's points are listed only if they are needed. */
export type CheckedPlaces = Grid | Float64Array;

/** Checks the points or the grid, and returns a copy. */
export function checkPlaces({ points, grid }: Places): CheckedPlaces {
  if ((points === undefined) === (grid === undefined)) {
    throw new InputError("points", "Give either points, as a flat list x0, y0, x1, y1, …, or a grid.");
  }
  if (points === undefined) return checkGrid(grid);
  if (points?.length % 2 !== 0 || points.length > 2 * MAX_POINTS) {
    throw badValue("points", points, `Give a flat list x0, y0, x1, y1, … of at most ${MAX_POINTS} points.`);
  }
  for (let i = 0; i < points.length; i++) {
    if (isFiniteNumber(points[i]) && Math.abs(points[i]) <= FARTHEST) continue;
    throw badValue(`points[${i}]`, points[i], `Give a flat list of numbers within ±${FARTHEST}.`);
  }
  return Float64Array.from(points);
}

export function pointsOf(places: CheckedPlaces): Float64Array {
  return places instanceof Float64Array ? places : gridPoints(places);
}

export function countOf(places: CheckedPlaces): number {
  return places instanceof Float64Array ? places.length / 2 : places.columns * places.rows;
}
