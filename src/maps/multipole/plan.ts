import type { Cpu } from "../../cpu/cpu.js";
import type { Address, ParallelKernels } from "../../cpu/kernels.js";
import { SolveError } from "../../errors.js";
import { WALL_COUNTS } from "../../scene/scene.js";
import type { Disks } from "../disks.js";
import { LINK_SHARE, TAIL_SHARE } from "./budget.js";

// These follow assembly/multipole/.
export const BALL_BYTES = 128;
const PLAN_BYTES = 128;
const LINK_BYTES = 8;
const ITEM_BYTES = 32;
const RESULT_DOUBLES = 8;

/** Clusters are linked when their radius is at most this share of the distance. The cost is flat from 0.45 to 0.55. */
const SEPARATION = 0.5;
const LINKS_PER_DISK = 48;
/** One translation at this order takes about a tenth of a second. */
export const MOST_ORDER = 16_384;
/** Below this sum of squared orders, a product is over before another thread could help. */
const LEAST_WORK_FOR_THREADS = 200_000;
const WORK_PER_DISK = 1000;
const TASKS_WANTED = 16;
const MOST_DISKS_PER_TASK = 1024;
/** When more disks than this have moved, planning afresh is quicker and gives a better tree. */
export const MOST_MOVED = 16;

type TaskArguments<Name extends keyof ParallelKernels> =
  Parameters<ParallelKernels[Name]> extends [Address, ...infer Rest] ? Rest : never;
type PlanKernel = Exclude<keyof ParallelKernels, "cauchySum">;

/**
 * What the multipole method works out before any product: a tree of bounding balls, the translations between them, and
 * each disk's focus and order. It lives in the CPU kernels' memory, and both executors run it.
 */
export class Plan {
  readonly cpu: Cpu;
  readonly tolerance: number;
  readonly count: number;
  readonly record: Address;
  readonly root: Address;
  /** For each disk: the address of its ball, its first slot in a vector, and its order. */
  readonly diskBalls: Address;
  readonly starts: Address;
  readonly orders: Address;
  disks: Disks;
  /** Complex numbers in one vector. */
  slots = 0;
  /** About how much the inverse of I ∓ K magnifies a residual. */
  amplification = 1;
  /** The error that the rounding of the disks' centres causes. */
  rounding = 0;
  readonly #generation: number;
  readonly #tasks: Address;
  readonly #results: Address;
  readonly #layoutStart: Address;
  #taskCount = 0;

  /** Takes over all of the CPU's memory. */
  constructor(cpu: Cpu, disks: Disks, tolerance: number) {
    const count = disks.circles.length / 3;
    cpu.releaseAll();
    this.cpu = cpu;
    this.disks = disks;
    this.tolerance = tolerance;
    this.count = count;
    this.#generation = cpu.generation;
    this.record = cpu.allocate(PLAN_BYTES);
    this.root = cpu.allocate(2 * count * BALL_BYTES);
    this.diskBalls = cpu.allocate(4 * count);
    this.starts = cpu.allocate(4 * count);
    this.orders = cpu.allocate(4 * count);
    this.#tasks = cpu.allocate(4 * count);
    this.#results = cpu.allocate(8 * RESULT_DOUBLES * count);
    this.#buildTree();
    this.#listLinks();
    this.#layoutStart = cpu.mark;
    this.#cutIntoTasks(WORK_PER_DISK * count);
    this.#tune();
  }

  /** The bound on each translation's error, relative to the size of a bubble that it disturbs. */
  get linkError(): number {
    return (LINK_SHARE * this.tolerance) / this.amplification;
  }

  /** Adapts the plan to disks of which a few have moved. If it returns false, the plan is spent. */
  follow(disks: Disks, tolerance: number): boolean {
    const { cpu } = this;
    const [before, after] = [this.disks.circles, disks.circles];
    const alike =
      disks.geometry === this.disks.geometry &&
      String(disks.datum) === String(this.disks.datum) &&
      after.length === before.length &&
      tolerance === this.tolerance;
    if (!alike || cpu.generation !== this.#generation) return false;
    const balls = cpu.words(this.diskBalls, this.count);
    for (let i = 0, moved = 0; i < after.length; i += 3) {
      if (after[i] === before[i] && after[i + 1] === before[i + 1] && after[i + 2] === before[i + 2]) continue;
      if (++moved > MOST_MOVED) return false;
      cpu.kernels.moveDisk(this.record, balls[i / 3], after[i], after[i + 1], after[i + 2]);
    }
    this.disks = disks;
    return this.#tune();
  }

  /** Raises the orders for bubbles that an audit has found smaller than assumed. */
  retune(): void {
    this.cpu.kernels.markAllChanged(this.record);
    this.#tune(true);
  }

  /** Numbers the disks' terms and frees every vector. Call it after any change of orders. */
  layOut(): void {
    const { cpu, record } = this;
    cpu.release(this.#layoutStart);
    this.slots = cpu.kernels.layOutDisks(record, this.starts, this.orders);
    const orders = cpu.words(this.orders, this.count);
    let work = 0;
    for (let j = 0; j < orders.length; j++) {
      if (orders[j] > MOST_ORDER) throw orderTooHigh(j, orders[j]);
      work += WORK_PER_DISK + orders[j] * orders[j];
    }
    this.#cutIntoTasks(work);
    cpu.allocate(cpu.kernels.layOutClusters(record, cpu.mark, this.linkError));
    cpu.kernels.setScratch(record, cpu.allocateZeros(cpu.threads * cpu.kernels.scratchBytesOf(record)));
  }

  newVector(): Address {
    return this.cpu.allocateZeros(16 * this.slots);
  }

  /** A view of a vector, until the next allocation. */
  view(vector: Address): Float64Array {
    return this.cpu.doubles(vector, 2 * this.slots);
  }

  /** Runs a kernel on every task's subtree. */
  run<Name extends PlanKernel>(name: Name, ...values: TaskArguments<Name>): void {
    this.cpu.run(name, this.#taskCount, ...([this.record, ...values] as unknown as Parameters<ParallelKernels[Name]>));
  }

  /** The sum of what the last kernel's tasks reported in a slot. The order is fixed, so threads change no result. */
  sum(slot: number): number {
    const results = this.cpu.doubles(this.#results, RESULT_DOUBLES * this.#taskCount);
    let sum = 0;
    for (let i = slot; i < results.length; i += RESULT_DOUBLES) sum += results[i];
    return sum;
  }

  largest(slot: number): number {
    const results = this.cpu.doubles(this.#results, RESULT_DOUBLES * this.#taskCount);
    let largest = 0;
    for (let i = slot; i < results.length; i += RESULT_DOUBLES) largest = Math.max(largest, results[i]);
    return largest;
  }

  /** What the task with the largest value in one slot reported in another. */
  besideLargest(slot: number, other: number): number {
    const results = this.cpu.doubles(this.#results, RESULT_DOUBLES * this.#taskCount);
    const largest = this.largest(slot);
    return results[results.findIndex((value, i) => i % RESULT_DOUBLES === slot && value === largest) - slot + other];
  }

  #buildTree(): void {
    const { cpu, count } = this;
    const circles = cpu.store(this.disks.circles);
    const items = cpu.allocate(ITEM_BYTES * count);
    cpu.kernels.buildTree(
      this.record,
      this.root,
      this.diskBalls,
      circles,
      count,
      items,
      WALL_COUNTS[this.disks.geometry],
    );
    cpu.release(circles);
  }

  #listLinks(): void {
    const { cpu } = this;
    // Each level of the traversal can hold every disk and its mirror image, though few ever do.
    const workBytes = 4 * (64 * this.count + 4096);
    const links = cpu.mark;
    for (let capacity = LINKS_PER_DISK * this.count; ; ) {
      cpu.allocate(LINK_BYTES * capacity);
      const found = cpu.kernels.listLinks(this.record, SEPARATION, links, capacity, cpu.allocate(workBytes), workBytes);
      cpu.release(links);
      if (found <= capacity) return void cpu.allocate(LINK_BYTES * found);
      capacity = found;
    }
  }

  #cutIntoTasks(work: number): void {
    const share = Math.min(MOST_DISKS_PER_TASK, Math.ceil(this.count / TASKS_WANTED));
    const taskDisks = work < LEAST_WORK_FOR_THREADS ? this.count : share;
    this.#taskCount = this.cpu.kernels.cutIntoTasks(this.record, taskDisks, this.#tasks, this.#results);
  }

  /** Returns whether the links still keep their distances. */
  #tune(raiseOnly = false): boolean {
    this.cpu.kernels.gatherSizes(this.record, ...(this.disks.datum ?? [Infinity, 0]));
    this.run("chooseOrders", this.tolerance, TAIL_SHARE * this.tolerance, Number(raiseOnly));
    this.amplification = Math.max(this.amplification, 1 / (1 - this.largest(0)));
    this.rounding = Math.max(this.rounding, this.largest(1));
    this.run("rateLinks");
    return this.largest(0) === 0;
  }
}

function orderTooHigh(bubble: number, order: number): SolveError {
  const problem = `Bubble ${bubble} would need a series of order ${order}, and the limit is ${MOST_ORDER}.`;
  const remedy =
    "Widen the gaps between its circle and its neighbours, the unit circle or alpha, or loosen the tolerance.";
  return new SolveError("limit", `${problem} ${remedy}`);
}
