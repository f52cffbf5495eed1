// Generators of bubbles in the flow plane.

import { dropCircles } from "./packing.js";
import { type Bubble, type Geometry, LONGEST_CHANNEL, type Scene } from "./scene.js";

export interface LayoutRecipe {
  count: number;
  geometry: Geometry;
  /** The share of the region that the bubbles fill. */
  fill: number;
  /** How far a bubble may be from its place in a grid, as a share of the spacing. */
  jitter: number;
  random: () => number;
}

/** A channel's region is this many times as long as it is wide. Elsewhere it is a square. */
const CHANNEL_ASPECT = 2;
const LONGEST_TRAIN = LONGEST_CHANNEL - 20;

/** Rows and columns: a unit apart, or as many rows as share a channel's width. */
export function grid({ count, geometry, fill, jitter, random }: LayoutRecipe): Bubble[] {
  const rows = Math.max(1, Math.round(Math.sqrt(count / (geometry === "channel" ? CHANNEL_ASPECT : 1))));
  const columns = Math.ceil(count / rows);
  const spacing = geometry === "channel" ? 2 / rows : 1;
  const bottom = geometry === "half-plane" ? 0 : (-rows * spacing) / 2;
  return Array.from({ length: count }, (_, k) => {
    const [x, y] = [Math.floor(k / rows) - columns / 2, k % rows].map(
      (place) => spacing * (place + 0.5 + jitter * (2 * random() - 1)),
    );
    return { centroid: [x, bottom + y], area: fill * spacing * spacing };
  });
}

/** Mixed sizes at random: in a disk, in half of one against the wall, or across a channel. */
export function cloud({ count, geometry, fill, random }: LayoutRecipe): Bubble[] {
  const regions = {
    "free-space": { area: Math.PI, reach: 1, room: (x: number, y: number) => 1 - Math.sqrt(x * x + y * y) },
    "half-plane": {
      area: Math.PI / 2,
      reach: 1,
      room: (x: number, y: number) => Math.min(y, 1 - Math.sqrt(x * x + y * y)),
    },
    channel: { area: 4 * CHANNEL_ASPECT, reach: CHANNEL_ASPECT, room: (_x: number, y: number) => 1 - Math.abs(y) },
  };
  const { area, reach, room } = regions[geometry];
  // Outside a channel there is a unit of area for each bubble, as in a grid.
  const unit = geometry === "channel" ? 1 : Math.sqrt(count / area);
  const circles = dropCircles({
    count,
    totalArea: (fill * area * count) / (count + 3),
    spread: 3,
    clearance: 0.2,
    reach,
    room,
    random,
  });
  return circles.map(({ center, radius }) => ({
    centroid: [unit * center[0], unit * center[1]],
    area: Math.PI * (unit * radius) ** 2,
  }));
}

/** One row along the flow, two units apart or closer if a channel would get too long. */
export function train({ count, geometry, fill, jitter, random }: LayoutRecipe): Bubble[] {
  const spacing = geometry === "channel" ? Math.min(2, LONGEST_TRAIN / count) : 2;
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
export function stream({ count, fill, random }: LayoutRecipe): Required<Pick<Scene, "period" | "drag" | "bubbles">> {
  const reach = CHANNEL_ASPECT;
  const room = (x: number, y: number) => Math.min(1 - Math.abs(y), reach - Math.abs(x));
  const totalArea = (4 * reach * fill * count) / (count + 3);
  const circles = dropCircles({ count, totalArea, spread: 3, clearance: 0.2, reach, room, random });
  return {
    period: 2 * reach,
    drag: circles.reduce((sum, { radius }) => sum + radius, 0) / count,
    bubbles: circles.map(({ center: [x, y], radius }) => ({
      centroid: [x + reach, y],
      area: Math.PI * radius * radius,
    })),
  };
}
