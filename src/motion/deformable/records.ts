// The kernels' records of curves and near pairs, as the host writes and reads them.

import type { Cpu } from "../../cpu/cpu.js";
import {
  type Address,
  BUBBLE_FILM,
  CURVES_BYTES,
  CurveRecord,
  NearPairRecord,
  NO_FILM,
  SELF_FILM,
  WALL_FILM,
} from "../../cpu/generated.js";
import type { Plan } from "../../multipole/plan.js";
import { radiusAt } from "../../numerics/triples.js";
import { runningTotals } from "../../numerics/vectors.js";
import type { BoundingDisks, DiskPair } from "./bounding-disks.js";
import { type Budget, PRESSED_RESIDUAL, RELAXED_PRODUCT, RIPPLE_SLOPE, regularizationLengthOf } from "./budget.js";
import { type DeformableModel, selfClearanceOf } from "./model.js";

/** A curve with fewer nodes cannot fold back on itself. */
const MIN_NODES_FOR_FJORD = 24;
/** In node spacings. It leaves a gap exact to rounding. */
const EXACT_FOOT_TOLERANCE = 1e-6;

/** Allocates the kernels' record of all the curves. What is not given is 0. */
export function setUpCurves(cpu: Cpu, given: Partial<Parameters<Cpu["kernels"]["setUpCurves"]>[0]>): Address {
  const arrays = {
    curves: 0,
    active: 0,
    taskStarts: 0,
    nodes: 0,
    displacements: 0,
    nearPairs: 0,
    filmNodes: 0,
    modes: 0,
  };
  const forSums = { groups: 0, factors: 0, scaledSeries: 0, panels: 0, roots: 0, scratch: 0 };
  const precision = { isSingle: false, panelOrder: 0 };
  const parameters = { tension: 0, maxDragLength: 0, implicitStep: 0, footTolerance: EXACT_FOOT_TOLERANCE };
  const all = cpu.allocate(CURVES_BYTES);
  cpu.kernels.setUpCurves({ ...arrays, ...forSums, ...precision, ...parameters, ...given, all });
  return all;
}

/** A bound on each curve's distance from its c₀. */
export function extentsOf(cpu: Cpu, starts: Uint32Array, at: Record<"modes" | "roots" | "scratch", Address>) {
  const curveCount = starts.length - 1;
  const extents = cpu.allocate(8 * curveCount);
  cpu.kernels.measureExtents({ all: setUpCurves(cpu, at), starts: cpu.store(starts), curveCount, extents });
  return cpu.doubles(extents, curveCount).slice();
}

/** Copies one field out of an array of records. */
export function readColumn(cpu: Cpu, address: Address, count: number, doubles: number, at: number): Float64Array {
  const [records, column] = [cpu.doubles(address, doubles * count), new Float64Array(count)];
  for (let i = 0; i < count; i++) column[i] = records[doubles * i + at];
  return column;
}

export function filmOf({ target, source, row, x }: DiskPair): number {
  if (row === 0) return BUBBLE_FILM;
  return target === source && x === 0 && Math.abs(row) === 1 ? WALL_FILM : NO_FILM;
}

interface Discretization {
  model: DeformableModel;
  starts: Uint32Array;
  disks: BoundingDisks;
  plan: Plan;
}

/** Allocates and fills a record for each curve. */
export function storeCurves(cpu: Cpu, { model: { radii }, starts, disks, plan }: Discretization, maxError: number) {
  const [{ doubles, at }, { nearPairs }] = [CurveRecord, disks];
  const address = cpu.allocateZeros(8 * doubles * radii.length);
  const records = cpu.doubles(address, doubles * radii.length);
  const [slots, orders] = [plan.starts, plan.orders].map((words) => cpu.words(words, radii.length));
  const [logError, logRelaxedError] = [Math.log(maxError), Math.log(RELAXED_PRODUCT.m2pError)];
  for (let j = 0, near = 0; j < radii.length; j++) {
    const base = doubles * j;
    records[base + at.radius] = radiusAt(disks.circles, j);
    records[base + at.farRadius] = disks.extents[j] * Math.exp(-logError / orders[j]);
    records[base + at.relaxedFarRadius] = disks.extents[j] * Math.exp(-Math.max(logError, logRelaxedError) / orders[j]);
    records[base + at.area] = Math.PI * radii[j] * radii[j];
    records[base + at.first] = starts[j];
    records[base + at.count] = starts[j + 1] - starts[j];
    records[base + at.slot] = slots[j];
    records[base + at.order] = orders[j];
    records[base + at.firstNear] = near;
    while (near < nearPairs.length && nearPairs[near].target === j) near++;
    records[base + at.endNear] = near;
    records[base + at.residualWeight] = 1;
    records[base + at.selfPair] = nearPairs.length + j;
  }
  return address;
}

/** For each near pair, the index of the same film as its source sees it, or −1 if it is not between two bubbles. */
function reversesOf({ nearPairs, nearCounts }: BoundingDisks): Int32Array {
  const [firsts, reverses] = [runningTotals(nearCounts), new Int32Array(nearPairs.length).fill(-1)];
  for (let k = 0; k < nearPairs.length; k++) {
    const { target, source, row, x } = nearPairs[k];
    // In a short period the same two bubbles form several pairs.
    for (let other = firsts[source], least = Infinity; row === 0 && other < firsts[source + 1]; other++) {
      const pair = nearPairs[other];
      if (pair.source !== target || pair.row !== 0 || Math.abs(pair.x + x) >= least) continue;
      least = Math.abs(pair.x + x);
      reverses[k] = other;
    }
  }
  return reverses;
}

/** Allocates and fills a record for each near pair, and then one for each curve with itself. */
export function storeNearPairs(cpu: Cpu, { model, starts, disks }: Discretization) {
  const [{ nearPairs }, reverses] = [disks, reversesOf(disks)];
  const [{ radii, clearance }, { doubles, at }] = [model, NearPairRecord];
  const count = nearPairs.length + radii.length;
  const address = cpu.allocateZeros(8 * doubles * count);
  const records = cpu.doubles(address, doubles * count);
  let nearNodes = 0;
  for (let k = 0; k < nearPairs.length; k++) {
    const near = nearPairs[k];
    const base = doubles * k;
    const size = Math.min(radii[near.target], radii[near.source]);
    records[base + at.offset] = near.x;
    records[base + at.offset + 1] = near.y;
    records[base + at.source] = near.source;
    records[base + at.isMirrored] = near.row & 1;
    records[base + at.film] = filmOf(near);
    records[base + at.clearance] = clearance * size;
    records[base + at.minRadius] = size;
    records[base + at.reverse] = reverses[k];
    records[base + at.quadratureWeight] = reverses[k] < 0 ? 1 : 0;
    records[base + at.correctedGap] = Infinity;
    records[base + at.firstNearNode] = nearNodes;
    nearNodes += starts[near.target + 1] - starts[near.target];
  }
  for (let j = 0; j < radii.length; j++) {
    const base = doubles * (nearPairs.length + j);
    const nodes = starts[j + 1] - starts[j];
    records[base + at.source] = j;
    records[base + at.film] = nodes < MIN_NODES_FOR_FJORD ? NO_FILM : SELF_FILM;
    records[base + at.clearance] = selfClearanceOf(model, radii[j]);
    records[base + at.minRadius] = radii[j];
    records[base + at.reverse] = nearPairs.length + j;
    records[base + at.quadratureWeight] = 1 / 2;
    records[base + at.firstNearNode] = nearNodes;
    nearNodes += nodes < MIN_NODES_FOR_FJORD ? 0 : nodes;
  }
  return { address, nearNodes };
}

/** Has each film between bubbles integrated on the side with the closer nodes, and allocates its interpolation weights. */
export function assignFilms(cpu: Cpu, address: Address, { starts, disks }: Discretization, sizes: Float64Array): void {
  const [{ doubles, at }, { nearPairs }] = [NearPairRecord, disks];
  const records = cpu.doubles(address, doubles * (nearPairs.length + sizes.length));
  const countOf = (j: number) => starts[j + 1] - starts[j];
  let rows = cpu.mark;
  for (let k = 0, base = 0; base < records.length; k++, base += doubles) {
    const source = records[base + at.source];
    const reverse = records[base + at.reverse];
    if (reverse < 0) continue;
    if (k < nearPairs.length) {
      const { target } = nearPairs[k];
      const excess = sizes[target] * countOf(source) - sizes[source] * countOf(target);
      records[base + at.quadratureWeight] = Number(excess < 0 || (excess === 0 && k < reverse));
    }
    records[base + at.rows] = rows;
    if (records[base + at.quadratureWeight] > 0) rows += 8 * records[base + at.filmNodeCount] * countOf(source);
  }
  cpu.allocate(rows - cpu.mark);
}

/** Gives each pressed curve the norm in which its residual is judged, and its regularization. */
export function storePressedCurves(
  cpu: Cpu,
  address: Address,
  pressed: Iterable<number>,
  sizes: Float64Array,
  { model, implicitStep }: { model: DeformableModel; implicitStep: number },
  budget: Budget,
): void {
  const { doubles, at } = CurveRecord;
  const records = cpu.doubles(address, doubles * sizes.length);
  for (const j of pressed) {
    records[doubles * j + at.residualWeight] = PRESSED_RESIDUAL ** -2;
    records[doubles * j + at.rippleWeight] = (implicitStep / (RIPPLE_SLOPE * sizes[j])) ** 2;
    records[doubles * j + at.regularization] = (regularizationLengthOf(model, model.radii[j], budget) / sizes[j]) ** 2;
  }
}
