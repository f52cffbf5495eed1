// A layout is three numbers a bubble: its centroid, and the logarithm of the radius that its disk would have if it were
// alone. The unknowns are the same three for each disk, in the plane s = Ψ(u), so the map from one to the other is near
// the identity.

import { CHANNEL_DATUM, type Disks, footprintOf } from "../../maps/disks.js";
import { overlapsOf } from "../../scene/overlaps.js";
import { FLUID_RANGES, type Geometry } from "../../scene/scene.js";

/** The logarithm of the radius of a lone disk whose bubble has this area. */
export function logRadiusOf(area: number, speed: number): number {
  return Math.log((area * speed * speed) / (4 * Math.PI * (speed - 1))) / 2;
}

export function disksFrom(geometry: Geometry, unknowns: Float64Array): Disks {
  const circles = new Float64Array(unknowns.length);
  let [least, most] = [Infinity, -Infinity];
  for (let i = 0; i < unknowns.length; i += 3) {
    least = Math.min(least, unknowns[i]);
    most = Math.max(most, unknowns[i]);
  }
  // The middle of a channel's disks goes to |u| = 1, in whole steps so that it seldom changes.
  const middle = Math.round((least + most) / 2);
  for (let i = 0; i < circles.length; i += 3) {
    if (geometry === "channel") {
      const reach = Math.exp((Math.PI / 2) * (unknowns[i] - middle));
      const angle = (Math.PI / 2) * unknowns[i + 1];
      const length = (Math.PI / 2) * Math.exp(unknowns[i + 2]);
      circles[i] = -reach * Math.cosh(length) * Math.sin(angle);
      circles[i + 1] = reach * Math.cosh(length) * Math.cos(angle);
      circles[i + 2] = reach * Math.sinh(length);
    } else {
      circles[i] = unknowns[i];
      circles[i + 1] = unknowns[i + 1];
      circles[i + 2] = Math.exp(unknowns[i + 2]);
    }
  }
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

/** The layout with every area multiplied by `share`. */
export function withAreas(layout: Float64Array, share: number): Float64Array {
  const shift = Math.log(share) / 2;
  return layout.map((value, i) => (i % 3 === 2 ? value + shift : value));
}

/** A first guess keeps this much more than its disks' radii clear. */
const CLEARANCE = 1.04;

/** The layout's own numbers as unknowns, each disk shrunk until it is clear of its neighbours and of the walls. */
export function loneDisks(geometry: Geometry, layout: Float64Array): Float64Array {
  const [floor, ceiling] = FLUID_RANGES[geometry];
  const circles = layout.slice();
  for (let i = 0; i < circles.length; i += 3) {
    circles[i + 2] = Math.min(CLEARANCE * Math.exp(layout[i + 2]), layout[i + 1] - floor, ceiling - layout[i + 1]);
  }
  const radii = circles.filter((_, i) => i % 3 === 2);
  for (const { first, second, gap } of overlapsOf(circles, 0)) {
    const share = 1 + gap / (circles[3 * first + 2] + circles[3 * second + 2]);
    for (const j of [first, second]) radii[j] = Math.min(radii[j], share * circles[3 * j + 2]);
  }
  return layout.map((value, i) => (i % 3 === 2 ? Math.log(radii[(i - 2) / 3] / CLEARANCE) : value));
}
