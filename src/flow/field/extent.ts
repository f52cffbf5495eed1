import { footprintWindow, nominalSize } from "../../maps/disks.js";
import { seriesSumOf } from "../../maps/slit-maps.js";
import type { SeriesSum } from "../../multipole/series-sum.js";
import type { Window } from "../../scene/window.js";
import { layersOf, type Shapes } from "../shapes.js";

/** How the disks lie in the plane s, and how long their series get. */
export interface Extent {
  footprint: Window;
  smallestSize: number;
  maxOrder: number;
}

const extents = new WeakMap<SeriesSum, Extent>();

/** It takes a pass over the disks only the first time. */
export function extentOf(sum: SeriesSum): Extent {
  let extent = extents.get(sum);
  if (!extent) {
    let smallestSize = Infinity;
    for (let j = 0; j < sum.orders.length; j++) smallestSize = Math.min(smallestSize, nominalSize(sum.disks, j));
    extent = {
      footprint: footprintWindow(sum.disks),
      smallestSize,
      maxOrder: sum.orders.reduce((a, b) => Math.max(a, b), 0),
    };
    extents.set(sum, extent);
  }
  return extent;
}

/** Patches lie within their whole, so only their sizes and orders count. */
export function extentOfShapes(shapes: Shapes): Extent {
  const { whole, layers } = layersOf(shapes);
  const extents = [whole, ...layers].map(({ maps }) => extentOf(seriesSumOf(maps)));
  return {
    footprint: extents[0].footprint,
    smallestSize: Math.min(...extents.map(({ smallestSize }) => smallestSize)),
    maxOrder: Math.max(...extents.map(({ maxOrder }) => maxOrder)),
  };
}
