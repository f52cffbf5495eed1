// Each curve has a disk with room to spare. The multipole core links the disks that lie apart, and those that overlap are
// near: their curves, or the curves' images in the walls and the period, are summed node by node.

import { CircleGrid } from "../../scene/circle-grid.js";
import type { Model } from "../model.js";
import { extentOf, type Outlines } from "./outlines.js";

/** A disk exceeds its curve by this share, or by enough for the clearance. Wider ones trade terms for near pairs. */
const MARGIN = 0.25;
/** Disks within this many radii of a curve count for its order. */
const REACH = 1.6;
/** The core, in f32 too, must agree on which disks overlap. So none may be within this share of touching. */
const DOUBT = 2e-4;
const MIN_ORDER = 3;

/** Row 1 lies above the channel and row −1 below it, or below the half-plane. Odd rows are mirrored. */
export interface Image {
  target: number;
  source: number;
  row: number;
  /** From the image's centre to the target's. */
  x: number;
  y: number;
}

export interface Disks {
  /** Triples (x, y, radius), within the first period. */
  circles: Float64Array;
  /** The most that each curve reaches from its centre. */
  extents: Float64Array;
  /** Sorted by target. */
  nears: Image[];
  /** The other pairs within reach. */
  aparts: Image[];
  /** For each curve: at most what the terms of its series fall by, where they are used. */
  ratios: Float64Array;
}

/** The images that may come within reach of a disk itself, each disk first. */
function listImages({ geometry, period }: Model, circles: Float64Array) {
  const count = circles.length / 3;
  const [reaches, sources, rows] = [[] as number[], [] as number[], [] as number[]];
  const add = (j: number, x: number, y: number, row: number) => {
    reaches.push(x, y, REACH * circles[3 * j + 2]);
    sources.push(j);
    rows.push(row);
  };
  let largest = 0;
  for (let j = 0; j < count; j++) {
    add(j, circles[3 * j], circles[3 * j + 1], 0);
    largest = Math.max(largest, circles[3 * j + 2]);
  }
  for (let j = 0; j < count && geometry !== "free-space"; j++) {
    const [x, y, reach] = [circles[3 * j], circles[3 * j + 1], REACH * (circles[3 * j + 2] + largest)];
    if (geometry === "half-plane" && y < reach) add(j, x, -y, -1);
    const mostRow = geometry === "channel" ? Math.ceil(1 + reach / 2) : -1;
    const [first, last] =
      period < Infinity ? [Math.ceil((-reach - x) / period), Math.floor((period + reach - x) / period)] : [0, 0];
    for (let row = -mostRow; row <= mostRow; row++) {
      const height = 2 * row + (row & 1 ? -y : y);
      for (let column = first; column <= last && Math.abs(height) < 1 + reach; column++)
        if (row !== 0 || column !== 0) add(j, column === 0 ? x : x + column * period, height, row);
    }
  }
  return { reaches: Float64Array.from(reaches), sources, rows };
}

function listWithinReach(model: Model, circles: Float64Array): Image[] {
  const count = circles.length / 3;
  const { reaches, sources, rows } = listImages(model, circles);
  const found: Image[] = [];
  const compare = (a: number, b: number) => {
    const x = reaches[3 * a] - reaches[3 * b];
    const y = reaches[3 * a + 1] - reaches[3 * b + 1];
    if (x * x + y * y > (reaches[3 * a + 2] + reaches[3 * b + 2]) ** 2) return;
    if (a < count) found.push({ target: a, source: sources[b], row: rows[b], x, y });
    if (b < count) found.push({ target: b, source: sources[a], row: rows[a], x: -x, y: -y });
  };
  const grid = new CircleGrid(reaches, 0);
  for (let a = 0; a < sources.length; a++) grid.visitNeighbours(a, compare);
  return found;
}

export function disksAround(model: Model, outlines: Pick<Outlines, "starts" | "shapes">): Disks {
  const [{ radii, period, clearance }, { starts, shapes }] = [model, outlines];
  const extents = radii.map((_, j) => extentOf(outlines, j));
  const growth = 1 + Math.max(MARGIN, 1.1 * clearance);
  const circles = new Float64Array(3 * radii.length);
  for (let j = 0; j < radii.length; j++) {
    const x = shapes[2 * starts[j] + 2];
    circles[3 * j] = period < Infinity ? x - period * Math.floor(x / period) : x;
    circles[3 * j + 1] = shapes[2 * starts[j] + 3];
    circles[3 * j + 2] = growth * extents[j];
  }
  const images = listWithinReach(model, circles);
  const apartness = ({ target, source, x, y }: Image) =>
    Math.sqrt(x * x + y * y) / (circles[3 * target + 2] + circles[3 * source + 2]) - 1;
  for (let isSettled = false; !isSettled; ) {
    isSettled = true;
    for (const image of images) {
      if (!(Math.abs(apartness(image)) < DOUBT)) continue;
      for (const j of [image.target, image.source]) circles[3 * j + 2] *= 1 + 2 * DOUBT;
      isSettled = false;
    }
  }
  const ratios = radii.map(() => 1 / (REACH * growth));
  const [nears, aparts]: Image[][] = [[], []];
  for (const image of images) (apartness(image) < 0 ? nears : aparts).push(image);
  for (const { target, source, x, y } of aparts)
    ratios[target] = Math.max(ratios[target], extents[target] / (Math.sqrt(x * x + y * y) - extents[source]));
  return { circles, extents, nears: nears.sort((a, b) => a.target - b.target), aparts, ratios };
}

/** With `isForField` a series must hold on its disk's own rim. */
export function ordersOf({ circles, extents, ratios }: Disks, allowed: number, isForField: boolean) {
  const [orders, decays] = [new Uint32Array(ratios.length), new Float32Array(ratios.length)];
  for (let j = 0; j < ratios.length; j++) {
    const rim = extents[j] / circles[3 * j + 2];
    orders[j] = Math.max(MIN_ORDER, Math.ceil(Math.log(allowed) / Math.log(isForField ? rim : ratios[j])));
    decays[j] = -2 * Math.log2(rim);
  }
  return { orders, decays };
}
