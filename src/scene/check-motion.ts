import { badValue, InputError } from "../errors.js";
import type { Curve } from "../numerics/curve.js";
import type { PackedBubbles } from "../numerics/triples.js";
import { CIRCLE_KEYS, SCENE_KEYS, withoutIdleKeys } from "./check.js";
import { checkMobility, MAX_AREA, readBubbles } from "./check-bubbles.js";
import { exactPointsOf } from "./check-curve.js";
import { checkIds, type Identities } from "./check-ids.js";
import { hasOutline, readOutlines } from "./check-outlines.js";
import { readGeometry, readNumber, readRecord } from "./parse.js";
import { wallsAndDirectionOf } from "./pose.js";
import {
  type Geometry,
  MOTION_KEYS,
  mapTriples,
  omitUndefined,
  type Pose,
  pairsOf,
  type RULE_KEYS,
  type Scene,
} from "./scene.js";
import { checkNumber, isFiniteNumber, isRecord } from "./values.js";
import { FARTHEST } from "./window.js";

/** The least gap, as a fraction of the smaller radius. Less is closer to true contact, and needs longer series. */
export const DEFAULT_CLEARANCE = 0.05;
/** Circles would touch in finite time, and the expansion order grows without bound as a gap closes. */
const MIN_CLEARANCE = 1e-4;
/** Bounds on the period, in half-widths of the channel. The cost of the lattice sums grows like 1/period². */
const MIN_PERIOD = 0.004;
const MAX_PERIOD = 1e7;

/** The keys that choose the law of motion. A scene has at most one. */
export const LAWS = ["mobility", "drag", "tension"] as const;

/** The parameters that apply to all of a scene's moving bubbles, in the user's units. */
export type Rules = Pick<Scene, (typeof RULE_KEYS)[number]>;

export interface CheckedMotion extends Identities {
  geometry: Geometry;
  pose: Pose;
  rules: Rules;
  time: number;
  /** In the user's coordinates. */
  bubbles: PackedBubbles;
  /** Each bubble's own mobility, or NaN if it follows the scene's law. */
  mobilities: Float64Array;
  /** The initial outlines in the user's coordinates. A bubble without one starts as a circle. */
  outlines: (Curve | undefined)[];
  /** These report input that was ignored or adjusted. */
  warnings: string[];
}

/** Whether a scene has anything that only moving bubbles can have. */
export function isMotionScene(given: unknown): boolean {
  const value = withoutIdleKeys(given);
  if (!isRecord(value)) return false;
  const motionKeys = MOTION_KEYS.map((key) => key.toLowerCase());
  if (Object.keys(omitUndefined(value)).some((key) => motionKeys.includes(key.trim().toLowerCase()))) return true;
  const bubbles = Array.isArray(value.bubbles) ? value.bubbles : [];
  return bubbles.some((bubble) => bubble?.mobility !== undefined || hasOutline(bubble));
}

function checkPeriod(value: unknown, geometry: Geometry, { unit }: Pose): number {
  if (geometry !== "channel")
    throw badValue("period", value, "Only a channel repeats. Leave it out, or give two walls.");
  return checkNumber("period", readNumber(value), MIN_PERIOD * unit, MAX_PERIOD * unit);
}

function checkTension(value: unknown): number {
  const tension = readNumber(value);
  if (isFiniteNumber(tension) && tension > 0 && tension <= MAX_AREA) return tension;
  const remedy = "Give an area above 0, such as 0.3 r² for bubbles of radius r.";
  throw badValue("tension", value, `${remedy} With none, any ripple would grow at once.`);
}

function checkNoMobilities(mobilities: Float64Array): void {
  const j = mobilities.findIndex((mobility) => !Number.isNaN(mobility));
  const remedy = "With tension every bubble is free. Remove the mobility, or the tension.";
  if (j >= 0) throw badValue(`bubbles[${j}].mobility`, mobilities[j], remedy);
}

function checkDrag(value: unknown): number {
  const drag = readNumber(value);
  if (isFiniteNumber(drag) && drag >= 0 && drag <= FARTHEST) return drag;
  throw badValue("drag", value, "Give a length of 0 or more. A lone bubble of that radius keeps pace with the fluid.");
}

function needsTensionError(item: string, value: unknown): InputError {
  return badValue(
    item,
    value,
    `Only bubbles that deform can ${item}. Give a tension (--tension B), or remove ${item}.`,
  );
}

function checkSplit(value: unknown, { tension }: Rules): boolean {
  if (typeof value !== "boolean") throw badValue("split", value, "Give true or false.");
  if (value && tension === undefined) throw needsTensionError("split", value);
  return value;
}

function checkMerge(value: unknown, { tension }: Rules): number {
  const time = readNumber(value);
  const remedy = "Give the time for which a film lasts, 0 or more, such as a bubble's radius. Without it none merge.";
  if (!isFiniteNumber(time) || time < 0) throw badValue("merge", value, remedy);
  if (tension === undefined) throw needsTensionError("merge", value);
  return time;
}

function checkParameters(fields: Record<string, unknown>, geometry: Geometry, pose: Pose): Rules {
  const { mobility, drag, tension, period, clearance, split, merge } = fields;
  const rules: Rules = {};
  const [law, other] = LAWS.filter((key) => fields[key] !== undefined);
  if (other) {
    const problem = `The scene has both ${law} (${fields[law]}) and ${other} (${fields[other]}).`;
    throw new InputError(other, `${problem} Keep one of the two laws.`);
  }
  if (tension !== undefined) rules.tension = checkTension(tension);
  if (mobility !== undefined) rules.mobility = checkMobility("mobility", mobility);
  if (drag !== undefined) rules.drag = checkDrag(drag);
  if (period !== undefined) rules.period = checkPeriod(period, geometry, pose);
  if (clearance !== undefined) rules.clearance = checkNumber("clearance", readNumber(clearance), MIN_CLEARANCE, 1);
  if (split !== undefined) rules.split = checkSplit(split, rules);
  if (merge !== undefined) rules.merge = checkMerge(merge, rules);
  return rules;
}

function unusedKeyWarnings({ speed, probes }: Record<string, unknown>): string[] {
  const hasSpeed = speed !== undefined && readNumber(speed) !== 2;
  return [
    ...(hasSpeed ? ["Moving bubbles find their own speeds, so the scene's speed is not used."] : []),
    ...(Array.isArray(probes) && probes.length > 0 ? ["The scene's probes are not used. Sample a state instead."] : []),
  ];
}

/** Copies a scene of moving bubbles into checked form, or throws an InputError. It does not look for overlaps. */
export function checkMotion(value: unknown): CheckedMotion {
  const fields = readRecord("scene", value, [...SCENE_KEYS, ...MOTION_KEYS]);
  const geometry = readGeometry(fields.geometry);
  const extra = CIRCLE_KEYS.find((key) => fields[key] !== undefined);
  if (extra) {
    const remedy =
      "Give bubbles, by centroid and area. To start from the paper's circles, solve them and move the result (--release).";
    throw new InputError(extra, `The scene has ${extra}, which moving bubbles do not have. ${remedy}`);
  }
  const outlined = readOutlines(fields.bubbles, fields.tension !== undefined);
  const { bubbles, mobilities, ids, pose } = readBubbles({ ...fields, bubbles: outlined.bubbles }, geometry, true);
  if (fields.tension !== undefined) checkNoMobilities(mobilities);
  const time = fields.time === undefined ? 0 : checkNumber("time", readNumber(fields.time), -FARTHEST, FARTHEST);
  const rules = checkParameters(fields, geometry, pose);
  const warnings = [...unusedKeyWarnings(fields), ...outlined.warnings];
  const identities = checkIds(ids, fields.nextId);
  // Where bubbles come and go, an index is no name, even before the first one does.
  identities.statesIds ||= rules.split === true || rules.merge !== undefined;
  return { geometry, pose, rules, time, bubbles, mobilities, ...identities, outlines: outlined.outlines, warnings };
}

/** The inverse of `checkMotion`. */
export function motionSceneFrom(checked: Omit<CheckedMotion, "warnings">): Scene {
  const { geometry, pose, rules, time, bubbles, mobilities, outlines, ids, nextId, statesIds } = checked;
  const entries = mapTriples(bubbles, (centroid, area, j) => ({
    ...(statesIds ? { id: ids[j] } : {}),
    centroid,
    area,
    ...(Number.isNaN(mobilities[j]) ? {} : { mobility: mobilities[j] }),
    ...(outlines[j] ? { boundary: pairsOf(exactPointsOf(outlines[j])) } : {}),
  }));
  return { geometry, ...wallsAndDirectionOf(pose), ...rules, ...(statesIds ? { nextId } : {}), time, bubbles: entries };
}
