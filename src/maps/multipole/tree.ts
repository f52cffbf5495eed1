import type { Cpu } from "../../cpu/cpu.js";
import type { Address, ParallelKernels } from "../../cpu/kernels.js";
import { WALL_COUNTS } from "../../scene/scene.js";
import type { Disks } from "../disks.js";

// These follow assembly/multipole/.
export const BALL_BYTES = 128;
const RECORD_BYTES = 128;
const ITEM_BYTES = 32;
const RESULT_DOUBLES = 8;

/** Clusters are linked when their radius is at most this share of the distance. The cost is flat from 0.45 to 0.55. */
const SEPARATION = 0.5;
/** Below this sum of squared orders, a product is over before another thread could help. */
const LEAST_WORK_FOR_THREADS = 200_000;
/** What a disk costs besides the square of its order. */
export const WORK_PER_DISK = 1000;
const TASKS_WANTED = 16;
const MOST_DISKS_PER_TASK = 1024;

type TaskArguments<Name extends keyof ParallelKernels> =
  Parameters<ParallelKernels[Name]> extends [Address, ...infer Rest] ? Rest : never;
type TreeKernel = Exclude<keyof ParallelKernels, "cauchySum" | "samplePoints">;

/** A binary tree of bounding balls over the disks, in the CPU kernels' memory, cut into subtrees for the threads. */
export class Tree {
  readonly cpu: Cpu;
  readonly count: number;
  readonly record: Address;
  readonly root: Address;
  /** The address of each disk's ball. */
  readonly diskBalls: Address;
  disks: Disks;
  /** Of the smallest bubble. Errors that are allowed on translations count relative to it. */
  smallestSize = 0;
  readonly #tasks: Address;
  readonly #results: Address;
  #taskCount = 0;

  constructor(cpu: Cpu, disks: Disks) {
    const count = disks.circles.length / 3;
    this.cpu = cpu;
    this.disks = disks;
    this.count = count;
    this.record = cpu.allocate(RECORD_BYTES);
    this.root = cpu.allocate(2 * count * BALL_BYTES);
    this.diskBalls = cpu.allocate(4 * count);
    this.#tasks = cpu.allocate(4 * count);
    this.#results = cpu.allocate(8 * RESULT_DOUBLES * count);
    const circles = cpu.store(disks.circles);
    const items = cpu.allocate(ITEM_BYTES * count);
    cpu.kernels.buildTree(
      this.record,
      this.root,
      this.diskBalls,
      circles,
      count,
      items,
      WALL_COUNTS[disks.geometry],
      SEPARATION,
    );
    cpu.release(circles);
    this.cutIntoTasks(WORK_PER_DISK * count);
  }

  gatherSizes(): void {
    this.smallestSize = this.cpu.kernels.gatherSizes(this.record, ...(this.disks.datum ?? [Infinity, 0]));
  }

  /** A relative error, as the kernels take it. */
  logAllowed(allowed: number): number {
    return Math.log2(allowed * this.smallestSize);
  }

  cutIntoTasks(work: number): void {
    const share = Math.min(MOST_DISKS_PER_TASK, Math.ceil(this.count / TASKS_WANTED));
    const taskDisks = work < LEAST_WORK_FOR_THREADS ? this.count : share;
    this.#taskCount = this.cpu.kernels.cutIntoTasks(this.record, taskDisks, this.#tasks, this.#results);
  }

  /** Makes room for the clusters' series, and for each thread's working space. The disks must have their orders. */
  allocateSeries(allowed: number): void {
    const { cpu, record } = this;
    cpu.allocate(cpu.kernels.layOutClusters(record, cpu.mark, allowed * this.smallestSize));
    cpu.kernels.setScratch(record, cpu.allocateZeros(cpu.threads * cpu.kernels.scratchBytesOf(record)));
  }

  /** Gives every ball the multipole series of the disks' series in `vector`. */
  gatherUpward(vector: Address, allowed: number): void {
    this.run("upward", vector, this.logAllowed(allowed), 0);
    this.cpu.kernels.upwardAboveTasks(this.record, this.root, this.logAllowed(allowed));
  }

  /** The real constant that the geometry's normalisation takes off the map with these series. */
  datumOf(vector: Address): number {
    if (!this.disks.datum) return 0;
    this.run("sumAtPoint", vector, ...this.disks.datum);
    return this.sum(0);
  }

  /** Runs a kernel on every task's subtree. */
  run<Name extends TreeKernel>(name: Name, ...values: TaskArguments<Name>): void {
    this.cpu.run(name, this.#taskCount, ...([this.record, ...values] as unknown as Parameters<ParallelKernels[Name]>));
  }

  /** The sum of what the last kernel's tasks reported in a slot. The order is fixed, so threads change no result. */
  sum(slot: number): number {
    const results = this.#reports();
    let sum = 0;
    for (let i = slot; i < results.length; i += RESULT_DOUBLES) sum += results[i];
    return sum;
  }

  largest(slot: number): number {
    const results = this.#reports();
    let largest = -Infinity;
    for (let i = slot; i < results.length; i += RESULT_DOUBLES) largest = Math.max(largest, results[i]);
    return largest;
  }

  /** What the task with the largest value in one slot reported in another. */
  besideLargest(slot: number, other: number): number {
    const [results, largest] = [this.#reports(), this.largest(slot)];
    return results[results.findIndex((value, i) => i % RESULT_DOUBLES === slot && value === largest) - slot + other];
  }

  #reports(): Float64Array {
    return this.cpu.doubles(this.#results, RESULT_DOUBLES * this.#taskCount);
  }
}
