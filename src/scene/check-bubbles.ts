import { badValue, InputError } from "../errors.js";
import { areaAt, type PackedBubbles, setTriple, tripleAt, tripleCount, xAt, yAt } from "../numerics/triples.js";
import { changedTriples } from "./changes.js";
import { checkId, isId } from "./check-ids.js";
import { findOverlap } from "./overlaps.js";
import { readList, readNumber, readPoint, readRecord } from "./parse.js";
import { checkPose, coordinateAt, wallsOf } from "./pose.js";
import { type Bubble, type BubbleId, type Geometry, MAX_CHANNEL_LENGTH, type Pose } from "./scene.js";
import { checkPositive, isFiniteNumber, isPoint, isRecord } from "./values.js";

/** Bounds on an area, in the scene's units. They keep cubes of areas within the range of f64. */
const MIN_AREA = 1e-60;
export const MAX_AREA = 1e60;
/** The least ratio of a bubble's size, √area, to its distance from the origin. Below it, rounding hides its shape. */
const MIN_RESOLUTION = 1e-13;
/** Centroids this close, as a fraction of √area, coincide. A larger value could refuse layouts that exist. */
const COINCIDENCE_TOLERANCE = 1e-9;
/** Up to this many edited bubbles are each compared with all others, in O(n). More edits pay for a spatial hash. */
const MAX_DIRECT_CHECKS = 16;

export const BUBBLE_EXAMPLE = '{ "centroid": [x, y], "area": A }';

/** The fast path: recognises a well-formed bubble without building the item names that an error message needs. */
function isPlainBubble(bubble: unknown): bubble is Bubble {
  if (!isRecord(bubble) || !isPoint(bubble.centroid) || !isFiniteNumber(bubble.area)) return false;
  for (const key in bubble)
    if (key !== "centroid" && key !== "area" && !(key === "id" && isId(bubble.id))) return false;
  return bubble.area > 0;
}

export function checkMobility(item: string, value: unknown): number {
  const mobility = readNumber(value);
  if (isFiniteNumber(mobility) && mobility >= 0 && mobility <= 2) return mobility;
  throw badValue(item, value, "Give a number from 0, for a fixed pillar, to 2, for a free bubble.");
}

function readBubble(item: string, value: unknown, isMoving: boolean): Bubble {
  for (const key of isMoving ? [] : ["mobility", "boundary"])
    if (isRecord(value) && value[key] !== undefined) throw motionOnlyError(`${item}.${key}`, value[key]);
  if (isMoving && isRecord(value) && value.velocity !== undefined) {
    const remedy = "The flow decides that. Remove it, or take the bubbles of state.scene().";
    throw badValue(`${item}.velocity`, value.velocity, remedy);
  }
  const keys = ["centroid", "area", ...(isMoving ? ["mobility"] : []), "id"];
  const { centroid, area, mobility, id } = readRecord(item, value, keys);
  return {
    id: id === undefined ? undefined : checkId(`${item}.id`, id),
    centroid: readPoint(`${item}.centroid`, centroid),
    area: checkPositive(`${item}.area`, readNumber(area)),
    mobility: mobility === undefined ? undefined : checkMobility(`${item}.mobility`, mobility),
  };
}

export function motionOnlyError(item: string, value: unknown): InputError {
  return badValue(item, value, 'That goes with bubbles that move: use engine.move or "heleshaw move", or remove it.');
}

export function checkAreaRange(item: string, area: number): void {
  if (area < MIN_AREA || area > MAX_AREA)
    throw badValue(item, area, `Give an area from ${MIN_AREA} to ${MAX_AREA}, in other units if need be.`);
}

function checkSize(j: number, { centroid, area }: Bubble): void {
  const isResolved = Math.sqrt(area) >= MIN_RESOLUTION * (Math.abs(centroid[0]) + Math.abs(centroid[1]));
  if (isResolved && area >= MIN_AREA && area <= MAX_AREA) return;
  checkAreaRange(`bubbles[${j}].area`, area);
  const remedy = `f64 cannot resolve so small a bubble at [${centroid}]. Enlarge it, or move the origin nearer.`;
  throw badValue(`bubbles[${j}].area`, area, remedy);
}

function describeFluid(pose: Pose): string {
  const [name, [first, second]] = [pose.turn.axis === 0 ? "y" : "x", wallsOf(pose)];
  const [low, high] = [first, second].map((wall) => String(wall).replace("-", "−"));
  if (second !== undefined) return `between the walls, ${low} < ${name} < ${high}`;
  if (!pose.walls && !pose.direction) return "above the wall, y > 0";
  return `on the other bubbles' side of the wall, ${name} ${pose.turn.across > 0 ? ">" : "<"} ${low}`;
}

function checkWithinWalls(bubbles: PackedBubbles, pose: Pose): void {
  const { turn, fluid } = pose;
  for (let j = 0; j < tripleCount(bubbles); j++) {
    const y = turn.across * coordinateAt(bubbles, j, 1 - turn.axis);
    if (y > fluid[0] && y < fluid[1]) continue;
    const flag = `--walls ${Number.isFinite(fluid[1]) ? "A,B" : "A"}`;
    const remedy = pose.walls
      ? "check the walls and the direction (--direction), along which they lie"
      : `say where the walls are in your coordinates (${flag})`;
    const message = `The fluid lies ${describeFluid(pose)}: move the bubble there, or ${remedy}.`;
    throw badValue(`bubbles[${j}].centroid`, [xAt(bubbles, j), yAt(bubbles, j)], message);
  }
}

function checkLength(bubbles: PackedBubbles, { turn: { axis }, unit }: Pose): void {
  const along = (j: number) => coordinateAt(bubbles, j, axis);
  let [first, last] = [0, 0];
  for (let j = 0; j < tripleCount(bubbles); j++) {
    if (along(j) < along(first)) first = j;
    if (along(j) > along(last)) last = j;
  }
  const length = along(last) - along(first);
  if (!(length > MAX_CHANNEL_LENGTH * unit)) return;
  const problem = `bubbles[${first}] and bubbles[${last}] are ${length} apart along the channel, and the limit is ${MAX_CHANNEL_LENGTH * unit}.`;
  const remedy = `Bubbles ${20 * unit} apart do not feel each other, so solve such groups one by one.`;
  throw new InputError(`bubbles[${last}]`, `${problem} ${remedy}`);
}

const coincidenceRadius = (area: number) => COINCIDENCE_TOLERANCE * Math.sqrt(area);

function findCoincidentPair(bubbles: PackedBubbles, validated: PackedBubbles | undefined) {
  const changed = validated && changedTriples(validated, bubbles, MAX_DIRECT_CHECKS);
  if (!changed) {
    const disks = new Float64Array(bubbles.length);
    for (let j = 0; j < tripleCount(bubbles); j++)
      setTriple(disks, j, xAt(bubbles, j), yAt(bubbles, j), coincidenceRadius(areaAt(bubbles, j)));
    return findOverlap(disks, undefined, 0);
  }
  for (const j of changed) {
    const [x, y, area] = tripleAt(bubbles, j);
    for (let i = 0; i < tripleCount(bubbles); i++) {
      const square = (xAt(bubbles, i) - x) ** 2 + (yAt(bubbles, i) - y) ** 2;
      // (√a + √b)² ≤ 2(a + b) rejects nearly every pair without a square root.
      if (square > 2 * COINCIDENCE_TOLERANCE * COINCIDENCE_TOLERANCE * (area + areaAt(bubbles, i)) || i === j) continue;
      if (Math.sqrt(square) <= coincidenceRadius(area) + coincidenceRadius(areaAt(bubbles, i)))
        return { first: Math.min(i, j), second: Math.max(i, j) };
    }
  }
  return undefined;
}

/** Packs the bubbles and checks them against the walls. With `isMoving`, it also returns each one's mobility or NaN, and any id. */
export function readBubbles(fields: Record<string, unknown>, geometry: Geometry, isMoving: boolean) {
  const list = readList("bubbles", fields.bubbles, BUBBLE_EXAMPLE);
  const bubbles = new Float64Array(3 * list.length);
  const mobilities = new Float64Array(isMoving ? list.length : 0);
  const ids: (BubbleId | undefined)[] = [];
  for (let j = 0; j < list.length; j++) {
    const entry = list[j];
    const bubble = isPlainBubble(entry) ? entry : readBubble(`bubbles[${j}]`, entry, isMoving);
    checkSize(j, bubble);
    setTriple(bubbles, j, bubble.centroid[0], bubble.centroid[1], bubble.area);
    if (!isMoving) continue;
    mobilities[j] = bubble.mobility ?? Number.NaN;
    ids.push(bubble.id);
  }
  const pose = checkPose(fields, geometry, bubbles);
  checkWithinWalls(bubbles, pose);
  return { bubbles, mobilities, ids, pose };
}

/**
 * Checks `bubbles`, `walls` and `direction`. Bubbles deform, so only layouts that no shapes could satisfy are refused
 * here. Pairs that are unchanged from the `validated` layout are not compared again.
 */
export function checkBubbles(fields: Record<string, unknown>, geometry: Geometry, validated?: PackedBubbles) {
  const { bubbles, pose } = readBubbles(fields, geometry, false);
  if (geometry === "channel") checkLength(bubbles, pose);
  const pair = findCoincidentPair(bubbles, validated);
  if (pair) {
    const place = tripleAt(bubbles, pair.first).slice(0, 2).join(", ");
    const problem = `bubbles[${pair.first}] and bubbles[${pair.second}] are on top of each other, at [${place}].`;
    throw new InputError(`bubbles[${pair.second}]`, `${problem} Move one, or remove it.`);
  }
  return { bubbles, pose };
}
