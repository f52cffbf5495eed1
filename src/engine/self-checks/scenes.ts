// The small cases of the self-checks. Each needs every shader that its check is to cover.

import type { Disks } from "../../maps/disks.js";
import type { Bubble, Geometry, Scene } from "../../scene/scene.js";

function latticeOf(side: number, radius: number, spacing: number, left = 0, bottom = 0): number[] {
  const place = (j: number) => [left + spacing * (j % side), bottom + spacing * Math.floor(j / side), radius];
  return Array.from({ length: side * side }, (_, j) => place(j)).flat();
}

function inFreeSpace(...circles: number[][]): Disks {
  return { geometry: "free-space", circles: Float64Array.from(circles.flat()), datum: undefined };
}

export const latticeOfDisks = (side: number) => inFreeSpace(latticeOf(side, 1, 4));

/** Clusters of two stages, and a gap that is too narrow for the tiles of M2L. */
export const withNarrowGap = () => inFreeSpace(latticeOf(13, 1, 3), [-2.1, 0, 1]);
/** Large disks that displace the small ones by more than f32 can resolve. */
export const beyondF32 = () => inFreeSpace(latticeOf(10, 1, 4), latticeOf(5, 2e5, 7e5, 4e5, 3e5));
/** A disk so near a far larger one that it needs a focus. */
export const withFocus = () => inFreeSpace(latticeOf(9, 1, 3), [-31.003, 0, 30], [-4, 28, 4.2]);

function round(x: number, y: number, radius: number, mobility?: number): Bubble {
  return { centroid: [x, y], area: Math.PI * radius * radius, ...(mobility !== undefined && { mobility }) };
}

const row = <Item>(count: number, item: (j: number) => Item) => Array.from({ length: count }, (_, j) => item(j));

/** Slender bubbles, beside whose tips the first pass of the field's inversion fails. */
export function slenderBubbles(geometry: Geometry): Scene {
  const circles = row(5, (j) => ({
    center: [0.5 * Math.cos(1.2 * j), 0.5 * Math.sin(1.2 * j)] as [number, number],
    radius: 0.26,
  }));
  return { geometry, speed: 8, circles };
}

/** A long and a short row of round bubbles, each pressed against a pillar. */
export function pressedRows(): Scene {
  const pressed = (count: number, y: number) => row(count, (j) => round(-0.0818 * j, y, 0.04, j === 0 ? 0 : undefined));
  return { geometry: "channel", period: 3.5, mobility: 0.8, bubbles: [...pressed(36, 0.1), ...pressed(6, -0.2)] };
}

/** Deformable bubbles in three rows, with loaded films between them and at a wall. */
export function pressedSoftRows(): Scene {
  const bubbles = row(18, (j) => round(0.2435 * (j % 6), 0.877 - 0.3 * Math.floor(j / 6), 0.12));
  return { geometry: "channel", period: 2.5, tension: 0.01, bubbles };
}

export function softPair(): Scene {
  return { geometry: "channel", period: 2.5, tension: 0.1, bubbles: [round(0, 0.5, 0.37), round(0.7, -0.1, 0.31)] };
}
