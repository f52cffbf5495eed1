// Generators of bubbles in the flow plane.

import { type PackingOptions, packCircles } from "./packing.js";
import { type Bubble, type Geometry, MAX_CHANNEL_LENGTH, type Scene } from "./scene.js";

export interface LayoutParameters {
  count: number;
  geometry: Geometry;
  /** The area fraction of the region that the bubbles cover. */
  fill: number;
  /** The largest displacement from a lattice site, as a fraction of the spacing. */
  jitter: number;
  random: () => number;
}

/** A channel's region is this many times as long as it is wide. Elsewhere it is a square. */
const CHANNEL_ASPECT = 2;
/** In half-widths of the channel. It leaves a margin, so that a jittered train stays within the limit. */
const MAX_TRAIN_LENGTH = MAX_CHANNEL_LENGTH - 20;

/** Random layouts have radii within a factor of 3, and gaps of at least a fifth of the sum of two radii. */
const MIXED_SIZES = { sizeRatio: 3, clearance: 0.2 };

/** A jittered square lattice. Its spacing is 1, except in a channel, whose width the rows divide evenly. */
export function grid({ count, geometry, fill, jitter, random }: LayoutParameters): Bubble[] {
  const rows = Math.max(1, Math.round(Math.sqrt(count / (geometry === "channel" ? CHANNEL_ASPECT : 1))));
  const columns = Math.ceil(count / rows);
  const spacing = geometry === "channel" ? 2 / rows : 1;
  const bottom = geometry === "half-plane" ? 0 : (-rows * spacing) / 2;
  return Array.from({ length: count }, (_, k) => {
    const [x, y] = [Math.floor(k / rows) - columns / 2, k % rows].map(
      (index) => spacing * (index + 0.5 + jitter * (2 * random() - 1)),
    );
    return { centroid: [x, bottom + y], area: fill * spacing * spacing };
  });
}

/** Mixed sizes at random: in a disk, in half of one against the wall, or across a channel. */
export function cloud({ count, geometry, fill, random }: LayoutParameters): Bubble[] {
  const insideDisk = (x: number, y: number) => 1 - Math.sqrt(x * x + y * y);
  const regions: Record<Geometry, [area: number, halfExtent: number, PackingOptions["distanceToEdge"]]> = {
    "free-space": [Math.PI, 1, insideDisk],
    "half-plane": [Math.PI / 2, 1, (x, y) => Math.min(y, insideDisk(x, y))],
    channel: [4 * CHANNEL_ASPECT, CHANNEL_ASPECT, (_x, y) => 1 - Math.abs(y)],
  };
  const [area, halfExtent, distanceToEdge] = regions[geometry];
  // Outside a channel there is a unit of area for each bubble, as in a grid.
  const unit = geometry === "channel" ? 1 : Math.sqrt(count / area);
  const totalArea = (fill * area * count) / (count + 3);
  const circles = packCircles({ count, totalArea, ...MIXED_SIZES, halfExtent, distanceToEdge, random });
  return circles.map(({ center, radius }) => ({
    centroid: [unit * center[0], unit * center[1]],
    area: Math.PI * (unit * radius) ** 2,
  }));
}

/** One row along the flow, two units apart or closer if a channel would get too long. */
export function train({ count, geometry, fill, jitter, random }: LayoutParameters): Bubble[] {
  const spacing = geometry === "channel" ? Math.min(2, MAX_TRAIN_LENGTH / count) : 2;
  const height = geometry === "half-plane" ? 1 : 0;
  return Array.from({ length: count }, (_, k) => {
    const [dx, dy] = [0, 1].map(() => jitter * (2 * random() - 1));
    return {
      centroid: [spacing * (k - (count - 1) / 2 + dx), height + (spacing / 2) * dy],
      area: (fill * spacing * spacing) / 2,
    };
  });
}

/** Mixed sizes at random across one period of a channel, from x = 0, with a drag equal to their mean radius. */
export function stream({
  count,
  fill,
  random,
}: LayoutParameters): Required<Pick<Scene, "period" | "drag" | "bubbles">> {
  const halfExtent = CHANNEL_ASPECT;
  const distanceToEdge = (x: number, y: number) => Math.min(1 - Math.abs(y), halfExtent - Math.abs(x));
  const totalArea = (4 * halfExtent * fill * count) / (count + 3);
  const circles = packCircles({ count, totalArea, ...MIXED_SIZES, halfExtent, distanceToEdge, random });
  return {
    period: 2 * halfExtent,
    drag: circles.reduce((sum, { radius }) => sum + radius, 0) / count,
    bubbles: circles.map(({ center: [x, y], radius }) => ({
      centroid: [x + halfExtent, y],
      area: Math.PI * radius * radius,
    })),
  };
}
