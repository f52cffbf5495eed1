// A streamline is a horizontal line in the plane of one slit map: Φh in the moving frame, and Φv in the fixed one. It
// is followed in the plane s, from left to right, by a step along the tangent and Newton's method back onto the level.

import { SolveError } from "../../errors.js";
import { add, type Complex, conjugate, divide, modulus, multiply, subtract, times } from "../../numerics/complex.js";
import type { Evaluator } from "../field/evaluator.js";

/** The longest step, as a share of the length over which the maps change. */
const LONGEST_STEP = 0.4;
/** A chord strays from the curve by no more than this share of the way to a bubble, or to the next streamline. */
const CLEARANCE_FRACTION = 0.2;
const CORRECTIONS = 5;
const MAX_STEPS = 1_000_000;

/** Where a streamline meets a bubble. */
export interface Contact {
  s: Complex;
  z: Complex;
  /** Re Φ there. */
  along: number;
  /** A point just off the bubble on this streamline's way, from which a straight line will do. */
  approach: Complex;
}

export interface Course {
  evaluator: Evaluator;
  speed: number;
  /** 0 for Φv and 1 for Φh. */
  map: number;
  /** Im Φ on the streamline, and its distance from that of the nearest other one. */
  level: number;
  spacing: number;
  /** How far a chord may stray in z. */
  flatness: number;
  /** The streamline ends once it is past this x. */
  right: number;
}

interface Station {
  s: Complex;
  z: Complex;
  along: number;
  /** The unit tangent in s, and its image in z. */
  heading: Complex;
  tangent: Complex;
  scale: number;
  /** How far a chord may stray here. */
  leeway: number;
}

/** The point of the streamline nearest to a guess, if there is one in the fluid within `reach`. */
function settle(
  { evaluator, speed, map, level, spacing, flatness }: Course,
  guess: Complex,
  reach: number,
): Station | undefined {
  const blend = ([vertical, horizontal]: Complex[]) =>
    add(times(vertical, 1 / speed), times(horizontal, 1 - 1 / speed));
  let s = guess;
  for (let round = 0; round < CORRECTIONS; round++) {
    const { values, slopes, scale, depth } = evaluator.at(s);
    const correction = divide([0, level - values[map][1]], slopes[map]);
    if (!(depth < 1 && modulus(subtract(add(s, correction), guess)) <= reach)) return undefined;
    s = add(s, correction);
    // The last correction is applied to z too, so what is left is its square.
    if (modulus(correction) > 1e-4 * Math.min(scale, 10 * reach)) continue;
    const stretch = blend(slopes);
    const heading = times(conjugate(slopes[map]), 1 / modulus(slopes[map]));
    const room = Math.min(scale * (1 / Math.sqrt(depth) - 1), spacing / modulus(slopes[map]));
    const leeway = Math.min(flatness, CLEARANCE_FRACTION * room * modulus(stretch));
    const z = add(blend(values), multiply(stretch, correction));
    return { s, z, along: values[map][0], heading, tangent: multiply(stretch, heading), scale, leeway };
  }
  return undefined;
}

/** About how far the chord between two stations is from the curve. */
function straying(from: Station, to: Station): number {
  const chord = subtract(to.z, from.z);
  const lean = ({ tangent }: Station) => Math.abs(multiply(chord, conjugate(tangent))[1]) / modulus(tangent);
  return Math.max(lean(from), lean(to)) / 4;
}

function launch(course: Course, from: Contact): Station | undefined {
  for (let share = 1; share > 1e-6; share /= 2) {
    const step = times(subtract(from.approach, from.s), share);
    const station = settle(course, add(from.s, step), modulus(step));
    if (station && station.along > from.along) return station;
  }
  return undefined;
}

/** The streamline's points z, from a bubble or from a point s upstream, to the next bubble or off to the right. */
export function traceStreamline(course: Course, from: Contact | Complex, to: Contact | undefined): Complex[] {
  const points = "z" in from ? [from.z] : [];
  const arrival = to ? modulus(subtract(to.approach, to.s)) : 0;
  const remaining = (s: Complex) => (to ? modulus(subtract(to.s, s)) : Infinity);
  let here = "z" in from ? launch(course, from) : settle(course, from, Infinity);
  if (here && to && here.along >= to.along) here = undefined;
  if (here) points.push(here.z);

  for (let step = Infinity, count = 0; here && remaining(here.s) > arrival; count++) {
    if (here.z[0] > course.right) return points;
    step = Math.min(step, LONGEST_STEP * here.scale, 0.7 * remaining(here.s));
    if (step < 1e-9 * here.scale || count > MAX_STEPS) break;
    const next = settle(course, add(here.s, times(here.heading, step)), 0.3 * step);
    const advances = next && next.along > here.along && next.along < (to?.along ?? Infinity);
    const excess = advances ? straying(here, next) / Math.min(here.leeway, next.leeway) : Infinity;
    step *= Math.max(0.3, Math.min(2, 0.9 / Math.sqrt(excess)));
    if (!(excess <= 1)) continue;
    here = next as Station;
    points.push(here.z);
  }
  // Between bubbles that almost touch, the fluid is at rest to within rounding, and the way across is straight.
  if (to) return [...points, to.z];
  const place = points.length > 0 ? ` past (${points.at(-1)})` : "";
  throw new SolveError("not-converged", `A streamline could not be followed${place}. Solve with a tighter tolerance.`);
}
