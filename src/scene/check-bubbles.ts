import { badValue, InputError } from "../errors.js";
import { changedTriples } from "./changes.js";
import { findOverlap } from "./overlaps.js";
import { checkPose, wallsOf } from "./pose.js";
import { type Bubble, type Geometry, LONGEST_CHANNEL, type Pose } from "./scene.js";
import { readList, readNumber, readPoint, readRecord } from "./spelling.js";
import { checkPositive, isFiniteNumber, isPoint, isRecord } from "./values.js";

/** Bubbles are this small, this large and this far out at the most, which keeps their cubes within f64. */
export const MIN_AREA = 1e-60;
export const MAX_AREA = 1e60;
/** f64 must resolve a bubble where it lies to at least this share of its size. */
const MIN_RESOLUTION = 1e-13;
/** Centroids within this share of their bubbles' sizes count as the same place. */
const SAME_PLACE = 1e-9;
/** Up to this many changed bubbles are compared with all others one by one. */
const FEW_EDITS = 16;

/** The usual case, recognised without building the names that a message would need. */
function isPlainBubble(bubble: unknown): bubble is Bubble {
  if (!isRecord(bubble) || !isPoint(bubble.centroid) || !isFiniteNumber(bubble.area)) return false;
  for (const key in bubble) if (key !== "centroid" && key !== "area") return false;
  return bubble.area > 0;
}

export function checkMobility(item: string, value: unknown): number {
  const mobility = readNumber(value);
  if (isFiniteNumber(mobility) && mobility >= 0 && mobility <= 2) return mobility;
  throw badValue(item, value, "Give a number from 0, for a fixed pillar, to 2, for a free bubble.");
}

function readBubble(item: string, value: unknown, isMoving: boolean): Bubble {
  if (!isMoving && isRecord(value) && value.mobility !== undefined)
    throw onlyForMotion(`${item}.mobility`, value.mobility);
  if (!isMoving && isRecord(value) && value.boundary !== undefined)
    throw onlyForMotion(`${item}.boundary`, value.boundary);
  if (isMoving && isRecord(value) && value.velocity !== undefined) throw givenVelocity(item, value.velocity);
  const { centroid, area, mobility } = readRecord(item, value, ["centroid", "area", ...(isMoving ? ["mobility"] : [])]);
  return {
    centroid: readPoint(`${item}.centroid`, centroid),
    area: checkPositive(`${item}.area`, readNumber(area)),
    mobility: mobility === undefined ? undefined : checkMobility(`${item}.mobility`, mobility),
  };
}

function givenVelocity(item: string, value: unknown): InputError {
  return badValue(`${item}.velocity`, value, "The flow decides that. Remove it, or take the bubbles of state.scene().");
}

export function onlyForMotion(item: string, value: unknown): InputError {
  return badValue(item, value, 'That goes with bubbles that move: use engine.move or "heleshaw move", or remove it.');
}

function checkSize(j: number, { centroid, area }: Bubble): void {
  if (area < MIN_AREA || area > MAX_AREA) {
    throw badValue(
      `bubbles[${j}].area`,
      area,
      `Give an area from ${MIN_AREA} to ${MAX_AREA}, in other units if need be.`,
    );
  }
  if (Math.sqrt(area) < MIN_RESOLUTION * (Math.abs(centroid[0]) + Math.abs(centroid[1]))) {
    throw badValue(
      `bubbles[${j}].area`,
      area,
      `f64 cannot resolve so small a bubble at [${centroid}]. Enlarge it, or move the origin nearer.`,
    );
  }
}

function describeFluid(pose: Pose): string {
  const [name, [first, second]] = [pose.turn.axis === 0 ? "y" : "x", wallsOf(pose)];
  const [low, high] = [first, second].map((wall) => String(wall).replace("-", "−"));
  if (second !== undefined) return `between the walls, ${low} < ${name} < ${high}`;
  if (!pose.walls && !pose.direction) return "above the wall, y > 0";
  return `on the other bubbles' side of the wall, ${name} ${pose.turn.across > 0 ? ">" : "<"} ${low}`;
}

function checkWithinWalls(bubbles: Float64Array, pose: Pose): void {
  const { turn, fluid } = pose;
  for (let i = 0; i < bubbles.length; i += 3) {
    const y = turn.across * bubbles[i + 1 - turn.axis];
    if (y > fluid[0] && y < fluid[1]) continue;
    const flag = `--walls ${Number.isFinite(fluid[1]) ? "A,B" : "A"}`;
    const remedy = pose.walls
      ? "check the walls and the direction (--direction), along which they lie"
      : `say where the walls are in your coordinates (${flag})`;
    throw badValue(
      `bubbles[${i / 3}].centroid`,
      [bubbles[i], bubbles[i + 1]],
      `The fluid lies ${describeFluid(pose)}: move the bubble there, or ${remedy}.`,
    );
  }
}

function checkLength(bubbles: Float64Array, { turn: { axis }, unit }: Pose): void {
  let [first, last] = [0, 0];
  for (let i = 0; i < bubbles.length; i += 3) {
    if (bubbles[i + axis] < bubbles[first + axis]) first = i;
    if (bubbles[i + axis] > bubbles[last + axis]) last = i;
  }
  const length = bubbles[last + axis] - bubbles[first + axis];
  if (!(length > LONGEST_CHANNEL * unit)) return;
  const problem = `bubbles[${first / 3}] and bubbles[${last / 3}] are ${length} apart along the channel, and the limit is ${LONGEST_CHANNEL * unit}.`;
  throw new InputError(
    `bubbles[${last / 3}]`,
    `${problem} Bubbles ${20 * unit} apart do not feel each other, so solve such groups one by one.`,
  );
}

const speckOf = (area: number) => SAME_PLACE * Math.sqrt(area);

function findTwins(
  bubbles: Float64Array,
  cleared: Float64Array | undefined,
): { first: number; second: number } | undefined {
  const changed = cleared && changedTriples(cleared, bubbles, FEW_EDITS);
  if (!changed) {
    const specks = bubbles.slice();
    for (let i = 2; i < specks.length; i += 3) specks[i] = speckOf(specks[i]);
    return findOverlap(specks, undefined, 0);
  }
  for (const j of changed) {
    const [x, y, area] = bubbles.subarray(3 * j, 3 * j + 3);
    for (let i = 0; i < bubbles.length; i += 3) {
      const square = (bubbles[i] - x) ** 2 + (bubbles[i + 1] - y) ** 2;
      if (square > 2 * SAME_PLACE * SAME_PLACE * (area + bubbles[i + 2]) || i === 3 * j) continue;
      if (Math.sqrt(square) <= speckOf(area) + speckOf(bubbles[i + 2]))
        return { first: Math.min(j, i / 3), second: Math.max(j, i / 3) };
    }
  }
  return undefined;
}

/** Triples (x, y, area) within their walls. If they are to move, it also gives each one's own mobility, or NaN. */
export function readBubbles(fields: Record<string, unknown>, geometry: Geometry, isMoving: boolean) {
  const list = readList("bubbles", fields.bubbles, '{ "centroid": [x, y], "area": A }');
  const bubbles = new Float64Array(3 * list.length);
  const mobilities = new Float64Array(isMoving ? list.length : 0);
  for (let j = 0; j < list.length; j++) {
    const entry = list[j];
    const bubble = isPlainBubble(entry) ? entry : readBubble(`bubbles[${j}]`, entry, isMoving);
    checkSize(j, bubble);
    bubbles[3 * j] = bubble.centroid[0];
    bubbles[3 * j + 1] = bubble.centroid[1];
    bubbles[3 * j + 2] = bubble.area;
    if (isMoving) mobilities[j] = bubble.mobility ?? Number.NaN;
  }
  const pose = checkPose(fields, geometry, bubbles);
  checkWithinWalls(bubbles, pose);
  return { bubbles, mobilities, pose };
}

/**
 * Checks `bubbles`, `walls` and `direction`. Bubbles deform, so only what no shapes could satisfy is refused here. `cleared` is a layout
 * that has passed before.
 */
export function checkBubbles(
  fields: Record<string, unknown>,
  geometry: Geometry,
  cleared: Float64Array | undefined,
): { bubbles: Float64Array; pose: Pose } {
  const { bubbles, pose } = readBubbles(fields, geometry, false);
  if (geometry === "channel") checkLength(bubbles, pose);
  const twins = findTwins(bubbles, cleared);
  if (twins) {
    const place = bubbles.subarray(3 * twins.first, 3 * twins.first + 2).join(", ");
    const problem = `bubbles[${twins.first}] and bubbles[${twins.second}] are on top of each other, at [${place}].`;
    throw new InputError(`bubbles[${twins.second}]`, `${problem} Move one, or remove it.`);
  }
  return { bubbles, pose };
}
