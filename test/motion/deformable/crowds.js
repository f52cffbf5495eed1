// Follows a periodic crowd frame by frame, and checks each. The tests and the benchmark `crowds` share it.

import { generate } from "../../../src/index.ts";
import { changesOf, findOverlap, sumOf, totalOutlineAreaOf } from "../../support/outlines.js";

const TOLERANCE = 1e-2;
const FRAMES_PER_RADIUS = 10;
/** Relative to the total area. */
const MAX_AREA_ERROR = 1e-6;
/** The most products that one frame may take, in medians. More is a stall that a viewer would see. */
const MAX_PRODUCTS = 20;

/** A crowd that splits, and its mean radius r. B is `stiffness`·r², and `merge` is in those radii. */
export function streamOf({ count, seed, stiffness, merge }) {
  const { drag: radius, ...stream } = generate({ layout: "stream", count, fill: 0.2, seed });
  const scene = { ...stream, tension: stiffness * radius * radius, split: true };
  return { scene: merge === undefined ? scene : { ...scene, merge: merge * radius }, radius };
}

/** Replays a frame's events on the ids of the frame before, and adds the new ones to `used`. */
function findIdFault(before, state, used) {
  const alive = new Set(before.ids);
  for (const { from, into } of changesOf(state)) {
    for (const id of from) if (!alive.delete(id)) return `an event takes the id ${id}, which no bubble has`;
    for (const id of into) {
      if (used.has(id)) return `the id ${id} is used again`;
      used.add(id);
      alive.add(id);
    }
  }
  return String([...alive]) === String(state.ids) ? undefined : "the events do not lead to the ids";
}

function findAreaFault(state, area) {
  const totals = [sumOf(state.areas), totalOutlineAreaOf(state)];
  const error = Math.max(...totals.map((total) => Math.abs(total / area - 1)));
  return error < MAX_AREA_ERROR ? undefined : `the total area is off by ${error.toExponential(0)}`;
}

function findStall(products) {
  const [median, most] = [products.toSorted((a, b) => a - b)[products.length >> 1], Math.max(...products)];
  if (!(most > MAX_PRODUCTS * median)) return undefined;
  return `frame ${products.indexOf(most) + 1} takes ${most} products, and the median ${median}`;
}

/** Runs for a time of some `radii`, or until a frame has a fault. `seconds` and `products` have each frame's. */
export async function followCrowd(engine, { scene, radius }, radii) {
  let state = await engine.move(scene, { tolerance: TOLERANCE });
  const [area, used, frames] = [sumOf(state.areas), new Set(state.ids), Math.ceil(FRAMES_PER_RADIUS * radii)];
  const [seconds, products, warnings, kinds, faults] = [[], [], [], [], []];
  for (let frame = 1; frame <= frames && faults.length === 0; frame++) {
    const before = state;
    try {
      state = await engine.move(before, { duration: radius / FRAMES_PER_RADIUS });
    } catch (error) {
      faults.push(`frame ${frame}: ${error}`);
      break;
    }
    seconds.push(state.diagnostics.seconds);
    products.push(state.diagnostics.iterations);
    warnings.push(...state.diagnostics.warnings);
    kinds.push(...state.events.map(({ kind }) => kind));
    const found = [findOverlap(state), findAreaFault(state, area), findIdFault(before, state, used)];
    faults.push(...found.filter(Boolean).map((fault) => `frame ${frame}: ${fault}`));
  }
  faults.push(...[findStall(products)].filter(Boolean));
  const [splits, merges, contacts] = ["split", "merge", "contact"].map(
    (kind) => kinds.filter((k) => k === kind).length,
  );
  return { faults, warnings, splits, merges, contacts, finalCount: state.ids.length, seconds, products };
}
