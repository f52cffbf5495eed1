import { type GeneratorOptions, type Geometry, generate, type Scene } from "heleshaw";

/** The most bubbles that the page generates. More take more time and memory than a visitor can be asked for. */
const MAX_COUNT = 100_000;
/** The area fraction of generated bubbles, which leaves room to drag them. Stored links depend on it. */
const FILL = 0.2;

/** A generator's options, and the speed at which the flow is shown. A link to a generated scene stores only this. */
export interface Recipe {
  layout: GeneratorOptions["layout"];
  count: number;
  geometry: Geometry;
  speed: number;
}

export function generateScene({ layout, count, geometry }: Omit<GeneratorOptions, "fill">): Scene {
  if (!(count <= MAX_COUNT)) throw new RangeError(`The count is ${count}. Choose from 1 to ${MAX_COUNT}.`);
  const hasBubbles = ["cloud", "grid", "train", "stream"].includes(layout);
  return generate({ layout, count, geometry, ...(hasBubbles ? { fill: FILL } : {}) });
}
