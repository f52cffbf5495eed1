import { badValue, InputError } from "../errors.js";
import { checkAreaRange, checkBubbles, motionOnlyError } from "./check-bubbles.js";
import { checkDomain } from "./check-circles.js";
import { readGeometry, readList, readNumber, readPoint, readRecord } from "./parse.js";
import { checkAxes } from "./pose.js";
import {
  bubbleCount,
  type CheckedScene,
  DEFAULT_SPEED,
  type Domain,
  type Geometry,
  MOTION_KEYS,
  type Point,
  type Scale,
} from "./scene.js";
import { checkInteger, checkPositive, isFiniteNumber, isRecord } from "./values.js";
import { FARTHEST } from "./window.js";

export const CIRCLE_KEYS = ["circles", "alpha", "scale", "offset", "axes"];
const POSE_KEYS = ["walls", "direction"];
export const SCENE_KEYS = ["geometry", "speed", "bubbles", ...POSE_KEYS, ...CIRCLE_KEYS, "probes"];

/** Bounds on U, in far speeds. A lone bubble has the aspect ratio U − 1, which is 1e-6 and 1e6 at these bounds. */
const MIN_SPEED = 1 + 1e-6;
const MAX_SPEED = 1e6;

export function checkSpeed(value: unknown): number {
  if (!isFiniteNumber(value) || value <= 1) {
    throw badValue("speed", value, "Bubbles outrun the far fluid, whose speed is 1: give a finite number above 1.");
  }
  if (value < MIN_SPEED || value > MAX_SPEED)
    throw badValue("speed", value, `Give a speed from ${MIN_SPEED} to ${MAX_SPEED}.`);
  return value;
}

function checkScale(value: unknown, domain: Domain): Scale {
  const fields = readRecord("scale", value, ["bubble", "area"]);
  if (domain.geometry === "channel") {
    throw badValue("scale", value, "A channel's width is fixed at 2, so it cannot be scaled. Remove scale.");
  }
  if (bubbleCount(domain) === 0) throw badValue("scale", value, "The scene has no bubble to scale. Remove scale.");
  const area = checkPositive("scale.area", readNumber(fields.area));
  checkAreaRange("scale.area", area);
  return { bubble: checkInteger("scale.bubble", readNumber(fields.bubble), 0, bubbleCount(domain) - 1), area };
}

function checkPosition(item: string, value: unknown): Point {
  const point = readPoint(item, value);
  if (Math.hypot(...point) > FARTHEST) throw badValue(item, value, `Give a point within ${FARTHEST} of the origin.`);
  return point;
}

function checkOffset(value: unknown, geometry: Geometry): Point {
  const offset = checkPosition("offset", value);
  if (geometry !== "free-space" && offset[1] !== 0)
    throw badValue("offset", value, "Walls stay where they are, so its y must be 0.");
  return offset;
}

function checkProbes(value: unknown): Float64Array {
  const list = readList("probes", value === undefined ? [] : value, "points [x, y]");
  if (list.some((probe) => typeof probe === "number"))
    throw badValue("probes", value, "Give a list of points, such as [[x, y]].");
  return Float64Array.from(Array.from(list).flatMap((probe, k) => checkPosition(`probes[${k}]`, probe)));
}

/** `split: false` asks for nothing, so any scene may have it. */
export function withoutIdleKeys(scene: unknown): unknown {
  return isRecord(scene) && scene.split === false ? { ...scene, split: undefined } : scene;
}

/** Returns a checked copy, or throws an InputError. Pairs unchanged from `previous` are not compared again. */
export function checkScene(given: unknown, previous?: CheckedScene): CheckedScene {
  const value = withoutIdleKeys(given);
  const motionKey = isRecord(value) && MOTION_KEYS.find((key) => value[key] !== undefined);
  if (motionKey) throw motionOnlyError(motionKey, (value as Record<string, unknown>)[motionKey]);
  const fields = readRecord("scene", value, SCENE_KEYS);
  const geometry = readGeometry(fields.geometry);
  const speed = fields.speed === undefined ? DEFAULT_SPEED : checkSpeed(readNumber(fields.speed));
  const common = { geometry, speed, probes: checkProbes(fields.probes) };
  if (fields.bubbles !== undefined) {
    const extra = CIRCLE_KEYS.find((key) => fields[key] !== undefined);
    const problem = `The scene has both bubbles and ${extra}, but its bubbles settle everything.`;
    if (extra) throw new InputError(extra, `${problem} Remove one of the two.`);
    return { ...common, ...checkBubbles(fields, geometry, previous?.bubbles) };
  }
  const misplaced = POSE_KEYS.find((key) => fields[key] !== undefined);
  if (misplaced) {
    const remedy = "That goes with a scene of bubbles, and this one has none. Leave it out, or give bubbles.";
    throw badValue(misplaced, fields[misplaced], remedy);
  }
  const domain = checkDomain(fields, previous?.domain);
  const scale = fields.scale === undefined ? undefined : checkScale(fields.scale, domain);
  const pose = checkAxes(fields.axes, geometry);
  const offset = fields.offset === undefined ? undefined : checkOffset(fields.offset, geometry);
  return { ...common, domain, pose, scale, offset };
}
