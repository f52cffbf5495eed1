import { badValue, InputError } from "../errors.js";
import { checkBubbles } from "./check-bubbles.js";
import { checkDomain } from "./check-circles.js";
import { bubbleCount, type CheckedScene, type Domain, type Geometry, type Point, type Scale } from "./scene.js";
import { readGeometry, readList, readNumber, readPoint, readRecord } from "./spelling.js";
import { checkInteger, checkPositive, isFiniteNumber } from "./values.js";
import { FARTHEST } from "./window.js";

const SCENE_KEYS = ["geometry", "speed", "bubbles", "circles", "alpha", "scale", "offset", "probes"];
const DEFAULT_SPEED = 2;
/** A bubble is then a million times as long as it is thick, or the reverse. */
const SLOWEST = 1 + 1e-6;
const FASTEST = 1e6;
const SCALED_AREAS = [1e-60, 1e60];

export function checkSpeed(value: unknown): number {
  if (!isFiniteNumber(value) || value <= 1) {
    throw badValue("speed", value, "Bubbles outrun the far fluid, whose speed is 1: give a finite number above 1.");
  }
  if (value < SLOWEST || value > FASTEST) throw badValue("speed", value, `Give a speed from ${SLOWEST} to ${FASTEST}.`);
  return value;
}

function checkScale(value: unknown, domain: Domain): Scale {
  const fields = readRecord("scale", value, ["bubble", "area"]);
  if (domain.geometry === "channel") {
    throw badValue("scale", value, "A channel's width is fixed at 2, so it cannot be scaled. Remove scale.");
  }
  if (bubbleCount(domain) === 0) throw badValue("scale", value, "The scene has no bubble to scale. Remove scale.");
  const area = checkPositive("scale.area", readNumber(fields.area));
  if (area < SCALED_AREAS[0] || area > SCALED_AREAS[1])
    throw badValue("scale.area", area, `Give an area from ${SCALED_AREAS.join(" to ")}.`);
  return { bubble: checkInteger("scale.bubble", readNumber(fields.bubble), 0, bubbleCount(domain) - 1), area };
}

function checkPlace(item: string, value: unknown): Point {
  const point = readPoint(item, value);
  if (Math.hypot(...point) > FARTHEST) throw badValue(item, value, `Give a point within ${FARTHEST} of the origin.`);
  return point;
}

function checkOffset(value: unknown, geometry: Geometry): Point {
  const offset = checkPlace("offset", value);
  if (geometry !== "free-space" && offset[1] !== 0)
    throw badValue("offset", value, "Walls stay where they are, so its y must be 0.");
  return offset;
}

function checkProbes(value: unknown): Float64Array {
  const list = readList("probes", value === undefined ? [] : value, "points [x, y]");
  if (list.some((probe) => typeof probe === "number"))
    throw badValue("probes", value, "Give a list of points, such as [[x, y]].");
  return Float64Array.from(Array.from(list).flatMap((probe, k) => checkPlace(`probes[${k}]`, probe)));
}

/** Copies a scene into checked form, or throws an InputError. What `earlier` has too is not compared again. */
export function checkScene(value: unknown, earlier?: CheckedScene): CheckedScene {
  const fields = readRecord("scene", value, SCENE_KEYS);
  const geometry = readGeometry(fields.geometry);
  const speed = fields.speed === undefined ? DEFAULT_SPEED : checkSpeed(readNumber(fields.speed));
  const common = { geometry, speed, probes: checkProbes(fields.probes) };
  if (fields.bubbles !== undefined) {
    const extra = ["circles", "alpha", "scale", "offset"].find((key) => fields[key] !== undefined);
    if (extra)
      throw new InputError(
        extra,
        `The scene has both bubbles and ${extra}, but its bubbles settle everything. Remove one of the two.`,
      );
    return { ...common, bubbles: checkBubbles(fields.bubbles, geometry, earlier?.bubbles) };
  }
  const domain = checkDomain(fields, earlier?.domain);
  const scale = fields.scale === undefined ? undefined : checkScale(fields.scale, domain);
  return {
    ...common,
    domain,
    scale,
    offset: fields.offset === undefined ? undefined : checkOffset(fields.offset, geometry),
  };
}
