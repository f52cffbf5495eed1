// Placement solves F(unknowns) = target, where F is a forward solve. A layout has a triple for each bubble: its
// centroid, and the logarithm of the radius that its disk would have alone. The unknowns are the same triple for each
// disk, in the plane s = Ψ(u), so F is near the identity. Ψ is the uniform flow's potential: u itself, or in a channel the
// logarithm that maps the half-plane to the strip.

import { CHANNEL_DATUM, type Disks, footprintOf } from "../maps/disks.js";
import type { UnitMeasures } from "../maps/slit-maps.js";
import { pick } from "../numerics/sorting.js";
import { type PackedBubbles, radiusAt, setTriple, tripleCount, xAt, yAt } from "../numerics/triples.js";
import { overlapsOf } from "../scene/overlaps.js";
import type { Geometry } from "../scene/scene.js";

export const logRadiusAt = radiusAt;
/** Whether index i of a layout or of the unknowns holds the logarithm of a radius. */
export const isLogRadius = (i: number) => i % 3 === 2;

/** The logarithm of the radius of a lone disk whose bubble has this area. */
export function logRadiusOf(area: number, speed: number): number {
  return Math.log((area * speed * speed) / (4 * Math.PI * (speed - 1))) / 2;
}

export function targetOf(bubbles: PackedBubbles, speed: number): Float64Array {
  const target = bubbles.slice();
  for (let i = 2; i < target.length; i += 3) target[i] = logRadiusOf(target[i], speed);
  return target;
}

/** The layout of the first `count` bubbles. */
export function layoutOf(measures: UnitMeasures, speed: number, count = measures.areas.length): Float64Array {
  const { areas, verticalCenters, horizontalCenters } = measures;
  const blend = (i: number) => (1 / speed) * verticalCenters[i] + (1 - 1 / speed) * horizontalCenters[i];
  const layout = new Float64Array(3 * count);
  for (let j = 0; j < count; j++)
    setTriple(layout, j, blend(2 * j), blend(2 * j + 1), Math.log(areas[j] / (4 * Math.PI)) / 2);
  return layout;
}

/** The range of one member of the triples. */
function rangeOf(triples: Float64Array, member: number): [min: number, max: number] {
  let [min, max] = [Infinity, -Infinity];
  for (let i = member; i < triples.length; i += 3) {
    min = Math.min(min, triples[i]);
    max = Math.max(max, triples[i]);
  }
  return [min, max];
}

export const radiusRange = (layout: Float64Array) => rangeOf(layout, 2).map(Math.exp);
export const maxRadius = (layout: Float64Array) => radiusRange(layout)[1];

/** The x that is mapped to |u| = 1 in a channel: the disks' middle, rounded so that it seldom changes. */
export function anchorOf(unknowns: Float64Array): number {
  const [min, max] = rangeOf(unknowns, 0);
  return Math.round((min + max) / 2);
}

/** Writes disk j's circle in the plane u. */
export function writeDisk({ geometry, circles }: Disks, unknowns: Float64Array, anchor: number, j: number): void {
  const radius = Math.exp(logRadiusAt(unknowns, j));
  if (geometry === "channel") {
    const modulus = Math.exp((Math.PI / 2) * (xAt(unknowns, j) - anchor));
    const angle = (Math.PI / 2) * yAt(unknowns, j);
    const sinh = Math.sinh((Math.PI / 2) * radius);
    const distance = modulus * Math.sqrt(1 + sinh * sinh);
    setTriple(circles, j, -distance * Math.sin(angle), distance * Math.cos(angle), modulus * sinh);
  } else setTriple(circles, j, xAt(unknowns, j), yAt(unknowns, j), radius);
}

export function disksFrom(geometry: Geometry, unknowns: Float64Array, anchor = anchorOf(unknowns)): Disks {
  const datum = geometry === "channel" ? CHANNEL_DATUM : undefined;
  const disks = { geometry, circles: new Float64Array(unknowns.length), datum };
  for (let j = 0; j < tripleCount(unknowns); j++) writeDisk(disks, unknowns, anchor, j);
  return disks;
}

/** The inverse of `disksFrom`, after the plane s has been magnified and translated. */
export function unknownsFrom(disks: Disks, magnification: number, [dx, dy]: readonly number[]): Float64Array {
  const unknowns = new Float64Array(disks.circles.length);
  for (let j = 0; j < tripleCount(unknowns); j++) {
    const [x, y, halfLength] = footprintOf(disks, j);
    setTriple(unknowns, j, magnification * x + dx, magnification * y + dy, Math.log(magnification * halfLength));
  }
  return unknowns;
}

/**
 * Subtracts the mean x from a channel's layout, and returns it. The maps' real constant is fixed at a point of a wall,
 * and would otherwise shift every bubble whenever one passes over that point.
 */
export function centerAlongChannel(geometry: Geometry, layout: Float64Array): number {
  if (geometry !== "channel") return 0;
  let meanX = 0;
  for (let i = 0; i < layout.length; i += 3) meanX += (3 * layout[i]) / layout.length;
  for (let i = 0; i < layout.length; i += 3) layout[i] -= meanX;
  return meanX;
}

export const pickTriples = (triples: Float64Array, indices: ArrayLike<number>) => pick(triples, indices, 3);
export const centroidsOf = (layout: Float64Array) => layout.filter((_, i) => !isLogRadius(i));

/** The layout of these bubbles alone. */
export function subLayout(geometry: Geometry, layout: Float64Array, bubbles: ArrayLike<number>): Float64Array {
  const subset = pickTriples(layout, bubbles);
  centerAlongChannel(geometry, subset);
  return subset;
}

export function largestFirst(layout: Float64Array): number[] {
  return [...Array(tripleCount(layout)).keys()].sort((a, b) => logRadiusAt(layout, b) - logRadiusAt(layout, a));
}

export function scaleAreas(layout: Float64Array, factor: number): Float64Array {
  return layout.map((value, i) => (isLogRadius(i) ? value + Math.log(factor) / 2 : value));
}

/** The change of the unknowns that shrinks overlapping circles until their radii times `margin` would just touch. */
export function shrinkageOf(circles: Float64Array, margin: number): Float64Array {
  const change = new Float64Array(circles.length);
  for (const { first, second, gap } of overlapsOf(circles, 0)) {
    const factor = (1 + gap / (radiusAt(circles, first) + radiusAt(circles, second))) / margin;
    for (const j of [first, second]) setTriple(change, j, 0, 0, Math.min(logRadiusAt(change, j), Math.log(factor)));
  }
  return change;
}
