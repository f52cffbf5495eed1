// A streamline is a level curve of Im Φ: of Φh in the moving frame, and of Φv in the fixed one. It is traced in the
// plane s from left to right by predictor–corrector continuation: a step along the tangent, then Newton's method.

import { SolveError } from "../../errors.js";
import { add, type Complex, conjugate, divide, modulus, multiply, subtract, times } from "../../numerics/complex.js";
import type { Evaluator } from "../field/evaluator.js";

/** The longest step, in length scales of the maps. A longer one could jump over a small bubble. */
const MAX_STEP = 0.4;
/** A chord deviates by at most this fraction of the distance to a bubble or the next line. More risks crossing them. */
const CLEARANCE_FRACTION = 0.2;
/** The corrector's Newton steps, after which the step is rejected. More accept longer steps, and fail more slowly. */
const MAX_CORRECTIONS = 5;
/** Steps on one line before it is abandoned, which bounds the time. */
const MAX_STEPS = 1_000_000;

/** Where a streamline meets a bubble. */
export interface Contact {
  s: Complex;
  z: Complex;
  /** Re Φ there. */
  phi: number;
  /** A point just off the bubble in this streamline's direction. The last segment, from there, is straight. */
  approach: Complex;
}

/** One streamline to trace. */
export interface LevelCurve {
  evaluator: Evaluator;
  speed: number;
  /** 0 for Φv and 1 for Φh. */
  map: number;
  /** Im Φ on the streamline, and its distance from that of the nearest other one. */
  level: number;
  spacing: number;
  /** A chord's largest deviation from the curve, in z. */
  flatness: number;
  /** The streamline ends once it is past this x. */
  right: number;
}

interface Vertex {
  s: Complex;
  z: Complex;
  phi: number;
  /** The unit tangent in s, and its image in z. */
  direction: Complex;
  tangent: Complex;
  lengthScale: number;
  /** A chord's largest deviation from the curve at this vertex. */
  maxDeviation: number;
}

/** The corrector projects a guess onto the level. It fails on leaving the fluid, or moving more than `maxDistance`. */
function correct(curve: LevelCurve, guess: Complex, maxDistance: number): Vertex | undefined {
  const { evaluator, speed, map, level, spacing, flatness } = curve;
  const combineMaps = ([vertical, horizontal]: Complex[]) =>
    add(times(vertical, 1 / speed), times(horizontal, 1 - 1 / speed));
  let s = guess;
  for (let iteration = 0; iteration < MAX_CORRECTIONS; iteration++) {
    const { values, derivatives, lengthScale, proximity } = evaluator.at(s);
    const correction = divide([0, level - values[map][1]], derivatives[map]);
    if (!(proximity < 1 && modulus(subtract(add(s, correction), guess)) <= maxDistance)) return undefined;
    s = add(s, correction);
    // The last correction is applied to z too, so the remaining error is of its square.
    if (modulus(correction) > 1e-4 * Math.min(lengthScale, 10 * maxDistance)) continue;
    const dzds = combineMaps(derivatives);
    const direction = times(conjugate(derivatives[map]), 1 / modulus(derivatives[map]));
    const clearance = Math.min(lengthScale * (1 / Math.sqrt(proximity) - 1), spacing / modulus(derivatives[map]));
    const maxDeviation = Math.min(flatness, CLEARANCE_FRACTION * clearance * modulus(dzds));
    const z = add(combineMaps(values), multiply(dzds, correction));
    return { s, z, phi: values[map][0], direction, tangent: multiply(dzds, direction), lengthScale, maxDeviation };
  }
  return undefined;
}

/** A chord's deviation from the curve, estimated from the tangents at its ends, over the deviation allowed. */
function errorRatioOf(from: Vertex, to: Vertex): number {
  const chord = subtract(to.z, from.z);
  const offsetOf = ({ tangent }: Vertex) => Math.abs(multiply(chord, conjugate(tangent))[1]) / modulus(tangent);
  return Math.max(offsetOf(from), offsetOf(to)) / 4 / Math.min(from.maxDeviation, to.maxDeviation);
}

/** The first vertex after a bubble, by backtracking from its approach point. */
function firstVertex(curve: LevelCurve, from: Contact): Vertex | undefined {
  for (let fraction = 1; fraction > 1e-6; fraction /= 2) {
    const step = times(subtract(from.approach, from.s), fraction);
    const vertex = correct(curve, add(from.s, step), modulus(step));
    if (vertex && vertex.phi > from.phi) return vertex;
  }
  return undefined;
}

/** The streamline's points z, from a bubble or from a point s upstream, to the next bubble or off to the right. */
export function traceStreamline(curve: LevelCurve, from: Contact | Complex, to: Contact | undefined): Complex[] {
  const points = "z" in from ? [from.z] : [];
  const arrival = to ? modulus(subtract(to.approach, to.s)) : 0;
  const remaining = (s: Complex) => (to ? modulus(subtract(to.s, s)) : Infinity);
  let current = "z" in from ? firstVertex(curve, from) : correct(curve, from, Infinity);
  if (current && to && current.phi >= to.phi) current = undefined;
  if (current) points.push(current.z);

  for (let step = Infinity, count = 0; current && remaining(current.s) > arrival; count++) {
    if (current.z[0] > curve.right) return points;
    step = Math.min(step, MAX_STEP * current.lengthScale, 0.7 * remaining(current.s));
    if (step < 1e-9 * current.lengthScale || count > MAX_STEPS) break;
    const next = correct(curve, add(current.s, times(current.direction, step)), 0.3 * step);
    const advances = next && next.phi > current.phi && next.phi < (to?.phi ?? Infinity);
    const errorRatio = advances ? errorRatioOf(current, next) : Infinity;
    step *= Math.max(0.3, Math.min(2, 0.9 / Math.sqrt(errorRatio)));
    if (!(errorRatio <= 1)) continue;
    current = next as Vertex;
    points.push(current.z);
  }
  // Between bubbles that almost touch, the fluid is at rest to within rounding, so a straight segment joins them.
  if (to) return [...points, to.z];
  const place = points.length > 0 ? ` past (${points.at(-1)})` : "";
  throw new SolveError("not-converged", `A streamline could not be followed${place}. Solve with a tighter tolerance.`);
}
