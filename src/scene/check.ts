import { badValue, InputError } from "../errors.js";
import { findOverlap, TOUCHING } from "./overlaps.js";
import { bubbleCount, type CheckedScene, type Domain, GEOMETRIES, type Point, type Scale } from "./scene.js";
import {
  checkChoice,
  checkInteger,
  checkPoint,
  checkPositive,
  checkRecord,
  isFiniteNumber,
  isPoint,
  isRecord,
} from "./values.js";

const SCENE_KEYS = ["geometry", "speed", "circles", "alpha", "scale"];
const CIRCLE_KEYS = ["center", "radius"];
const DEFAULT_SPEED = 2;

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
  const { center, radius } = checkRecord(item, value, CIRCLE_KEYS);
  return { center: checkPoint(`${item}.center`, center), radius: checkPositive(`${item}.radius`, radius) };
}

function checkCircles(value: unknown, cleared: Float64Array | undefined): Float64Array {
  if (!Array.isArray(value)) throw badValue("circles", value, 'Give a list of { "center": [x, y], "radius": r }.');
  const circles = new Float64Array(3 * value.length);
  for (let j = 0; j < value.length; j++) {
    const { center, radius } = isPlainCircle(value[j]) ? value[j] : checkCircle(`circles[${j}]`, value[j]);
    const gap = 1 - Math.sqrt(center[0] * center[0] + center[1] * center[1]) - radius;
    if (gap <= TOUCHING) {
      const problem = `circles[${j}] ${gap < -TOUCHING ? "leaves the unit disk" : "touches the unit circle"}`;
      throw new InputError(`circles[${j}]`, `${problem}: ${describeGap(gap)}. Move it inwards or shrink it.`);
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

function checkAlpha(value: unknown, circles: Float64Array): Point {
  const alpha = checkPoint("alpha", value === undefined ? [0, 0] : value);
  const remedy = "Choose a point inside the unit circle and outside every inner circle.";
  if (Math.hypot(...alpha) >= 1 - TOUCHING) throw badValue("alpha", alpha, `That is not in the unit disk. ${remedy}`);
  const holder = circleHolding(circles, alpha);
  if (holder < 0) return alpha;
  const origin = value === undefined ? "That is its default in free space, and it" : "That";
  throw badValue("alpha", alpha, `${origin} lies in circles[${holder}]. ${remedy}`);
}

/** Checks `geometry`, `circles` and `alpha`. Circles that `earlier` has too are not compared with each other again. */
export function checkDomain(fields: Record<string, unknown>, earlier?: Domain): Domain {
  const geometry = checkChoice("geometry", fields.geometry, GEOMETRIES);
  const circles = checkCircles(fields.circles === undefined ? [] : fields.circles, earlier?.circles);
  const hasAlpha = fields.alpha !== undefined || geometry === "free-space";
  return { geometry, circles, alpha: hasAlpha ? checkAlpha(fields.alpha, circles) : undefined };
}

export function checkSpeed(value: unknown): number {
  if (!isFiniteNumber(value) || value <= 1) {
    throw badValue("speed", value, "Bubbles outrun the far fluid, whose speed is 1: give a finite number above 1.");
  }
  return value;
}

function checkScale(value: unknown, domain: Domain): Scale {
  const { bubble, area } = checkRecord("scale", value, ["bubble", "area"]);
  if (domain.geometry === "channel") {
    throw badValue("scale", value, "A channel's width is fixed at 2, so it cannot be scaled. Remove scale.");
  }
  if (bubbleCount(domain) === 0) throw badValue("scale", value, "The scene has no bubble to scale. Remove scale.");
  return {
    bubble: checkInteger("scale.bubble", bubble, 0, bubbleCount(domain) - 1),
    area: checkPositive("scale.area", area),
  };
}

/** Copies a scene into checked form, or throws an InputError. */
export function checkScene(value: unknown, earlier?: Domain): CheckedScene {
  const fields = checkRecord("scene", value, SCENE_KEYS);
  const speed = fields.speed === undefined ? DEFAULT_SPEED : checkSpeed(fields.speed);
  const domain = checkDomain(fields, earlier);
  return { domain, speed, scale: fields.scale === undefined ? undefined : checkScale(fields.scale, domain) };
}
