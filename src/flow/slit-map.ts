import { badValue } from "../errors.js";
import { uniformFlow, zetaToU } from "../maps/disks.js";
import type { BoundaryValues } from "../maps/nystrom/boundary-values.js";
import { type Complex, modulus, pairAt } from "../numerics/complex.js";
import { tripleCount } from "../numerics/triples.js";
import { checkDomain, circleHolding } from "../scene/check-circles.js";
import { checkCurvedDomain, curveHolding } from "../scene/check-curves.js";
import { TOUCHING } from "../scene/overlaps.js";
import { bubbleCount, type Domain, type Outline, type Scene } from "../scene/scene.js";
import { checkRecord, isFiniteNumber } from "../scene/values.js";
import type { Diagnostics } from "./diagnostics.js";

/**
 * The input of `Engine.slitMap`: a domain in the unit disk of the plane ζ, and the direction of each hole's slit.
 * `geometry`, `circles` and `alpha` are as in a scene of circles.
 */
export interface SlitProblem extends Pick<Scene, "geometry" | "circles" | "alpha"> {
  /** Instead of `circles`: for each hole, points [x, y] in order, which a trigonometric polynomial interpolates. */
  curves?: readonly Outline["boundary"][];
  /**
   * The slits' angles θ_j, in radians counterclockwise from the x-axis: one number for all, or one for each hole. In
   * free space the unit circle has a slit too, whose angle comes first.
   */
  angles: number | readonly number[];
}

/** The conformal map Φ of a `SlitProblem`'s domain onto the plane, half-plane or channel with straight slits. */
export interface SlitMap {
  /** One for each slit, in the order of `angles`. */
  slits: {
    /** The nodes ζ on its circle or curve, as pairs (x, y): clockwise, but counterclockwise on the unit circle. */
    nodes: Float64Array;
    /** Φ at those nodes, as pairs (Re, Im). */
    values: Float64Array;
  }[];
  /**
   * Evaluates Φ at `points`, a flat list x0, y0, x1, y1, … in the domain or on its boundary, and returns pairs (Re,
   * Im). It rejects with an `InputError` for a point outside the domain or where Φ is infinite, and with a `SolveError`
   * once the engine that made the map is disposed.
   */
  at(points: ArrayLike<number>): Promise<Float64Array>;
  /** What ran, and the error estimate, relative to a slit's size. */
  diagnostics: Diagnostics;
}

/** Returns the domain, and θ for C₀ and every inner circle. */
export function checkSlitProblem(problem: unknown): { domain: Domain; angles: Float64Array; warnings: string[] } {
  const fields = checkRecord("problem", problem, ["geometry", "circles", "curves", "alpha", "angles"]);
  const { domain, warnings } =
    fields.curves === undefined ? { domain: checkDomain(fields), warnings: [] } : checkCurvedDomain(fields);
  const count = bubbleCount(domain);
  const given = Array.isArray(fields.angles) ? Array.from(fields.angles) : new Array(count).fill(fields.angles);
  if (given.length !== count || !given.every(isFiniteNumber)) {
    throw badValue("angles", fields.angles, `Give one finite angle in radians, or a list of ${count}.`);
  }
  const angles = new Float64Array(tripleCount(domain.circles) + 1);
  angles.set(given, angles.length - count);
  return { domain, angles, warnings };
}

/** Returns Ψ at each point. It throws for a point outside the domain or at a singularity. */
function checkedUniformFlow(domain: Domain, points: Float64Array): Complex[] {
  const toU = zetaToU(domain);
  return Array.from({ length: points.length / 2 }, (_, s) => {
    const point = pairAt(points, s);
    const hole = domain.curves ? curveHolding(domain, point, false) : circleHolding(domain.circles, point, -TOUCHING);
    if (!(modulus(point) <= 1 + TOUCHING) || hole >= 0) {
      const kind = domain.curves ? "a curve" : "an inner circle";
      throw badValue(`points[${s}]`, point, `Choose a point of the unit disk that is not inside ${kind}.`);
    }
    const value = uniformFlow(domain.geometry, toU(point));
    if (Number.isFinite(value[0] + value[1])) return value;
    throw badValue(`points[${s}]`, point, "The map is infinite there. Leave that point out.");
  });
}

/** `interpolate` evaluates an analytic function at other points from its values on the nodes. */
export function slitMapOf(
  domain: Domain,
  { contour, values, disturbances }: BoundaryValues,
  interpolate: (nodal: Float64Array, points: Float64Array) => Promise<Float64Array>,
  diagnostics: Diagnostics,
): SlitMap {
  const starts = contour.starts.subarray(contour.circleCount - bubbleCount(domain));
  const slits = Array.from(starts.subarray(1), (end, j) => ({
    nodes: contour.points.slice(2 * starts[j], 2 * end),
    values: values[0].slice(2 * starts[j], 2 * end),
  }));
  async function at(given: ArrayLike<number>): Promise<Float64Array> {
    if (given?.length % 2 !== 0) throw badValue("points", given, "Give a flat list x0, y0, x1, y1, … of numbers.");
    const points = Float64Array.from(given);
    const uniform = checkedUniformFlow(domain, points);
    if (points.length === 0) return points;
    return (await interpolate(disturbances[0], points)).map((value, i) => value + uniform[i >> 1][i & 1]);
  }
  return { slits, at, diagnostics };
}
