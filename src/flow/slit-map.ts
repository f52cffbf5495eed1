import { badValue } from "../errors.js";
import { planeU, uniformFlow } from "../maps/disks.js";
import type { BoundaryValues } from "../maps/nystrom/boundary-values.js";
import { type Complex, modulus, pairAt } from "../numerics/complex.js";
import { checkDomain, circleHolding } from "../scene/check-circles.js";
import { checkCurvedDomain, curveHolding } from "../scene/check-curves.js";
import { TOUCHING } from "../scene/overlaps.js";
import { bubbleCount, type Domain, type Outline, type Scene } from "../scene/scene.js";
import { checkRecord, isFiniteNumber } from "../scene/values.js";
import type { Diagnostics } from "./diagnostics.js";

/** The problem of the paper's section 3: a domain in the unit disk, and the direction of each hole's slit. */
export interface SlitProblem extends Pick<Scene, "geometry" | "circles" | "alpha"> {
  /** In place of `circles`: for each hole, points in order of the smooth curve that interpolates them trigonometrically. */
  curves?: readonly Outline["boundary"][];
  /** θ_j in radians from the x-axis: one for each bubble (in free space the unit circle's is first), or one for all. */
  angles: number | readonly number[];
}

/** The conformal map Φ of such a domain onto a plane, half-plane or channel with straight slits. */
export interface SlitMap {
  /** One for each slit: the nodes ζ on its circle or curve and Φ there, both as pairs (x, y). */
  slits: { nodes: Float64Array; values: Float64Array }[];
  /** Φ at pairs (x, y) of the closed domain, as pairs. It needs the engine that made the map. */
  at(points: ArrayLike<number>): Promise<Float64Array>;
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
  const angles = new Float64Array(domain.circles.length / 3 + 1);
  angles.set(given, angles.length - count);
  return { domain, angles, warnings };
}

/** Returns Ψ at each point, having refused those outside the domain and those that go to infinity. */
function checkedUniformFlow(domain: Domain, points: Float64Array): Complex[] {
  const toU = planeU(domain);
  return Array.from({ length: points.length / 2 }, (_, s) => {
    const point = pairAt(points, s);
    const holder = domain.curves ? curveHolding(domain, point, false) : circleHolding(domain.circles, point, -TOUCHING);
    if (!(modulus(point) <= 1 + TOUCHING) || holder >= 0) {
      throw badValue(
        `points[${s}]`,
        point,
        `Choose a point of the unit disk that is not inside ${domain.curves ? "a curve" : "an inner circle"}.`,
      );
    }
    const value = uniformFlow(domain.geometry, toU(point));
    if (Number.isFinite(value[0] + value[1])) return value;
    throw badValue(`points[${s}]`, point, "The map is infinite there. Leave that point out.");
  });
}

/** `interpolate` carries a function from the nodes to other points. */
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
