import { badValue, InputError } from "../../errors.js";
import { checkChoice, isFiniteNumber } from "../../scene/values.js";
import { checkGrid, FARTHEST, type Grid, gridPoints, MAX_POINTS } from "../../scene/window.js";
import type { Diagnostics } from "../diagnostics.js";

export const FRAMES = ["fixed", "moving"] as const;
/** The walls' frame, or the one that travels with the bubbles. */
export type Frame = (typeof FRAMES)[number];

/** UNRESOLVED says that Newton's method did not settle. Only a GPUBuffer can be left with it. */
export { BEYOND_WALL, FLUID, UNRESOLVED } from "../../gpu/generated.js";

export interface Places {
  /** Pairs (x, y). Give these or a `grid`. */
  points?: ArrayLike<number>;
  grid?: Grid;
  /** Default "fixed". */
  frame?: Frame;
}

export type FieldDiagnostics = Pick<
  Diagnostics,
  "backend" | "adapter" | "errorEstimate" | "seconds" | "device" | "warnings"
>;

/**
 * The flow at each point asked for. Inside a bubble the values are the bubble's own: its pressure and its velocity,
 * with a potential that joins the fluid's. Beyond a wall they are 0.
 */
export interface Field {
  /** Pairs (φ, ψ): w in the fixed frame, and τ = w − Uz in the moving one. */
  potential: Float64Array;
  /** Pairs (vx, vy). */
  velocity: Float64Array;
  /** −φ of the fixed frame. */
  pressure: Float64Array;
  /** The bubble that holds the point; −1 in the fluid or on a boundary; −2 beyond a wall. */
  bubble: Int32Array;
  diagnostics: FieldDiagnostics;
}

export type Samples = Omit<Field, "diagnostics">;

export function emptySamples(count: number): Samples {
  const [potential, velocity] = [new Float64Array(2 * count), new Float64Array(2 * count)];
  return { potential, velocity, pressure: new Float64Array(count), bubble: new Int32Array(count) };
}

/** Copies each of `some` to its place among `all`. */
export function mergeSamples(all: Samples, places: number[], some: Samples): void {
  places.forEach((place, i) => {
    all.potential.set(some.potential.subarray(2 * i, 2 * i + 2), 2 * place);
    all.velocity.set(some.velocity.subarray(2 * i, 2 * i + 2), 2 * place);
    all.pressure[place] = some.pressure[i];
    all.bubble[place] = some.bubble[i];
  });
}

export function checkFrame(frame: Frame | undefined, otherwise: Frame): Frame {
  return checkChoice("frame", frame ?? otherwise, FRAMES);
}

/** A copy of the points, as pairs. */
export function checkPlaces({ points, grid }: Places): Float64Array {
  if ((points === undefined) === (grid === undefined)) {
    throw new InputError("points", "Give either points, as a flat list x0, y0, x1, y1, …, or a grid.");
  }
  if (points === undefined) return gridPoints(checkGrid(grid));
  if (points?.length % 2 !== 0 || points.length > 2 * MAX_POINTS) {
    throw badValue("points", points, `Give a flat list x0, y0, x1, y1, … of at most ${MAX_POINTS} points.`);
  }
  for (let i = 0; i < points.length; i++) {
    if (isFiniteNumber(points[i]) && Math.abs(points[i]) <= FARTHEST) continue;
    throw badValue(`points[${i}]`, points[i], `Give a flat list of numbers within ±${FARTHEST}.`);
  }
  return Float64Array.from(points);
}
