import { type GeneratorOptions, type Geometry, generate, type Scene } from "heleshaw";

export const MAX_COUNT = 100_000;
/** Sparse enough to leave room for dragging. */
const FILL = 0.2;

/** A generated scene, and the speed at which its flow is then shown. It is all that a link to it needs. */
export interface Recipe {
  layout: GeneratorOptions["layout"];
  count: number;
  geometry: Geometry;
  speed: number;
}

export function sceneOf({ layout, count, geometry }: Recipe): Scene {
  if (!(count <= MAX_COUNT)) throw new RangeError(`The count is ${count}. Choose from 1 to ${MAX_COUNT}.`);
  const isOfBubbles = ["cloud", "grid", "train"].includes(layout);
  return generate({ layout, count, geometry, ...(isOfBubbles ? { fill: FILL } : {}) });
}
