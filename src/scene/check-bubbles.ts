import { badValue, InputError } from "../errors.js";
import { findOverlap } from "./overlaps.js";
import { type Bubble, FLUID_RANGES, type Geometry, LONGEST_CHANNEL } from "./scene.js";
import { readList, readNumber, readPoint, readRecord } from "./spelling.js";
import { checkPositive, isFiniteNumber, isPoint, isRecord } from "./values.js";

/** Bubbles are this small, this large and this far out at the most, which keeps their cubes within f64. */
const LEAST_AREA = 1e-60;
const MOST_AREA = 1e60;
/** f64 must resolve a bubble where it lies to at least this share of its size. */
const LEAST_RESOLUTION = 1e-13;
/** Centroids within this share of their bubbles' sizes count as the same place. */
const SAME_PLACE = 1e-9;

/** The usual case, recognised without building the names that a message would need. */
function isPlainBubble(bubble: unknown): bubble is Bubble {
  if (!isRecord(bubble) || !isPoint(bubble.centroid) || !isFiniteNumber(bubble.area)) return false;
  for (const key in bubble) if (key !== "centroid" && key !== "area") return false;
  return bubble.area > 0;
}

function readBubble(item: string, value: unknown): Bubble {
  const { centroid, area } = readRecord(item, value, ["centroid", "area"]);
  return { centroid: readPoint(`${item}.centroid`, centroid), area: checkPositive(`${item}.area`, readNumber(area)) };
}

function checkPlace(j: number, { centroid, area }: Bubble, geometry: Geometry): void {
  const [floor, ceiling] = FLUID_RANGES[geometry];
  if (centroid[1] <= floor || centroid[1] >= ceiling) {
    const fluid = geometry === "channel" ? "between the walls, −1 < y < 1" : "above the wall, y > 0";
    throw badValue(
      `bubbles[${j}].centroid`,
      centroid,
      `The fluid lies ${fluid}: move the bubble there, or rescale the layout.`,
    );
  }
  if (area < LEAST_AREA || area > MOST_AREA) {
    throw badValue(
      `bubbles[${j}].area`,
      area,
      `Give an area from ${LEAST_AREA} to ${MOST_AREA}, in other units if need be.`,
    );
  }
  if (Math.sqrt(area) < LEAST_RESOLUTION * (Math.abs(centroid[0]) + Math.abs(centroid[1]))) {
    throw badValue(
      `bubbles[${j}].area`,
      area,
      `f64 cannot resolve so small a bubble at [${centroid}]. Enlarge it, or move the origin nearer.`,
    );
  }
}

function checkLength(bubbles: Float64Array): void {
  let [first, last] = [0, 0];
  for (let i = 0; i < bubbles.length; i += 3) {
    if (bubbles[i] < bubbles[first]) first = i;
    if (bubbles[i] > bubbles[last]) last = i;
  }
  const length = bubbles[last] - bubbles[first];
  if (!(length > LONGEST_CHANNEL)) return;
  const problem = `bubbles[${first / 3}] and bubbles[${last / 3}] are ${length} apart along the channel, and the limit is ${LONGEST_CHANNEL}.`;
  throw new InputError(
    `bubbles[${last / 3}]`,
    `${problem} Bubbles 20 apart do not feel each other, so solve such groups one by one.`,
  );
}

/**
 * Triples (x, y, area). Bubbles deform, so only what no shapes could satisfy is refused here. `cleared` is a layout
 * that has passed before.
 */
export function checkBubbles(value: unknown, geometry: Geometry, cleared: Float64Array | undefined): Float64Array {
  const list = readList("bubbles", value, '{ "centroid": [x, y], "area": A }');
  const bubbles = new Float64Array(3 * list.length);
  for (let j = 0; j < list.length; j++) {
    const entry = list[j];
    const bubble = isPlainBubble(entry) ? entry : readBubble(`bubbles[${j}]`, entry);
    checkPlace(j, bubble, geometry);
    bubbles[3 * j] = bubble.centroid[0];
    bubbles[3 * j + 1] = bubble.centroid[1];
    bubbles[3 * j + 2] = bubble.area;
  }
  if (geometry === "channel") checkLength(bubbles);
  const asSpecks = (triples: Float64Array) =>
    triples.map((part, i) => (i % 3 === 2 ? SAME_PLACE * Math.sqrt(part) : part));
  const twins = findOverlap(asSpecks(bubbles), cleared && asSpecks(cleared), 0);
  if (twins) {
    const place = bubbles.subarray(3 * twins.first, 3 * twins.first + 2).join(", ");
    const problem = `bubbles[${twins.first}] and bubbles[${twins.second}] are on top of each other, at [${place}].`;
    throw new InputError(`bubbles[${twins.second}]`, `${problem} Move one, or remove it.`);
  }
  return bubbles;
}
