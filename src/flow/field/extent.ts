import { boundsOf, nominalSize } from "../../maps/disks.js";
import { seriesSumOf } from "../../maps/slit-maps.js";
import type { SeriesSum } from "../../multipole/series-sum.js";
import type { Window } from "../../scene/window.js";
import { layersOf, type Shapes } from "../shapes.js";

/** The disks' bounding box and smallest size in the plane s, and the largest expansion order. */
export interface Extent {
  bounds: Window;
  minSize: number;
  maxOrder: number;
}

const extents = new WeakMap<SeriesSum, Extent>();

/** The result is cached, so only the first call passes over the disks. */
export function extentOf(sum: SeriesSum): Extent {
  const cached = extents.get(sum);
  if (cached) return cached;
  const minSize = sum.orders.reduce((min, _, j) => Math.min(min, nominalSize(sum.disks, j)), Infinity);
  const extent = { bounds: boundsOf(sum.disks), minSize, maxOrder: sum.orders.reduce((a, b) => Math.max(a, b), 0) };
  extents.set(sum, extent);
  return extent;
}

/** Patches lie within the bounds of their base, so only their sizes and orders count. */
export function extentOfShapes(shapes: Shapes): Extent {
  const { whole, layers } = layersOf(shapes);
  const extents = [whole, ...layers].map(({ maps }) => extentOf(seriesSumOf(maps)));
  return {
    bounds: extents[0].bounds,
    minSize: Math.min(...extents.map(({ minSize }) => minSize)),
    maxOrder: Math.max(...extents.map(({ maxOrder }) => maxOrder)),
  };
}
