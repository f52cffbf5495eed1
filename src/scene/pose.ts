// The map between the user's coordinates and the canonical ones in which the solvers work; see `Pose`.

import { badValue } from "../errors.js";
import { areaAt, type PackedBubbles, setTriple, tripleCount, xAt, yAt } from "../numerics/triples.js";
import { readDirection, readNumber, readPoint, readRecord } from "./parse.js";
import { FLUID_RANGES, type Geometry, type Point, type Pose, type Scene, WALL_COUNTS } from "./scene.js";
import { directionOf, fromStream, isSameOrientation, orientationOf, toStream } from "./turn.js";
import { isFiniteNumber } from "./values.js";
import { FARTHEST } from "./window.js";

/**
 * A layout farther from the origin than this, in its own extents, is solved about a local origin. A larger value loses
 * more digits to cancellation. A smaller one lets more edits move the origin.
 */
const RECENTER_DISTANCE = 8;
/** Bounds on a channel's width, in the user's units. They keep areas in half-widths within the range of f64. */
const MIN_CHANNEL_WIDTH = 1e-30;
const MAX_CHANNEL_WIDTH = 1e30;

const WALL_REMEDIES: Record<Geometry, string> = {
  "free-space": "Free space has no walls. Leave them out, or choose the geometry half-plane or channel.",
  "half-plane": "The half-plane has one wall: give its position, such as [0]. Two make a channel.",
  channel: "A channel has two walls: give their positions, such as [0, 140]. One makes a half-plane.",
};

/** A bubble's x if `axis` is 0, and its y if it is 1. */
export const coordinateAt = (bubbles: PackedBubbles, j: number, axis: number): number =>
  axis === 0 ? xAt(bubbles, j) : yAt(bubbles, j);

export function paperPose(geometry: Geometry): Pose {
  return { turn: orientationOf("x"), origin: [0, 0], unit: 1, fluid: FLUID_RANGES[geometry] };
}

function checkWalls(value: unknown, geometry: Geometry): number[] | undefined {
  const walls = (Array.isArray(value) ? Array.from(value) : [value]).map(readNumber);
  if (walls.length !== WALL_COUNTS[geometry]) throw badValue("walls", value, WALL_REMEDIES[geometry]);
  if (!walls.every((wall): wall is number => isFiniteNumber(wall) && Math.abs(wall) <= FARTHEST))
    throw badValue("walls", value, `Give numbers within ±${FARTHEST}.`);
  const width = Math.abs(walls[1] - walls[0]);
  if (width < MIN_CHANNEL_WIDTH || width > MAX_CHANNEL_WIDTH)
    throw badValue("walls", value, `Give two positions from ${MIN_CHANNEL_WIDTH} to ${MAX_CHANNEL_WIDTH} apart.`);
  return walls.length > 0 ? walls : undefined;
}

/** One stream coordinate of the local origin: near the layout's centre if that is far from 0, and otherwise 0. */
function localOrigin(bubbles: PackedBubbles, axis: number, sign: number): number {
  let [min, max, maxArea] = [Infinity, -Infinity, 0];
  for (let j = 0; j < tripleCount(bubbles); j++) {
    min = Math.min(min, coordinateAt(bubbles, j, axis));
    max = Math.max(max, coordinateAt(bubbles, j, axis));
    maxArea = Math.max(maxArea, areaAt(bubbles, j));
  }
  // The origin is a multiple of a power of two, so subtracting it is exact and an edit seldom changes it.
  const step = 2 ** Math.ceil(Math.log2(max - min + Math.sqrt(maxArea)));
  const middle = (min + max) / 2;
  return Math.abs(middle) > RECENTER_DISTANCE * step ? sign * step * Math.round(middle / step) : 0;
}

/** The pose of a scene of bubbles, from its `walls` and `direction`. */
export function checkPose(fields: Record<string, unknown>, geometry: Geometry, bubbles: PackedBubbles): Pose {
  const walls = fields.walls === undefined ? undefined : checkWalls(fields.walls, geometry);
  const direction = fields.direction === undefined ? undefined : readDirection(fields.direction);
  let turn = orientationOf(direction ?? "x");
  const [first, second] = walls ?? FLUID_RANGES[geometry];
  if (geometry === "half-plane" && (walls || direction)) {
    // The fluid is on the side of the majority, so that an error names the outlier.
    let votes = 0;
    for (let j = 0; j < tripleCount(bubbles); j++)
      votes += Math.sign(turn.across * (coordinateAt(bubbles, j, 1 - turn.axis) - first));
    turn = orientationOf(direction ?? "x", votes < 0);
  }
  const [along, across] = [localOrigin(bubbles, turn.axis, turn.along), turn.across * first + 0];
  const stated = { turn, unit: 1, walls, direction };
  if (geometry === "half-plane") return { ...stated, origin: [along, across], fluid: [across, Infinity] };
  if (geometry === "free-space") {
    const origin = [along, localOrigin(bubbles, 1 - turn.axis, turn.across)] as const;
    return { ...stated, origin, fluid: FLUID_RANGES[geometry] };
  }
  const [lower, upper] = [across, turn.across * second + 0].sort((a, b) => a - b);
  return { ...stated, unit: (upper - lower) / 2, origin: [along, (lower + upper) / 2], fluid: [lower, upper] };
}

/** The pose of a scene of circles, from its `axes`. */
export function checkAxes(value: unknown, geometry: Geometry): Pose {
  if (value === undefined) return paperPose(geometry);
  const fields = readRecord("axes", value, ["origin", "x", "y"]);
  const [given, x, y] = ["origin", "x", "y"].map((key) => readPoint(`axes.${key}`, fields[key]));
  if (Math.hypot(...given) > FARTHEST) throw badValue("axes.origin", given, `Give a point within ${FARTHEST} of 0.`);
  const axis = x[0] === 0 ? 1 : 0;
  const unit = Math.abs(x[axis]);
  if (x[1 - axis] !== 0 || unit < MIN_CHANNEL_WIDTH / 2 || unit > MAX_CHANNEL_WIDTH)
    throw badValue("axes.x", x, "Give a vector along an axis, such as [70, 0] or [0, -1].");
  if (y[axis] !== 0 || Math.abs(y[1 - axis]) !== unit)
    throw badValue("axes.y", y, "Give a vector as long as axes.x, at a right angle to it.");
  const turn = { axis, along: Math.sign(x[axis]), across: Math.sign(y[1 - axis]) } as const;
  const origin = toStream(turn, given);
  const [lower, upper] = FLUID_RANGES[geometry].map((wall) => origin[1] + unit * wall);
  const pose = { turn, origin, unit, fluid: [lower, upper] as const, direction: directionOf(turn) };
  return { ...pose, walls: geometry === "free-space" ? undefined : wallsOf(pose) };
}

/** The walls' positions in the user's coordinates, in ascending order. */
export function wallsOf({ turn, fluid }: Pick<Pose, "turn" | "fluid">): number[] {
  const positions = fluid.filter(Number.isFinite).map((y): Point => fromStream(turn, [0, y]));
  return positions.map((point) => point[1 - turn.axis]).sort((a, b) => a - b);
}

/** Converts bubbles from the user's coordinates to canonical ones. */
export function inPaperPlane({ turn, origin, unit }: Pose, bubbles: PackedBubbles): PackedBubbles {
  const canonical = new Float64Array(bubbles.length);
  for (let j = 0; j < tripleCount(bubbles); j++) {
    const x = (turn.along * coordinateAt(bubbles, j, turn.axis) - origin[0]) / unit;
    const y = (turn.across * coordinateAt(bubbles, j, 1 - turn.axis) - origin[1]) / unit;
    setTriple(canonical, j, x, y, areaAt(bubbles, j) / (unit * unit));
  }
  return canonical;
}

/** The scene's keys `walls` and `direction`, each only if the scene stated it. */
export function wallsAndDirectionOf({ walls, direction }: Pose): Pick<Scene, "walls" | "direction"> {
  return { ...(walls ? { walls: [...walls] } : {}), ...(direction ? { direction } : {}) };
}

/** Whether two poses have the same walls and the same direction of flow. */
export function isSameCell(first: Pose, second: Pose): boolean {
  return isSameOrientation(first.turn, second.turn) && first.fluid.every((wall, i) => wall === second.fluid[i]);
}
