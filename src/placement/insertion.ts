// Small bubbles follow the map that the large ones set, and hardly act back. So the inverse of that map says where
// their disks belong.

import type { Cpu } from "../cpu/cpu.js";
import { SampleRecord } from "../cpu/generated.js";
import { Evaluator } from "../flow/field/evaluator.js";
import { FLUID } from "../flow/field/field.js";
import { type SlitMaps, seriesSumOf } from "../maps/slit-maps.js";
import { pairAt } from "../numerics/complex.js";
import { overlapsOf } from "../scene/overlaps.js";
import { FLUID_RANGES } from "../scene/scene.js";
import { windowAround } from "../scene/window.js";
import { STAGE_TOLERANCE } from "./growth.js";
import type { Solved, Trial, Trials } from "./trials.js";
import { anchorOf, centerAlongChannel, pickTriples, radiiOf } from "./unknowns.js";
import { movedIntoFluid } from "./way-out.js";

/** A new disk takes at most this share of the room around it. */
const ROOM_FRACTION = 0.4;

/** Before bubbles are added, the others are placed to this share of their size. */
const HOST_FRACTION = 0.03;
const TIGHTEST_HOSTS = 1e-11;
/** A disk with room for less than this logarithm of a share of its radius is as good as buried. */
const CRAMPED = Math.log(0.03);

export interface Insertion {
  /** The bubbles whose centroids are in the fluid, and their disks. */
  free: number[];
  unknowns: Float64Array;
  /** If the first is not among them, the bubble that holds its centroid. */
  host: number;
}

function keepApart(unknowns: Float64Array): void {
  const rooms = unknowns.map((value, i) => (i % 3 === 2 ? Math.exp(value) / (2 * ROOM_FRACTION) : value));
  for (const { first, second, gap } of overlapsOf(rooms, 0)) {
    const share = 1 + gap / (rooms[3 * first + 2] + rooms[3 * second + 2]);
    for (const i of [3 * first + 2, 3 * second + 2])
      unknowns[i] = Math.min(unknowns[i], Math.log(2 * ROOM_FRACTION * share * rooms[i]));
  }
}

/** The disk for a bubble whose centroid is in the fluid, and the logarithm of the radius that it would like. */
function placeFor(evaluator: Evaluator, { disks }: SlitMaps, bubble: Float64Array) {
  const found = evaluator.locate(bubble.slice(0, 2));
  if (found[SampleRecord.at.verdict] !== FLUID) return undefined;
  const [floor, ceiling] = FLUID_RANGES[disks.geometry];
  const s = pairAt(found, SampleRecord.at.preimage / 2);
  const { derivatives, lengthScale, proximity } = evaluator.at(s);
  const stretch = derivatives[0][0] * derivatives[1][0] + derivatives[0][1] * derivatives[1][1];
  const room = Math.min(lengthScale * Math.max(1e-6, 1 - Math.sqrt(proximity)), s[1] - floor, ceiling - s[1]);
  const wanted = bubble[2] - Math.log(Math.max(1e-12, stretch)) / 2;
  return { disk: [...s, Math.min(wanted, Math.log(ROOM_FRACTION * room))], wanted };
}

/** Disks for further bubbles, whose `layout` is in the maps' coordinates. They may be too small, but are clear of all. */
function insertDisks(
  cpu: Cpu,
  maps: SlitMaps,
  speed: number,
  tolerance: number,
  layout: Float64Array,
  mayDisplace: boolean,
): Insertion {
  const mark = cpu.mark;
  try {
    const evaluator = new Evaluator(cpu, seriesSumOf(maps), tolerance);
    evaluator.prepare(speed, windowAround(layout.filter((_, i) => i % 3 !== 2)));
    const [free, disks]: number[][] = [[], []];
    const host = Math.max(0, evaluator.locate(layout.slice(0, 2))[SampleRecord.at.verdict]);
    for (let i = 0; i < layout.length; i += 3) {
      const bubble = layout.subarray(i, i + 3);
      let place = placeFor(evaluator, maps, bubble);
      if (mayDisplace && (!place || place.disk[2] < place.wanted + CRAMPED)) {
        const nearby = placeFor(evaluator, maps, movedIntoFluid(evaluator, maps.disks.geometry, bubble));
        if (nearby && (!place || nearby.disk[2] > place.disk[2])) place = nearby;
      }
      if (!place) continue;
      free.push(i / 3);
      disks.push(...place.disk);
    }
    const unknowns = Float64Array.from(disks);
    keepApart(unknowns);
    return { free, unknowns, host };
  } finally {
    cpu.release(mark);
  }
}

/** How well the larger bubbles must be placed before these are added. */
export function hostToleranceFor(target: Float64Array, guests: number[]): number {
  const share = radiiOf(pickTriples(target, guests)).most / radiiOf(target).most;
  return Math.max(TIGHTEST_HOSTS, Math.min(STAGE_TOLERANCE, HOST_FRACTION * share));
}

/**
 * Disks for `guests`, in the coordinates of those `placed` for `hosts`. Both are parts of one layout. With `mayDisplace`,
 * a guest whose centroid is not in the fluid gets a disk nearby.
 */
export function disksBeside(
  { geometry, speed, cpu }: Trials,
  placed: Trial,
  { hosts, guests }: { hosts: Float64Array; guests: Float64Array },
  tolerance: number,
  mayDisplace = false,
): Insertion {
  const { solution, middle } = placed.solved as Solved;
  const shift = middle - centerAlongChannel(geometry, hosts.slice());
  const layout = guests.map((value, i) => (i % 3 === 0 ? value + shift : value));
  const insertion = insertDisks(cpu, solution.maps, speed, tolerance, layout, mayDisplace);
  const anchor = geometry === "channel" ? anchorOf(placed.unknowns) : 0;
  for (let i = 0; i < insertion.unknowns.length; i += 3) insertion.unknowns[i] += anchor;
  return insertion;
}
