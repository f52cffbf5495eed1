// The maps and measures of a subset of a scene's bubbles: gathering them from a solution, and overlaying them on one.

import type { Complex } from "../numerics/complex.js";
import { radiusAt, setTriple, xAt, yAt } from "../numerics/triples.js";
import { runningTotals } from "../numerics/vectors.js";
import type { SlitMaps, UnitMeasures } from "./slit-maps.js";

export interface Subset {
  maps: SlitMaps;
  measures: UnitMeasures;
}

/** A subset, with the indices of its bubbles in the whole scene. */
export interface Layer extends Subset {
  bubbles: Uint32Array;
}

function copy(from: Float64Array, at: number, to: Float64Array, toAt: number, length: number): void {
  for (let i = 0; i < length; i++) to[toAt + i] = from[at + i];
}

function copyMeasures(from: UnitMeasures, j: number, to: UnitMeasures, k: number): void {
  to.areas[k] = from.areas[j];
  copy(from.verticalCenters, 2 * j, to.verticalCenters, 2 * k, 2);
  copy(from.horizontalCenters, 2 * j, to.horizontalCenters, 2 * k, 2);
}

function copyDisk(from: SlitMaps, j: number, to: SlitMaps, k: number): void {
  const { circles } = from.disks;
  setTriple(to.disks.circles, k, xAt(circles, j), yAt(circles, j), radiusAt(circles, j));
  copy(from.foci, 2 * j, to.foci, 2 * k, 2);
}

/** Series of zeros, for disks without a focus. */
export function emptyMaps(disks: SlitMaps["disks"], orders: Uint32Array): SlitMaps {
  const starts = runningTotals(orders.map((order) => order + 1));
  const [vertical, horizontal] = [0, 1].map(() => new Float64Array(2 * starts[orders.length]));
  const foci = new Float64Array(2 * orders.length);
  return { disks, foci, starts: starts.slice(0, -1), orders, vertical, horizontal };
}

/** to += factor·from, over the terms that both have. */
export function addSeries(to: SlitMaps, factor: number, from: SlitMaps): void {
  for (let j = 0; j < to.orders.length; j++) {
    const length = 2 * (1 + Math.min(to.orders[j], from.orders[j]));
    for (let i = 0, at = to.starts[j] << 1, fromAt = from.starts[j] << 1; i < length; i++) {
      to.vertical[at + i] += factor * from.vertical[fromAt + i];
      to.horizontal[at + i] += factor * from.horizontal[fromAt + i];
    }
  }
}

/** Builds a subset that has one bubble from each source. */
export function gather(sources: { subset: Subset; index: number }[], { geometry }: SlitMaps["disks"]): Subset {
  const count = sources.length;
  const disks = { geometry, circles: new Float64Array(3 * count), datum: undefined };
  const orders = new Uint32Array(count).map((_, k) => sources[k].subset.maps.orders[sources[k].index]);
  const maps = emptyMaps(disks, orders);
  const [verticalCenters, horizontalCenters] = [0, 1].map(() => new Float64Array(2 * count));
  const measures = { areas: new Float64Array(count), verticalCenters, horizontalCenters };
  sources.forEach(({ subset, index }, k) => {
    const [at, length] = [2 * subset.maps.starts[index], 2 * (maps.orders[k] + 1)];
    copy(subset.maps.vertical, at, maps.vertical, 2 * maps.starts[k], length);
    copy(subset.maps.horizontal, at, maps.horizontal, 2 * maps.starts[k], length);
    copyDisk(subset.maps, index, maps, k);
    copyMeasures(subset.measures, index, measures, k);
  });
  return { maps, measures };
}

export function overlayMeasures(whole: UnitMeasures, layers: Layer[]): UnitMeasures {
  const measures = structuredClone(whole);
  for (const layer of layers) layer.bubbles.forEach((j, k) => void copyMeasures(layer.measures, k, measures, j));
  return measures;
}

/** The real part of a disk's series and its image's, at a point of the wall. The disk has no focus. */
function valueOnWall({ disks, starts, orders }: SlitMaps, series: Float64Array, j: number, [x, y]: Complex): number {
  const [dx, dy] = [x - xAt(disks.circles, j), y - yAt(disks.circles, j)];
  const scale = radiusAt(disks.circles, j) / (dx * dx + dy * dy);
  let [re, im] = [0, 0];
  for (let at = 2 * (starts[j] + orders[j]); at > 2 * starts[j]; at -= 2) {
    const [sumRe, sumIm] = [re + series[at], im + series[at + 1]];
    [re, im] = [scale * (sumRe * dx + sumIm * dy), scale * (sumIm * dx - sumRe * dy)];
  }
  return 2 * re;
}

/** Appends the layers' series to those of the whole. The series that they replace stay in the vectors, unused. */
export function overlayMaps(whole: SlitMaps, layers: Layer[]): SlitMaps {
  const length = layers.reduce((sum, { maps }) => sum + maps.vertical.length, whole.vertical.length);
  const { disks, foci, starts, orders } = whole;
  const [vertical, horizontal] = [new Float64Array(length), new Float64Array(length)];
  const shifts: [number, number] = [0, 0];
  const maps = { ...structuredClone({ disks, foci, starts, orders }), vertical, horizontal, shifts };
  vertical.set(whole.vertical);
  horizontal.set(whole.horizontal);
  function shiftBy(sign: number, j: number): void {
    if (!disks.datum) return;
    shifts[0] += sign * valueOnWall(maps, vertical, j, disks.datum);
    shifts[1] += sign * valueOnWall(maps, horizontal, j, disks.datum);
  }
  let end = whole.vertical.length;
  for (const layer of layers) {
    vertical.set(layer.maps.vertical, end);
    horizontal.set(layer.maps.horizontal, end);
    layer.bubbles.forEach((j, k) => {
      shiftBy(-1, j);
      copyDisk(layer.maps, k, maps, j);
      maps.starts[j] = end / 2 + layer.maps.starts[k];
      maps.orders[j] = layer.maps.orders[k];
      shiftBy(1, j);
    });
    end += layer.maps.vertical.length;
  }
  return maps;
}
