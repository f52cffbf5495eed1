// The user's own coordinates: the walls, the direction of the flow, and a layout that is far from the origin.

import { badValue } from "../errors.js";
import { FLUID_RANGES, type Geometry, type Point, type Pose, type Scene, WALL_COUNTS } from "./scene.js";
import { readNumber, readPoint, readRecord } from "./spelling.js";
import { DIRECTIONS, type Direction, directionOf, fromStream, isSameTurn, NO_TURN, toStream, turnOf } from "./turn.js";
import { checkChoice, isFiniteNumber } from "./values.js";
import { FARTHEST } from "./window.js";

/** A layout that is further out than this many times its size is solved about a nearer origin. */
const FAR = 8;
/** Areas in a channel's own unit then stay within f64. */
const NARROWEST_CHANNEL = 1e-30;
const WIDEST_CHANNEL = 1e30;

const WALL_REMEDIES: Record<Geometry, string> = {
  "free-space": "Free space has no walls. Leave them out, or choose the geometry half-plane or channel.",
  "half-plane": "The half-plane has one wall: give its position, such as [0]. Two make a channel.",
  channel: "A channel has two walls: give their positions, such as [0, 140]. One makes a half-plane.",
};

export function paperPose(geometry: Geometry): Pose {
  return { turn: NO_TURN, origin: [0, 0], unit: 1, fluid: FLUID_RANGES[geometry] };
}

export function checkDirection(value: unknown): Direction {
  const tidy = typeof value === "string" ? value.trim().toLowerCase().replace("−", "-").replace(/^\+/, "") : value;
  return checkChoice("direction", tidy, DIRECTIONS);
}

function checkWalls(value: unknown, geometry: Geometry): number[] | undefined {
  const walls = (Array.isArray(value) ? Array.from(value) : [value]).map(readNumber);
  if (walls.length !== WALL_COUNTS[geometry]) throw badValue("walls", value, WALL_REMEDIES[geometry]);
  if (!walls.every((wall): wall is number => isFiniteNumber(wall) && Math.abs(wall) <= FARTHEST))
    throw badValue("walls", value, `Give numbers within ±${FARTHEST}.`);
  const width = Math.abs(walls[1] - walls[0]);
  if (width < NARROWEST_CHANNEL || width > WIDEST_CHANNEL)
    throw badValue("walls", value, `Give two positions from ${NARROWEST_CHANNEL} to ${WIDEST_CHANNEL} apart.`);
  return walls.length > 0 ? walls : undefined;
}

/** The middle of the layout along one axis of the stream if that is far out, and otherwise 0. */
function nearOrigin(bubbles: Float64Array, axis: number, sign: number): number {
  let [least, most, largest] = [Infinity, -Infinity, 0];
  for (let i = 0; i < bubbles.length; i += 3) {
    least = Math.min(least, bubbles[i + axis]);
    most = Math.max(most, bubbles[i + axis]);
    largest = Math.max(largest, bubbles[i + 2]);
  }
  // A multiple of a power of two, so that subtracting it rounds nothing and an edit seldom changes it.
  const step = 2 ** Math.ceil(Math.log2(most - least + Math.sqrt(largest)));
  const middle = (least + most) / 2;
  return Math.abs(middle) > FAR * step ? sign * step * Math.round(middle / step) : 0;
}

/** The pose of a scene of bubbles, which are triples (x, y, area). */
export function checkPose(fields: Record<string, unknown>, geometry: Geometry, bubbles: Float64Array): Pose {
  const walls = fields.walls === undefined ? undefined : checkWalls(fields.walls, geometry);
  const direction = fields.direction === undefined ? undefined : checkDirection(fields.direction);
  let turn = turnOf(direction ?? "x");
  const [first, second] = walls ?? FLUID_RANGES[geometry];
  if (geometry === "half-plane" && (walls || direction)) {
    // Most bubbles decide, so that the one that is refused is the stray.
    let votes = 0;
    for (let i = 1 - turn.axis; i < bubbles.length; i += 3) votes += Math.sign(turn.across * (bubbles[i] - first));
    turn = turnOf(direction ?? "x", votes < 0);
  }
  const [along, across] = [nearOrigin(bubbles, turn.axis, turn.along), turn.across * first + 0];
  const stated = { turn, unit: 1, walls, direction };
  if (geometry === "half-plane") return { ...stated, origin: [along, across], fluid: [across, Infinity] };
  if (geometry === "free-space")
    return {
      ...stated,
      origin: [along, nearOrigin(bubbles, 1 - turn.axis, turn.across)],
      fluid: FLUID_RANGES[geometry],
    };
  const [floor, ceiling] = [across, turn.across * second + 0].sort((a, b) => a - b);
  return { ...stated, unit: (ceiling - floor) / 2, origin: [along, (floor + ceiling) / 2], fluid: [floor, ceiling] };
}

/** The pose of a scene of circles. */
export function checkAxes(value: unknown, geometry: Geometry): Pose {
  if (value === undefined) return paperPose(geometry);
  const fields = readRecord("axes", value, ["origin", "x", "y"]);
  const [given, x, y] = ["origin", "x", "y"].map((key) => readPoint(`axes.${key}`, fields[key]));
  if (Math.hypot(...given) > FARTHEST) throw badValue("axes.origin", given, `Give a point within ${FARTHEST} of 0.`);
  const axis = x[0] === 0 ? 1 : 0;
  const unit = Math.abs(x[axis]);
  if (x[1 - axis] !== 0 || unit < NARROWEST_CHANNEL / 2 || unit > WIDEST_CHANNEL)
    throw badValue("axes.x", x, "Give a vector along an axis, such as [70, 0] or [0, -1].");
  if (y[axis] !== 0 || Math.abs(y[1 - axis]) !== unit)
    throw badValue("axes.y", y, "Give a vector as long as axes.x, at a right angle to it.");
  const turn = { axis, along: Math.sign(x[axis]), across: Math.sign(y[1 - axis]) } as const;
  const origin = toStream(turn, given);
  const [floor, ceiling] = FLUID_RANGES[geometry].map((wall) => origin[1] + unit * wall);
  const walls = wallsOf({ turn, fluid: [floor, ceiling] });
  return {
    turn,
    origin,
    unit,
    fluid: [floor, ceiling],
    walls: walls.length > 0 ? walls : undefined,
    direction: directionOf(turn),
  };
}

/** Where the walls are in the user's coordinates, the least first. */
export function wallsOf({ turn, fluid }: Pick<Pose, "turn" | "fluid">): number[] {
  const positions = fluid.filter(Number.isFinite).map((y): Point => fromStream(turn, [0, y]));
  return positions.map((point) => point[1 - turn.axis]).sort((a, b) => a - b);
}

/** Triples (x, y, area) in the paper's plane. */
export function inPaperPlane({ turn, origin, unit }: Pose, bubbles: Float64Array): Float64Array {
  const moved = new Float64Array(bubbles.length);
  for (let i = 0; i < bubbles.length; i += 3) {
    moved[i] = (turn.along * bubbles[i + turn.axis] - origin[0]) / unit;
    moved[i + 1] = (turn.across * bubbles[i + 1 - turn.axis] - origin[1]) / unit;
    moved[i + 2] = bubbles[i + 2] / (unit * unit);
  }
  return moved;
}

/** Those of the two that the scene stated, as a scene has them. */
export function wallsAndDirectionOf({ walls, direction }: Pose): Pick<Scene, "walls" | "direction"> {
  return { ...(walls ? { walls: [...walls] } : {}), ...(direction ? { direction } : {}) };
}

/** Whether two have the same walls and the same direction. */
export function isSameCell(first: Pose, second: Pose): boolean {
  return isSameTurn(first.turn, second.turn) && first.fluid.every((wall, i) => wall === second.fluid[i]);
}
