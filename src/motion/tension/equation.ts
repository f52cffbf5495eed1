// One step's equation for all the curves, in the CPU kernels' memory. assembly/motion/tension/balance.ts states it.

import type { ArgumentsOf, Cpu, MemoryLease } from "../../cpu/cpu.js";
import {
  type Address,
  BUBBLE_FILM,
  CROWDED,
  CURVE_SCRATCH_BYTES,
  CURVES_BYTES,
  CurveRecord,
  NearRecord,
  NO_FILM,
  NodeRecord,
  REACH_BYTES,
  ROOT_COUNT,
  WALL_FILM,
} from "../../cpu/generated.js";
import { multiply } from "../../multipole/cpu-product.js";
import { PrescribedOrders } from "../../multipole/order-policies.js";
import { Plan } from "../../multipole/plan.js";
import { Tree } from "../../multipole/tree.js";
import { unitCircle } from "../../numerics/fft.js";
import { runningTotals } from "../../numerics/vectors.js";
import { LINK_FRACTION } from "../budget.js";
import { diskSetIn, type Model } from "../model.js";
import type { Goals } from "./budget.js";
import { type Disks, disksAround, type Image, ordersOf } from "./disks.js";
import { addParts, type Outlines, partsOf } from "./outlines.js";

const TASKS_WANTED = 16;
/** What a node costs besides its own curve's sum, in pairs of nodes. */
const WORK_PER_NODE = 100;
/** Below this work a kernel is over before another thread could help. */
const MIN_WORK_FOR_THREADS = 60_000;
const MAX_FLATTENINGS = 4;

let roots: Float64Array | undefined;

/** The outlines that a step predicts, and how the equation may correct them. */
export interface Prediction extends Pick<Outlines, "starts" | "shapes"> {
  /** The modes of their velocity. */
  rates: Float64Array;
  /** 0 for the flow of the outlines as they are. */
  lag: number;
  /** Outlines that would leave far less than this share of a clearance are flattened to it. */
  film: number;
}

/** Outlines that go nowhere. Without a lag, their equation gives their own flow. */
export function atRest({ starts, shapes }: Outlines, lag = 0, film = 0): Prediction {
  return { starts, shapes, rates: new Float64Array(shapes.length), lag, film };
}

type Kernel =
  | "trace"
  | "findFilms"
  | "flatten"
  | "meet"
  | "loadDensities"
  | "radiate"
  | "receive"
  | "shiftNodes"
  | "balance"
  | "correct"
  | "keepForField";

/** Reads one field of records of doubles. It holds until the next allocation. */
export type Reader<Fields> = (index: number, field: keyof Fields, part?: number) => number;

function filmOf({ target, source, row, x }: Image): number {
  if (row === 0) return BUBBLE_FILM;
  return target === source && x === 0 && Math.abs(row) === 1 ? WALL_FILM : NO_FILM;
}

/** Where each task begins among curves with so many nodes. */
function cutIntoTasks(counts: Uint32Array): number[] {
  const workOf = (count: number) => count * (count + WORK_PER_NODE);
  const work = counts.reduce((sum, count) => sum + workOf(count), 0);
  const share = work < MIN_WORK_FOR_THREADS ? Infinity : work / TASKS_WANTED;
  const starts = [0];
  for (let i = 0, taken = 0; i < counts.length; i++) {
    taken += workOf(counts[i]);
    if (taken < share && i + 1 < counts.length) continue;
    starts.push(i + 1);
    taken = 0;
  }
  return starts;
}

export function setUpCurves(cpu: Cpu, given: Omit<Parameters<Cpu["kernels"]["setUpCurves"]>[0], "all">): Address {
  const all = cpu.allocate(CURVES_BYTES);
  cpu.kernels.setUpCurves({ ...given, all });
  return all;
}

export class Equation {
  readonly cpu: Cpu;
  readonly model: Model;
  readonly starts: Uint32Array;
  readonly lag: number;
  readonly disks: Disks;
  readonly plan: Plan;
  /** Real unknowns. */
  readonly size: number;
  readonly at: Record<
    "curves" | "nodes" | "nears" | "modes" | "series" | "aliases" | "product" | "vector" | "chosen" | "taskStarts",
    Address
  >;
  readonly #lease: MemoryLease;
  readonly #all: Address;
  #tasks = 0;
  #chosen: Uint32Array = new Uint32Array();

  /** It lives in the leased memory, and cannot be used once that lease has ended. */
  constructor(lease: MemoryLease, model: Model, prediction: Prediction, { allowed: goal, isForField }: Goals) {
    const [{ cpu }, { tension, radii }] = [lease, model];
    const { starts, shapes, rates, lag, film } = prediction;
    this.#lease = lease;
    this.cpu = cpu;
    this.model = model;
    this.starts = starts;
    this.lag = lag;
    this.size = starts[radii.length];
    this.disks = disksAround(model, prediction);
    const tree = new Tree(cpu, { ...diskSetIn(model, this.disks.circles), needsSlopesOnly: true, hasOverlaps: true });
    this.plan = new Plan(tree, new PrescribedOrders(LINK_FRACTION * goal, ordersOf(this.disks, goal, isForField)));
    this.plan.update();
    this.plan.layOut();
    this.at = {
      curves: cpu.allocateZeros(8 * CurveRecord.doubles * radii.length),
      nodes: cpu.allocate(8 * NodeRecord.doubles * this.size),
      nears: cpu.allocate(8 * NearRecord.doubles * this.disks.nears.length),
      modes: cpu.store(shapes),
      series: cpu.allocate(16 * this.plan.slots),
      aliases: cpu.allocateZeros(16 * this.plan.slots),
      product: cpu.allocateZeros(16 * this.plan.slots),
      vector: cpu.allocate(8 * this.size),
      chosen: cpu.allocate(4 * radii.length),
      taskStarts: cpu.allocate(4 * (radii.length + 1)),
    };
    this.#writeCurves(goal);
    this.choose(Uint32Array.from(radii.keys()));
    roots ??= unitCircle(ROOT_COUNT);
    this.#all = setUpCurves(cpu, {
      ...this.at,
      tension,
      lag,
      reaches: cpu.allocate(REACH_BYTES * this.#writeNears()),
      roots: cpu.store(roots),
      scratch: cpu.allocate(cpu.threads * CURVE_SCRATCH_BYTES),
    });
    const ratesAt = cpu.store(rates);
    this.run("trace", { rates: ratesAt });
    this.run("findFilms", {});
    for (let round = 0; lag > 0 && round < MAX_FLATTENINGS && this.leastFilm("gap") < CROWDED * film; round++) {
      this.run("flatten", { rates: ratesAt, share: film });
      this.run("findFilms", {});
    }
    this.run("meet", { aliases: this.at.aliases });
  }

  /** The narrowest film in its clearances, as predicted or as the corrector leaves it. */
  leastFilm(when: "gap" | "left"): number {
    const { nears, disks } = this;
    return disks.nears.reduce((least, _, k) => Math.min(least, nears(k, when) / nears(k, "clearance")), Infinity);
  }

  get curves(): Reader<typeof CurveRecord.at> {
    return this.#readerOf(CurveRecord, this.at.curves, this.model.radii.length);
  }

  get nears(): Reader<typeof NearRecord.at> {
    return this.#readerOf(NearRecord, this.at.nears, this.disks.nears.length);
  }

  /** A view, until the next allocation. */
  get nodes(): Float64Array {
    return this.cpu.doubles(this.at.nodes, NodeRecord.doubles * this.size);
  }

  run<Name extends Kernel>(name: Name, given: Omit<ArgumentsOf<Name>, "all">): void {
    if (!this.#lease.isValid) throw new Error("An equation was used after its memory had passed to another owner.");
    this.cpu.run(name, this.#tasks, { ...given, all: this.#all } as ArgumentsOf<Name>);
  }

  /** From now on only these curves take part, and vectors hold theirs alone. Returns where each one's part begins. */
  choose(chosen: Uint32Array): Uint32Array {
    const [{ cpu, starts, plan, at }, { doubles, at: fields }] = [this, CurveRecord];
    const records = cpu.doubles(at.curves, doubles * plan.tree.count);
    const counts = chosen.map((j) => starts[j + 1] - starts[j]);
    for (let base = 0; base < records.length; base += doubles) records[base + fields.rests] = 1;
    for (const j of chosen) records[doubles * j + fields.rests] = 0;
    cpu.kernels.clearBytes({ address: at.series, bytes: 16 * plan.slots });
    cpu.words(at.chosen, chosen.length).set(chosen);
    const taskStarts = cutIntoTasks(counts);
    cpu.words(at.taskStarts, taskStarts.length).set(taskStarts);
    [this.#tasks, this.#chosen] = [taskStarts.length - 1, chosen];
    return runningTotals(counts);
  }

  /** The first part of a product. */
  load(vector: Float64Array): void {
    const whole = this.cpu.doubles(this.at.vector, this.size);
    if (vector.length === whole.length) whole.set(vector);
    else addParts(whole.fill(0), 1, vector, this.#chosen, this.starts);
    this.run("loadDensities", { vector: this.at.vector });
  }

  /** The second: from the densities to the potentials, with this error allowed in each translation. */
  sum(allowed: number): void {
    const { series, aliases, product } = this.at;
    this.run("radiate", { vector: series, aliases });
    multiply(this.plan, { vector: series, result: product, scale: 1, keep: 0, allowed });
    this.run("receive", { series, product });
  }

  /** The last: what the equation lacks, or with `forcing` 0 its linear part. */
  balance(forcing: 0 | 1): Float64Array {
    this.run("shiftNodes", { forcing });
    this.run("balance", { forcing, residual: this.at.vector });
    return partsOf(this.cpu.doubles(this.at.vector, this.size), this.#chosen, this.starts);
  }

  /** The shapes at the step's end. The last product must have been of the solution, with its forcing. */
  correct(): Float64Array {
    this.run("correct", {});
    return this.shapes();
  }

  shapes(): Float64Array {
    return this.cpu.doubles(this.at.modes, 2 * this.size).slice();
  }

  #readerOf<Fields extends Record<string, number>>(
    { doubles, at }: { doubles: number; at: Fields },
    address: Address,
    count: number,
  ): Reader<Fields> {
    const values = this.cpu.doubles(address, doubles * count);
    return (index, field, part = 0) => values[doubles * index + at[field] + part];
  }

  #writeCurves(goal: number): void {
    const [{ cpu, starts, plan, disks }, { radii }, { doubles, at }] = [this, this.model, CurveRecord];
    const records = cpu.doubles(this.at.curves, doubles * radii.length);
    const [slots, orders] = [plan.starts, plan.orders].map((address) => cpu.words(address, radii.length));
    for (let j = 0, near = 0; j < radii.length; j++) {
      const base = doubles * j;
      records[base + at.radius] = disks.circles[3 * j + 2];
      records[base + at.seriesFrom] = disks.extents[j] * goal ** (-1 / orders[j]);
      records[base + at.area] = Math.PI * radii[j] * radii[j];
      records[base + at.first] = starts[j];
      records[base + at.count] = starts[j + 1] - starts[j];
      records[base + at.slot] = slots[j];
      records[base + at.order] = orders[j];
      records[base + at.firstNear] = near;
      while (disks.nears[near]?.target === j) near++;
      records[base + at.endNear] = near;
    }
  }

  /** Returns how many Reaches they have. */
  #writeNears(): number {
    const [{ starts, disks }, { radii, clearance }, { doubles, at }] = [this, this.model, NearRecord];
    const records = this.cpu.doubles(this.at.nears, doubles * disks.nears.length);
    let reaches = 0;
    disks.nears.forEach((near, k) => {
      const [base, size] = [doubles * k, Math.min(radii[near.target], radii[near.source])];
      records[base + at.offset] = near.x;
      records[base + at.offset + 1] = near.y;
      records[base + at.source] = near.source;
      records[base + at.isMirrored] = near.row & 1;
      records[base + at.film] = filmOf(near);
      records[base + at.clearance] = clearance * size;
      records[base + at.size] = size;
      records[base + at.firstReach] = reaches;
      reaches += starts[near.target + 1] - starts[near.target];
    });
    return reaches;
  }
}
