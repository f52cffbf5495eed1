import { badValue, InputError } from "../errors.js";
import { type PackedCircles, radiusAt, setTriple, tripleCount, xAt, yAt } from "../numerics/triples.js";
import { findOverlap, TOUCHING } from "./overlaps.js";
import { readGeometry, readList, readNumber, readPoint, readRecord } from "./parse.js";
import type { Domain, Point } from "./scene.js";
import { checkPositive, isFiniteNumber, isPoint, isRecord } from "./values.js";

/** In the unit disk. f64 coordinates resolve a circle this small to a thousandth of its radius. */
const MIN_RADIUS = 1e-13;

function describeGap(gap: number): string {
  return gap < -TOUCHING ? `the gap is ${Number(gap.toPrecision(3))}` : "the gap is 0";
}

/** The fast path: recognises a well-formed circle without building the item names that an error message needs. */
function isPlainCircle(circle: unknown): circle is { center: Point; radius: number } {
  if (!isRecord(circle) || !isPoint(circle.center) || !isFiniteNumber(circle.radius)) return false;
  for (const key in circle) if (key !== "center" && key !== "radius") return false;
  return circle.radius > 0;
}

function readCircle(item: string, value: unknown) {
  const { center, radius } = readRecord(item, value, ["center", "radius"]);
  return { center: readPoint(`${item}.center`, center), radius: checkPositive(`${item}.radius`, readNumber(radius)) };
}

function checkCircles(value: unknown, validated: PackedCircles | undefined): PackedCircles {
  const list = readList("circles", value, '{ "center": [x, y], "radius": r }');
  const circles = new Float64Array(3 * list.length);
  for (let j = 0; j < list.length; j++) {
    const entry = list[j];
    const { center, radius } = isPlainCircle(entry) ? entry : readCircle(`circles[${j}]`, entry);
    if (radius < MIN_RADIUS)
      throw badValue(`circles[${j}].radius`, radius, `f64 cannot resolve that. Give at least ${MIN_RADIUS}.`);
    const gap = 1 - Math.sqrt(center[0] * center[0] + center[1] * center[1]) - radius;
    if (gap <= TOUCHING) {
      const problem = `circles[${j}] ${gap < -TOUCHING ? "leaves the unit disk" : "touches the unit circle"}`;
      const hint =
        gap < -radius
          ? " Circles lie in the plane ζ: for the bubbles themselves, give areas instead of radii, or --radius-of bubbles."
          : "";
      throw new InputError(`circles[${j}]`, `${problem}: ${describeGap(gap)}. Move it inwards or shrink it.${hint}`);
    }
    setTriple(circles, j, center[0], center[1], radius);
  }
  const overlap = findOverlap(circles, validated);
  if (overlap) {
    const { first, second, gap } = overlap;
    const problem = `circles[${first}] and circles[${second}] ${gap < -TOUCHING ? "overlap" : "touch"}`;
    throw new InputError(`circles[${second}]`, `${problem}: ${describeGap(gap)}. Move them apart or shrink one.`);
  }
  return circles;
}

function distanceToCenter(circles: PackedCircles, j: number, x: number, y: number): number {
  return Math.sqrt((x - xAt(circles, j)) ** 2 + (y - yAt(circles, j)) ** 2);
}

/** The index of the inner circle that contains the point or is within `margin` of it, or −1. */
export function circleHolding(circles: PackedCircles, [x, y]: Point, margin = TOUCHING): number {
  for (let j = 0; j < tripleCount(circles); j++)
    if (distanceToCenter(circles, j, x, y) <= radiusAt(circles, j) + margin) return j;
  return -1;
}

/** The point of a grid of step 0.1 that is farthest from every circle. Points on an axis score double, for symmetry. */
function suggestAlpha(circles: PackedCircles): Point | undefined {
  const tenths = Array.from({ length: 19 }, (_, k) => (k % 2 === 1 ? k + 1 : 0 - k) / 20);
  let [best, bestScore] = [undefined as Point | undefined, 0];
  for (const [x, y] of tenths.flatMap((x) => tenths.map((y) => [x, y]))) {
    const weight = x * y === 0 ? 1 : 0.5;
    let clearance = 1 - Math.hypot(x, y);
    for (let j = 0; j < tripleCount(circles) && weight * clearance > bestScore; j++)
      clearance = Math.min(clearance, distanceToCenter(circles, j, x, y) - radiusAt(circles, j));
    if (weight * clearance > bestScore + TOUCHING) [best, bestScore] = [[x, y], weight * clearance];
  }
  return best;
}

function checkAlpha(value: unknown, circles: PackedCircles): Point {
  const alpha = readPoint("alpha", value === undefined ? [0, 0] : value);
  const remedy = () =>
    `Choose a point inside the unit circle and outside every inner circle (--alpha ${suggestAlpha(circles) ?? "X,Y"}).`;
  if (Math.hypot(...alpha) >= 1 - TOUCHING) throw badValue("alpha", alpha, `That is not in the unit disk. ${remedy()}`);
  const container = circleHolding(circles, alpha);
  if (container < 0) return alpha;
  const origin = value === undefined ? "That is its default in free space, and it" : "That";
  throw badValue("alpha", alpha, `${origin} lies in circles[${container}]. ${remedy()}`);
}

/** Checks `geometry`, `circles` and `alpha`. Pairs that are unchanged from `previous` are not compared again. */
export function checkDomain(fields: Record<string, unknown>, previous?: Domain): Domain {
  const geometry = readGeometry(fields.geometry);
  const circles = checkCircles(fields.circles === undefined ? [] : fields.circles, previous?.circles);
  const hasAlpha = fields.alpha !== undefined || geometry === "free-space";
  return { geometry, circles, alpha: hasAlpha ? checkAlpha(fields.alpha, circles) : undefined };
}
