// Each curve has a bounding disk. Disks that lie apart interact through the FMM. Those that overlap form a near pair,
// whose curves, or their images in the walls and the period, are summed node by node.

import { type PackedCircles, radiusAt, setTriple, tripleCount, xAt, yAt } from "../../numerics/triples.js";
import { runningTotals } from "../../numerics/vectors.js";
import { CircleGrid } from "../../scene/circle-grid.js";
import type { DeformableModel } from "./model.js";
import type { Shapes } from "./outlines.js";

/** A disk exceeds its curve by this fraction, or by enough for the clearance. Wider trades terms for near pairs. */
const MARGIN = 0.25;
/** Disks within this many of their radii set each other's expansion order. Smaller raises every minimum order. */
const REACH = 1.6;
/** No two disks are within this fraction of touching, so that the FMM, also in f32, agrees on which overlap. */
const MIN_SEPARATION = 2e-4;
/** The lowest expansion order. It applies at loose tolerances, where lower would save little. */
const MIN_ORDER = 3;

/** A target and a source's image. Row 1 lies above the channel, and row −1 below the lower wall. Odd rows are mirrored. */
export interface DiskPair {
  target: number;
  source: number;
  row: number;
  /** From the image's centre to the target's. */
  x: number;
  y: number;
}

export interface BoundingDisks {
  /** Within the first period. */
  circles: PackedCircles;
  /** A bound on each curve's distance from its centre. */
  extents: Float64Array;
  /** Sorted by target. */
  nearPairs: DiskPair[];
  /** How many of those each curve is the target of. */
  nearCounts: Uint32Array;
  /** The other pairs within reach. */
  farPairs: DiskPair[];
  /** For each curve, a bound on the ratio of its expansion's successive terms, wherever that is used. */
  ratios: Float64Array;
}

/** The disks themselves, and then those of their images that may be within reach of one. */
function listImages({ geometry, period }: DeformableModel, circles: PackedCircles) {
  const count = tripleCount(circles);
  const [reachCircles, sources, rows] = [[] as number[], [] as number[], [] as number[]];
  const add = (j: number, x: number, y: number, row: number) => {
    reachCircles.push(x, y, REACH * radiusAt(circles, j));
    sources.push(j);
    rows.push(row);
  };
  let largest = 0;
  for (let j = 0; j < count; j++) {
    add(j, xAt(circles, j), yAt(circles, j), 0);
    largest = Math.max(largest, radiusAt(circles, j));
  }
  for (let j = 0; j < count && geometry !== "free-space"; j++) {
    const [x, y, reach] = [xAt(circles, j), yAt(circles, j), REACH * (radiusAt(circles, j) + largest)];
    if (geometry === "half-plane" && y < reach) add(j, x, -y, -1);
    const maxRow = geometry === "channel" ? Math.ceil(1 + reach / 2) : -1;
    const [first, last] =
      period < Infinity ? [Math.ceil((-reach - x) / period), Math.floor((period + reach - x) / period)] : [0, 0];
    for (let row = -maxRow; row <= maxRow; row++) {
      const height = 2 * row + (row & 1 ? -y : y);
      for (let column = first; column <= last && Math.abs(height) < 1 + reach; column++)
        if (row !== 0 || column !== 0) add(j, column === 0 ? x : x + column * period, height, row);
    }
  }
  return { reachCircles: Float64Array.from(reachCircles), sources, rows };
}

function listWithinReach(model: DeformableModel, circles: PackedCircles): DiskPair[] {
  const count = tripleCount(circles);
  const { reachCircles, sources, rows } = listImages(model, circles);
  const found: DiskPair[] = [];
  const compare = (a: number, b: number) => {
    const x = xAt(reachCircles, a) - xAt(reachCircles, b);
    const y = yAt(reachCircles, a) - yAt(reachCircles, b);
    if (x * x + y * y > (radiusAt(reachCircles, a) + radiusAt(reachCircles, b)) ** 2) return;
    if (a < count) found.push({ target: a, source: sources[b], row: rows[b], x, y });
    if (b < count) found.push({ target: b, source: sources[a], row: rows[a], x: -x, y: -y });
  };
  const grid = new CircleGrid(reachCircles, 0);
  for (let a = 0; a < sources.length; a++) grid.visitNeighbours(a, compare);
  return found;
}

export function boundingDisksOf(model: DeformableModel, outlines: Shapes, extents: Float64Array): BoundingDisks {
  const [{ radii, period, clearance }, { starts, shapes }] = [model, outlines];
  const growth = 1 + Math.max(MARGIN, 1.1 * clearance);
  const circles = new Float64Array(3 * radii.length);
  for (let j = 0; j < radii.length; j++) {
    const x = shapes[2 * starts[j] + 2];
    const wrapped = period < Infinity ? x - period * Math.floor(x / period) : x;
    setTriple(circles, j, wrapped, shapes[2 * starts[j] + 3], growth * extents[j]);
  }
  const pairs = listWithinReach(model, circles);
  const separationOf = ({ target, source, x, y }: DiskPair) =>
    Math.sqrt(x * x + y * y) / (radiusAt(circles, target) + radiusAt(circles, source)) - 1;
  for (let isUnambiguous = false; !isUnambiguous; ) {
    isUnambiguous = true;
    for (const pair of pairs) {
      if (!(Math.abs(separationOf(pair)) < MIN_SEPARATION)) continue;
      for (const j of [pair.target, pair.source])
        setTriple(circles, j, xAt(circles, j), yAt(circles, j), radiusAt(circles, j) * (1 + 2 * MIN_SEPARATION));
      isUnambiguous = false;
    }
  }
  const ratios = radii.map(() => 1 / (REACH * growth));
  const [nearPairs, farPairs]: DiskPair[][] = [[], []];
  for (const pair of pairs) (separationOf(pair) < 0 ? nearPairs : farPairs).push(pair);
  for (const { target, source, x, y } of farPairs)
    ratios[target] = Math.max(ratios[target], extents[target] / (Math.sqrt(x * x + y * y) - extents[source]));
  const nearCounts = new Uint32Array(radii.length);
  for (const { target } of nearPairs) nearCounts[target]++;
  const [next, sorted] = [runningTotals(nearCounts), nearPairs.slice()];
  for (const pair of nearPairs) sorted[next[pair.target]++] = pair;
  return { circles, extents, nearPairs: sorted, nearCounts, farPairs, ratios };
}

/** The expansion orders. With `isForField`, an expansion must hold on its own disk's rim. */
export function ordersOf({ circles, extents, ratios }: BoundingDisks, maxError: number, isForField: boolean) {
  const [orders, decays] = [new Uint32Array(ratios.length), new Float32Array(ratios.length)];
  for (let j = 0; j < ratios.length; j++) {
    const rim = extents[j] / radiusAt(circles, j);
    orders[j] = Math.max(MIN_ORDER, Math.ceil(Math.log(maxError) / Math.log(isForField ? rim : ratios[j])));
    decays[j] = -2 * Math.log2(rim);
  }
  return { orders, decays };
}
