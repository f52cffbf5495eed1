// A layout is three numbers a bubble: its centroid, and the logarithm of the radius that its disk would have if it were
// alone. The unknowns are the same three for each disk, in the plane s = Ψ(u), so the map from one to the other is near
// the identity.

import { CHANNEL_DATUM, type Disks, footprintOf } from "../maps/disks.js";
import type { UnitMeasures } from "../maps/slit-maps.js";
import { pick } from "../numerics/sorting.js";
import { overlapsOf } from "../scene/overlaps.js";
import type { Geometry } from "../scene/scene.js";

export interface Move {
  unknowns: Float64Array;
  /** The change of the layout that the pair model expects. It falls short of the wanted one where disks are blocked. */
  expected: Float64Array;
}

/** The logarithm of the radius of a lone disk whose bubble has this area. */
export function logRadiusOf(area: number, speed: number): number {
  return Math.log((area * speed * speed) / (4 * Math.PI * (speed - 1))) / 2;
}

/** The layout of triples (x, y, area). */
export function targetOf(bubbles: Float64Array, speed: number): Float64Array {
  const target = bubbles.slice();
  for (let i = 2; i < target.length; i += 3) target[i] = logRadiusOf(target[i], speed);
  return target;
}

/** The layout of the first `count` bubbles. */
export function layoutOf(
  { areas, verticalCenters, horizontalCenters }: UnitMeasures,
  speed: number,
  count = areas.length,
): Float64Array {
  const [across, along] = [1 / speed, 1 - 1 / speed];
  const layout = new Float64Array(3 * count);
  for (let j = 0; j < count; j++) {
    layout[3 * j] = across * verticalCenters[2 * j] + along * horizontalCenters[2 * j];
    layout[3 * j + 1] = across * verticalCenters[2 * j + 1] + along * horizontalCenters[2 * j + 1];
    layout[3 * j + 2] = Math.log(areas[j] / (4 * Math.PI)) / 2;
  }
  return layout;
}

/** The x that goes to |u| = 1 in a channel: the disks' middle, in whole steps so that it seldom changes. */
export function anchorOf(unknowns: Float64Array): number {
  let [least, most] = [Infinity, -Infinity];
  for (let i = 0; i < unknowns.length; i += 3) {
    least = Math.min(least, unknowns[i]);
    most = Math.max(most, unknowns[i]);
  }
  return Math.round((least + most) / 2);
}

/** Writes the disk whose unknowns begin at i. */
export function writeDisk(
  geometry: Geometry,
  unknowns: Float64Array,
  anchor: number,
  circles: Float64Array,
  i: number,
): void {
  if (geometry === "channel") {
    const reach = Math.exp((Math.PI / 2) * (unknowns[i] - anchor));
    const angle = (Math.PI / 2) * unknowns[i + 1];
    const spread = Math.sinh((Math.PI / 2) * Math.exp(unknowns[i + 2]));
    const distance = reach * Math.sqrt(1 + spread * spread);
    circles[i] = -distance * Math.sin(angle);
    circles[i + 1] = distance * Math.cos(angle);
    circles[i + 2] = reach * spread;
  } else {
    circles[i] = unknowns[i];
    circles[i + 1] = unknowns[i + 1];
    circles[i + 2] = Math.exp(unknowns[i + 2]);
  }
}

/** Moves the unknowns that begin at i by a small step of their circle in the plane u. */
export function pushDisk(
  geometry: Geometry,
  unknowns: Float64Array,
  circles: Float64Array,
  i: number,
  dx: number,
  dy: number,
): void {
  const [x, y] = [circles[i], circles[i + 1]];
  const scale = 2 / Math.PI / (x * x + y * y);
  unknowns[i] += geometry === "channel" ? scale * (dx * x + dy * y) : dx;
  unknowns[i + 1] += geometry === "channel" ? scale * (dy * x - dx * y) : dy;
}

export function disksFrom(geometry: Geometry, unknowns: Float64Array, anchor = anchorOf(unknowns)): Disks {
  const circles = new Float64Array(unknowns.length);
  for (let i = 0; i < circles.length; i += 3) writeDisk(geometry, unknowns, anchor, circles, i);
  return { geometry, circles, datum: geometry === "channel" ? CHANNEL_DATUM : undefined };
}

/** The inverse of `disksFrom`, after the plane s has been magnified and moved. */
export function unknownsFrom(disks: Disks, magnification: number, [x, y]: readonly number[]): Float64Array {
  const unknowns = new Float64Array(disks.circles.length);
  for (let j = 0; 3 * j < unknowns.length; j++) {
    const [centerX, centerY, halfLength] = footprintOf(disks, j);
    unknowns[3 * j] = magnification * centerX + x;
    unknowns[3 * j + 1] = magnification * centerY + y;
    unknowns[3 * j + 2] = Math.log(magnification * halfLength);
  }
  return unknowns;
}

/**
 * Takes the mean x off a channel's layout, and returns it. The maps' real constant is fixed at a point of a wall, and
 * would otherwise swing every bubble whenever one passes over that point.
 */
export function centerAlongChannel(geometry: Geometry, layout: Float64Array): number {
  if (geometry !== "channel") return 0;
  let middle = 0;
  for (let i = 0; i < layout.length; i += 3) middle += (3 * layout[i]) / layout.length;
  for (let i = 0; i < layout.length; i += 3) layout[i] -= middle;
  return middle;
}

/** The three numbers of each of these bubbles. */
export function pickTriples(triples: Float64Array, bubbles: ArrayLike<number>): Float64Array {
  return pick(triples, bubbles, 3);
}

/** The layout of these bubbles alone. */
export function centeredPart(geometry: Geometry, layout: Float64Array, bubbles: ArrayLike<number>): Float64Array {
  const part = pickTriples(layout, bubbles);
  centerAlongChannel(geometry, part);
  return part;
}

/** The bubbles from the largest down. */
export function bySize(layout: Float64Array): number[] {
  return [...Array(layout.length / 3).keys()].sort((a, b) => layout[3 * b + 2] - layout[3 * a + 2]);
}

export function radiiOf(layout: Float64Array): { least: number; most: number } {
  let [least, most] = [Infinity, -Infinity];
  for (let i = 2; i < layout.length; i += 3) {
    least = Math.min(least, layout[i]);
    most = Math.max(most, layout[i]);
  }
  return { least: Math.exp(least), most: Math.exp(most) };
}

/** The layout with every area multiplied by `share`. */
export function withAreas(layout: Float64Array, share: number): Float64Array {
  const shift = Math.log(share) / 2;
  return layout.map((value, i) => (i % 3 === 2 ? value + shift : value));
}

/** Disks that have run into each other are shrunk until they keep this much more than their radii clear. */
const CLEARANCE = 1.04;

/** The same move, but with any two disks that overlap shrunk. Nothing, if none do. */
export function separated(geometry: Geometry, move: Move): Move | undefined {
  const { circles } = disksFrom(geometry, move.unknowns);
  const overlaps = overlapsOf(circles, 0);
  if (overlaps.length === 0) return undefined;
  const shrinking = new Float64Array(circles.length);
  for (const { first, second, gap } of overlaps) {
    const share = (1 + gap / (circles[3 * first + 2] + circles[3 * second + 2])) / CLEARANCE;
    for (const j of [first, second]) shrinking[3 * j + 2] = Math.min(shrinking[3 * j + 2], Math.log(share));
  }
  const [unknowns, expected] = [move.unknowns, move.expected].map((values) =>
    values.map((value, i) => value + shrinking[i]),
  );
  return { unknowns, expected };
}
