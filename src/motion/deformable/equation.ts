// One BDF step's equation for all the curves, in the CPU's memory. assembly/motion/deformable/residual.ts states it.

import type { ArgumentsOf, Cpu, MemoryLease, SplitKernel } from "../../cpu/cpu.js";
import {
  type Address,
  BUBBLE_FILM,
  CURVE_SCRATCH_BYTES,
  CURVES_BYTES,
  CurveRecord,
  NEAR_NODE_BYTES,
  NearPairRecord,
  NO_FILM,
  NodeRecord,
  OPENING_THRESHOLD,
  ROOT_COUNT,
  WALL_FILM,
} from "../../cpu/generated.js";
import { multiply } from "../../multipole/cpu-product.js";
import { PrescribedOrders } from "../../multipole/order-policies.js";
import type { Plan } from "../../multipole/plan.js";
import { unitCircle } from "../../numerics/fft.js";
import { radiusAt } from "../../numerics/triples.js";
import { runningTotals } from "../../numerics/vectors.js";
import { TRANSLATION_FRACTION } from "../budget.js";
import { buildPlan, diskSetOf } from "../fmm.js";
import { type BoundingDisks, boundingDisksOf, type DiskPair, ordersOf } from "./bounding-disks.js";
import type { Budget } from "./budget.js";
import type { DeformableModel } from "./model.js";
import { gatherCurves, type Prediction, scatterCurves } from "./outlines.js";

/** The tasks that a kernel is split into. More balance the threads better, and cost more to schedule. */
const TASK_COUNT = 16;
/** A node's cost besides its own curve's sum, in pairs of nodes. */
const WORK_PER_NODE = 100;
/** Below this many pairs of nodes, a kernel ends before another thread could help. */
const MIN_WORK_FOR_THREADS = 60_000;
/** Rounds of opening a prediction's films. Fewer abandons more steps in a crowd. */
const MAX_OPENINGS = 4;

let roots: Float64Array | undefined;

/** The kernels that run on the curves. */
type Kernel = { [Name in SplitKernel]: ArgumentsOf<Name> extends { all: Address } ? Name : never }[SplitKernel];

/** Reads one field of records of doubles. It is valid until the next allocation. */
type Reader<Field> = (index: number, field: Field, part?: number) => number;
type Layout<Field extends string> = { doubles: number; at: Record<Field, number> };

function filmOf({ target, source, row, x }: DiskPair): number {
  if (row === 0) return BUBBLE_FILM;
  return target === source && x === 0 && Math.abs(row) === 1 ? WALL_FILM : NO_FILM;
}

/** Where each task begins, among curves with these numbers of nodes. */
function cutIntoTasks(counts: Uint32Array): number[] {
  const workOf = (count: number) => count * (count + WORK_PER_NODE);
  const work = counts.reduce((sum, count) => sum + workOf(count), 0);
  const taskWork = work < MIN_WORK_FOR_THREADS ? Infinity : work / TASK_COUNT;
  const starts = [0];
  for (let i = 0, taken = 0; i < counts.length; i++) {
    taken += workOf(counts[i]);
    if (taken < taskWork && i + 1 < counts.length) continue;
    starts.push(i + 1);
    taken = 0;
  }
  return starts;
}

/** Allocates the kernels' record of all the curves. What is not given is 0. */
export function setUpCurves(cpu: Cpu, given: Partial<Parameters<Cpu["kernels"]["setUpCurves"]>[0]>): Address {
  const arrays = { curves: 0, active: 0, taskStarts: 0, nodes: 0, nearPairs: 0, nearNodes: 0, modes: 0 };
  const all = cpu.allocate(CURVES_BYTES);
  cpu.kernels.setUpCurves({ ...arrays, tension: 0, implicitStep: 0, roots: 0, scratch: 0, ...given, all });
  return all;
}

export class Equation {
  readonly cpu: Cpu;
  readonly model: DeformableModel;
  readonly starts: Uint32Array;
  readonly implicitStep: number;
  readonly disks: BoundingDisks;
  readonly plan: Plan;
  /** The number of real unknowns, which is that of the nodes. */
  readonly size: number;
  /** The addresses of its arrays. */
  readonly at;
  readonly #lease: MemoryLease;
  readonly #all: Address;
  #tasks = 0;
  #active: Uint32Array = new Uint32Array();

  /** It lives in the leased memory, and cannot be used once that lease has ended. */
  constructor(lease: MemoryLease, model: DeformableModel, prediction: Prediction, { maxError, isForField }: Budget) {
    const [{ cpu }, { tension, radii }] = [lease, model];
    const { starts, shapes, implicitStep } = prediction;
    this.#lease = lease;
    this.cpu = cpu;
    this.model = model;
    this.starts = starts;
    this.implicitStep = implicitStep;
    this.size = starts[radii.length];
    this.disks = boundingDisksOf(model, prediction);
    const policy = new PrescribedOrders(TRANSLATION_FRACTION * maxError, ordersOf(this.disks, maxError, isForField));
    this.plan = buildPlan(lease, { ...diskSetOf(model, this.disks.circles), hasOverlaps: true }, policy, "cpu");
    this.at = {
      curves: cpu.allocateZeros(8 * CurveRecord.doubles * radii.length),
      nodes: cpu.allocate(8 * NodeRecord.doubles * this.size),
      nearPairs: cpu.allocate(8 * NearPairRecord.doubles * this.disks.nearPairs.length),
      modes: cpu.store(shapes),
      series: cpu.allocate(16 * this.plan.slots),
      aliases: cpu.allocateZeros(16 * this.plan.slots),
      product: cpu.allocateZeros(16 * this.plan.slots),
      vector: cpu.allocate(8 * this.size),
      active: cpu.allocate(4 * radii.length),
      taskStarts: cpu.allocate(4 * (radii.length + 1)),
    };
    this.#writeCurves(maxError);
    this.activate(Uint32Array.from(radii.keys()));
    roots ??= unitCircle(ROOT_COUNT);
    this.#all = setUpCurves(cpu, {
      ...this.at,
      tension,
      implicitStep,
      nearNodes: cpu.allocate(NEAR_NODE_BYTES * this.#writeNearPairs()),
      roots: cpu.store(roots),
      scratch: cpu.allocate(cpu.threads * CURVE_SCRATCH_BYTES),
    });
    this.#discretize(prediction);
  }

  /** Places the nodes, opens the films that the prediction has closed too far, and prepares the near sums. */
  #discretize({ rates: modes, implicitStep, targetGap }: Prediction): void {
    const rates = this.cpu.store(modes);
    this.run("discretizeCurves", { rates });
    this.run("measureGaps", {});
    for (let round = 0; implicitStep > 0 && round < MAX_OPENINGS; round++) {
      if (!(this.leastGap("gap") < OPENING_THRESHOLD * targetGap)) break;
      this.run("openFilms", { rates, fraction: targetGap });
      this.run("measureGaps", {});
    }
    this.run("computeDenominators", { aliases: this.at.aliases });
  }

  /** The least gap in clearances, as predicted or as corrected. */
  leastGap(when: "gap" | "correctedGap"): number {
    const { nearPairs: at, disks } = this;
    return disks.nearPairs.reduce((least, _, k) => Math.min(least, at(k, when) / at(k, "clearance")), Infinity);
  }

  get curves(): Reader<keyof typeof CurveRecord.at> {
    return this.#readerOf(CurveRecord, this.at.curves, this.model.radii.length);
  }

  get nearPairs(): Reader<keyof typeof NearPairRecord.at> {
    return this.#readerOf(NearPairRecord, this.at.nearPairs, this.disks.nearPairs.length);
  }

  /** A view, until the next allocation. */
  get nodes(): Float64Array {
    return this.cpu.doubles(this.at.nodes, NodeRecord.doubles * this.size);
  }

  run<Name extends Kernel>(name: Name, given: Omit<ArgumentsOf<Name>, "all">): void {
    this.#requireLease();
    this.cpu.run(name, this.#tasks, { ...given, all: this.#all } as ArgumentsOf<Name>);
  }

  /** Restricts products and vectors to these curves. Returns where each one's part of a vector begins. */
  activate(active: Uint32Array): Uint32Array {
    const [{ cpu, starts, plan, at }, { doubles, at: fields }] = [this, CurveRecord];
    const records = cpu.doubles(at.curves, doubles * plan.tree.count);
    const counts = active.map((j) => starts[j + 1] - starts[j]);
    for (let base = 0; base < records.length; base += doubles) records[base + fields.isInactive] = 1;
    for (const j of active) records[doubles * j + fields.isInactive] = 0;
    cpu.kernels.clearBytes({ address: at.series, bytes: 16 * plan.slots });
    cpu.words(at.active, active.length).set(active);
    const taskStarts = cutIntoTasks(counts);
    cpu.words(at.taskStarts, taskStarts.length).set(taskStarts);
    [this.#tasks, this.#active] = [taskStarts.length - 1, active];
    return runningTotals(counts);
  }

  /** A product's first stage: from a vector to the nodes' densities. */
  load(vector: Float64Array): void {
    this.#requireLease();
    this.cpu.doubles(this.at.vector, this.size).set(scatterCurves(vector, this.#active, this.starts));
    this.run("loadDensities", { vector: this.at.vector });
  }

  /** Its second stage: from the densities to the potentials, by P2M, the FMM, L2P and P2P. */
  sum(translationTolerance: number): void {
    const { series, aliases, product } = this.at;
    this.run("curveP2M", { vector: series, aliases });
    multiply(this.plan, { vector: series, result: product, scale: 1, keep: 0, tolerance: translationTolerance });
    this.run("curveL2PAndP2P", { series, product });
  }

  /** Its last stage: the residual, or with `forcing` 0 its linear part. */
  residual(forcing: 0 | 1): Float64Array {
    this.run("displaceNodes", { forcing });
    this.run("computeResidual", { forcing, residual: this.at.vector });
    return gatherCurves(this.cpu.doubles(this.at.vector, this.size), this.#active, this.starts);
  }

  /** All three stages at full accuracy: the true residual of some densities. */
  evaluate(densities: Float64Array): Float64Array {
    this.load(densities);
    this.sum(this.plan.policy.translationTolerance);
    return this.residual(1);
  }

  shapes(): Float64Array {
    return this.cpu.doubles(this.at.modes, 2 * this.size).slice();
  }

  #requireLease(): void {
    if (!this.#lease.isValid) throw new Error("An equation was used after its memory had passed to another owner.");
  }

  #readerOf<Field extends string>({ doubles, at }: Layout<Field>, address: Address, count: number): Reader<Field> {
    const values = this.cpu.doubles(address, doubles * count);
    return (index, field, part = 0) => values[doubles * index + at[field] + part];
  }

  #writeCurves(maxError: number): void {
    const [{ cpu, starts, plan, disks }, { radii }, { doubles, at }] = [this, this.model, CurveRecord];
    const records = cpu.doubles(this.at.curves, doubles * radii.length);
    const [slots, orders] = [plan.starts, plan.orders].map((address) => cpu.words(address, radii.length));
    for (let j = 0, near = 0; j < radii.length; j++) {
      const base = doubles * j;
      records[base + at.radius] = radiusAt(disks.circles, j);
      records[base + at.farRadius] = disks.extents[j] * maxError ** (-1 / orders[j]);
      records[base + at.area] = Math.PI * radii[j] * radii[j];
      records[base + at.first] = starts[j];
      records[base + at.count] = starts[j + 1] - starts[j];
      records[base + at.slot] = slots[j];
      records[base + at.order] = orders[j];
      records[base + at.firstNear] = near;
      while (disks.nearPairs[near]?.target === j) near++;
      records[base + at.endNear] = near;
    }
  }

  /** Returns how many NearNodes they have. */
  #writeNearPairs(): number {
    const [{ starts, disks }, { radii, clearance }, { doubles, at }] = [this, this.model, NearPairRecord];
    const records = this.cpu.doubles(this.at.nearPairs, doubles * disks.nearPairs.length);
    let nearNodes = 0;
    disks.nearPairs.forEach((near, k) => {
      const [base, size] = [doubles * k, Math.min(radii[near.target], radii[near.source])];
      records[base + at.offset] = near.x;
      records[base + at.offset + 1] = near.y;
      records[base + at.source] = near.source;
      records[base + at.isMirrored] = near.row & 1;
      records[base + at.film] = filmOf(near);
      records[base + at.clearance] = clearance * size;
      records[base + at.minRadius] = size;
      records[base + at.firstNearNode] = nearNodes;
      nearNodes += starts[near.target + 1] - starts[near.target];
    });
    return nearNodes;
  }
}
