import { badValue, InputError } from "../errors.js";
import type { Curve } from "../numerics/curve.js";
import { CIRCLE_KEYS, SCENE_KEYS } from "./check.js";
import { checkMobility, MAX_AREA, readBubbles } from "./check-bubbles.js";
import { exactPointsOf } from "./check-curve.js";
import { hasOutline, readOutlines } from "./check-outlines.js";
import { wallsAndDirectionOf } from "./pose.js";
import { type Bubble, type Geometry, MOTION_KEYS, type Pose, pairsOf, type Scene } from "./scene.js";
import { readGeometry, readNumber, readRecord } from "./spelling.js";
import { checkNumber, isFiniteNumber, isRecord } from "./values.js";
import { FARTHEST } from "./window.js";

export const DEFAULT_CLEARANCE = 0.05;
/** Circles meet in finite time, and the series between them get longer without end. */
const MIN_CLEARANCE = 1e-4;
/** In half-widths of the channel. The lattice's cost grows with the square of the inverse. */
const SHORTEST_PERIOD = 0.004;
const LONGEST_PERIOD = 1e7;

/** A scene has at most one. */
export const LAWS = ["mobility", "drag", "tension"] as const;

/** What a scene of moving bubbles says of them all. Lengths are the user's. */
export type Rules = Pick<Scene, "mobility" | "drag" | "tension" | "period" | "clearance">;

export interface CheckedMotion {
  geometry: Geometry;
  pose: Pose;
  rules: Rules;
  time: number;
  /** Triples (x, y, area) in the user's coordinates, and each bubble's own mobility or NaN. */
  bubbles: Float64Array;
  mobilities: Float64Array;
  /** For the bubbles that begin as other than circles, in the user's coordinates. */
  outlines: (Curve | undefined)[];
  /** Of what the scene has that motion does not use, or not as it stands. */
  warnings: string[];
}

/** Whether a scene has anything that only moving bubbles can have. */
export function isMotionScene(value: unknown): boolean {
  const has = (record: unknown, keys: readonly string[]) =>
    isRecord(record) &&
    Object.keys(record).some((key) => keys.includes(key.trim().toLowerCase()) && record[key] !== undefined);
  if (has(value, MOTION_KEYS)) return true;
  return (
    isRecord(value) &&
    Array.isArray(value.bubbles) &&
    value.bubbles.some((bubble) => bubble?.mobility !== undefined || hasOutline(bubble))
  );
}

function checkPeriod(value: unknown, geometry: Geometry, { unit }: Pose): number {
  if (geometry !== "channel")
    throw badValue("period", value, "Only a channel repeats. Leave it out, or give two walls.");
  return checkNumber("period", readNumber(value), SHORTEST_PERIOD * unit, LONGEST_PERIOD * unit);
}

function checkTension(value: unknown): number {
  const tension = readNumber(value);
  if (isFiniteNumber(tension) && tension > 0 && tension <= MAX_AREA) return tension;
  throw badValue(
    "tension",
    value,
    "Give an area above 0, such as 0.3 r² for bubbles of radius r. With none, any ripple would grow at once.",
  );
}

function refusePillars(mobilities: Float64Array): void {
  const j = mobilities.findIndex((mobility) => !Number.isNaN(mobility));
  if (j >= 0)
    throw badValue(
      `bubbles[${j}].mobility`,
      mobilities[j],
      "With tension every bubble is free. Remove the mobility, or the tension.",
    );
}

function checkRules(fields: Record<string, unknown>, geometry: Geometry, pose: Pose): Rules {
  const { mobility, drag, tension, period, clearance } = fields;
  const rules: Rules = {};
  const [law, other] = LAWS.filter((key) => fields[key] !== undefined);
  if (other)
    throw new InputError(
      other,
      `The scene has both ${law} (${fields[law]}) and ${other} (${fields[other]}). Keep one of the two laws.`,
    );
  if (tension !== undefined) rules.tension = checkTension(tension);
  if (mobility !== undefined) rules.mobility = checkMobility("mobility", mobility);
  if (drag !== undefined) {
    const length = readNumber(drag);
    if (!isFiniteNumber(length) || length < 0 || length > FARTHEST)
      throw badValue(
        "drag",
        drag,
        "Give a length of 0 or more. A lone bubble of that radius keeps pace with the fluid.",
      );
    rules.drag = length;
  }
  if (period !== undefined) rules.period = checkPeriod(period, geometry, pose);
  if (clearance !== undefined) rules.clearance = checkNumber("clearance", readNumber(clearance), MIN_CLEARANCE, 1);
  return rules;
}

function idleKeys({ speed, probes }: Record<string, unknown>): string[] {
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
  const shaped = readOutlines(fields.bubbles, fields.tension !== undefined);
  const { bubbles, mobilities, pose } = readBubbles({ ...fields, bubbles: shaped.bubbles }, geometry, true);
  if (fields.tension !== undefined) refusePillars(mobilities);
  const time = fields.time === undefined ? 0 : checkNumber("time", readNumber(fields.time), -FARTHEST, FARTHEST);
  return {
    geometry,
    pose,
    rules: checkRules(fields, geometry, pose),
    time,
    bubbles,
    mobilities,
    outlines: shaped.outlines,
    warnings: [...idleKeys(fields), ...shaped.warnings],
  };
}

/** A checked scene in its plain form again. */
export function motionSceneFrom({
  geometry,
  pose,
  rules,
  time,
  bubbles,
  mobilities,
  outlines,
}: Omit<CheckedMotion, "warnings">): Scene {
  const bubbleAt = (mobility: number, j: number): Bubble => ({
    centroid: [bubbles[3 * j], bubbles[3 * j + 1]],
    area: bubbles[3 * j + 2],
    ...(Number.isNaN(mobility) ? {} : { mobility }),
    ...(outlines[j] ? { boundary: pairsOf(exactPointsOf(outlines[j])) } : {}),
  });
  return {
    geometry,
    ...wallsAndDirectionOf(pose),
    ...rules,
    time,
    bubbles: Array.from(mobilities, bubbleAt),
  };
}
