import { badValue, InputError } from "../errors.js";
import { findOverlap, TOUCHING } from "./overlaps.js";
import type { Domain, Point } from "./scene.js";
import { readGeometry, readList, readNumber, readPoint, readRecord } from "./spelling.js";
import { checkPositive, isFiniteNumber, isPoint, isRecord } from "./values.js";

/** f64 resolves such a circle to a thousandth of its radius. */
const MIN_RADIUS = 1e-13;

function describeGap(gap: number): string {
  return gap < -TOUCHING ? `the gap is ${Number(gap.toPrecision(3))}` : "the gap is 0";
}

/** The usual case, recognised without building the names that a message would need. */
function isPlainCircle(circle: unknown): circle is { center: Point; radius: number } {
  if (!isRecord(circle) || !isPoint(circle.center) || !isFiniteNumber(circle.radius)) return false;
  for (const key in circle) if (key !== "center" && key !== "radius") return false;
  return circle.radius > 0;
}

function checkCircle(item: string, value: unknown) {
  const { center, radius } = readRecord(item, value, ["center", "radius"]);
  return { center: readPoint(`${item}.center`, center), radius: checkPositive(`${item}.radius`, readNumber(radius)) };
}

function checkCircles(value: unknown, cleared: Float64Array | undefined): Float64Array {
  const list = readList("circles", value, '{ "center": [x, y], "radius": r }');
  const circles = new Float64Array(3 * list.length);
  for (let j = 0; j < list.length; j++) {
    const entry = list[j];
    const { center, radius } = isPlainCircle(entry) ? entry : checkCircle(`circles[${j}]`, entry);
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
    circles[3 * j] = center[0];
    circles[3 * j + 1] = center[1];
    circles[3 * j + 2] = radius;
  }
  const overlap = findOverlap(circles, cleared);
  if (overlap) {
    const { first, second, gap } = overlap;
    const problem = `circles[${first}] and circles[${second}] ${gap < -TOUCHING ? "overlap" : "touch"}`;
    throw new InputError(`circles[${second}]`, `${problem}: ${describeGap(gap)}. Move them apart or shrink one.`);
  }
  return circles;
}

/** The inner circle that holds or touches the point, or −1. */
export function circleHolding(circles: Float64Array, [x, y]: Point, margin = TOUCHING): number {
  for (let i = 0; i < circles.length; i += 3) {
    const dx = x - circles[i];
    const dy = y - circles[i + 1];
    if (Math.sqrt(dx * dx + dy * dy) <= circles[i + 2] + margin) return i / 3;
  }
  return -1;
}

/** Of the points whose coordinates are tenths, a roomy one if there is any. One on an axis keeps a scene's symmetry. */
function roomyPoint(circles: Float64Array): Point | undefined {
  const tenths = Array.from({ length: 19 }, (_, k) => (k % 2 === 1 ? k + 1 : 0 - k) / 20);
  let [best, mostRoom] = [undefined as Point | undefined, 0];
  for (const [x, y] of tenths.flatMap((x) => tenths.map((y) => [x, y]))) {
    const weight = x * y === 0 ? 1 : 0.5;
    let room = 1 - Math.hypot(x, y);
    for (let i = 0; i < circles.length && weight * room > mostRoom; i += 3)
      room = Math.min(room, Math.sqrt((x - circles[i]) ** 2 + (y - circles[i + 1]) ** 2) - circles[i + 2]);
    if (weight * room > mostRoom + TOUCHING) [best, mostRoom] = [[x, y], weight * room];
  }
  return best;
}

function checkAlpha(value: unknown, circles: Float64Array): Point {
  const alpha = readPoint("alpha", value === undefined ? [0, 0] : value);
  const remedy = () =>
    `Choose a point inside the unit circle and outside every inner circle (--alpha ${roomyPoint(circles) ?? "X,Y"}).`;
  if (Math.hypot(...alpha) >= 1 - TOUCHING) throw badValue("alpha", alpha, `That is not in the unit disk. ${remedy()}`);
  const holder = circleHolding(circles, alpha);
  if (holder < 0) return alpha;
  const origin = value === undefined ? "That is its default in free space, and it" : "That";
  throw badValue("alpha", alpha, `${origin} lies in circles[${holder}]. ${remedy()}`);
}

/** Checks `geometry`, `circles` and `alpha`. Circles that `earlier` has too are not compared with each other again. */
export function checkDomain(fields: Record<string, unknown>, earlier?: Domain): Domain {
  const geometry = readGeometry(fields.geometry);
  const circles = checkCircles(fields.circles === undefined ? [] : fields.circles, earlier?.circles);
  const hasAlpha = fields.alpha !== undefined || geometry === "free-space";
  return { geometry, circles, alpha: hasAlpha ? checkAlpha(fields.alpha, circles) : undefined };
}
