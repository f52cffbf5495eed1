import type { ArgumentsOf, Cpu, SplitKernel } from "../cpu/cpu.js";
import { type Address, BALL_BYTES, ITEM_BYTES, PLAN_BYTES, REPORT_BYTES, SPLIT_KERNELS } from "../cpu/generated.js";
import type { Complex } from "../numerics/complex.js";
import { Reports } from "./reports.js";

/** Disks in a plane u, each with a series in the inverse powers of its variable. */
export interface DiskSet {
  /** Triples (x, y, radius). There must be one. */
  circles: Float64Array;
  /** Whether every disk has an image in the real axis. */
  isMirrored: boolean;
  /** Whether the series disturb the background (2/π) log u rather than u. It sets how large they are expected to be. */
  isLogarithmic: boolean;
  /** A point at which the sum is wanted as exactly as on the disks. */
  datum: Complex | undefined;
  /** Present if walls at y = ±1 make a lattice of images. It is infinite unless the disks repeat along x. */
  period?: number;
  /** Whether only the sum's derivative is wanted, which needs fewer terms. */
  needsSlopesOnly?: boolean;
  /** Whether disks may overlap. Those that do are left out of the sum, and such a tree cannot follow its disks. */
  hasOverlaps?: boolean;
}

/** Clusters are linked when their radius is at most this share of the distance. The cost is flat from 0.45 to 0.55. */
export const SEPARATION = 0.5;
/** Below this sum of squared orders, a product is over before another thread could help. */
const MIN_WORK_FOR_THREADS = 200_000;
/** What a disk costs besides the square of its order. */
export const WORK_PER_DISK = 1000;
const TASKS_WANTED = 16;
const MAX_DISKS_PER_TASK = 1024;
/** A tree can follow this many disks however far they move, or any number that move by this share of their radii. */
export const MAX_MOVED = 16;
const SLIGHT_MOVE = 0.05;
/** The radii by which advected disks may have mixed. More builds fewer trees, whose balls grow wider. */
const MAX_ADVECTION = 4;

type TreeKernel = { [Name in SplitKernel]: ArgumentsOf<Name> extends { plan: Address } ? Name : never }[SplitKernel];

/** A binary tree of bounding balls over the disks, in the CPU kernels' memory, cut into subtrees for the threads. */
export class Tree {
  readonly cpu: Cpu;
  readonly count: number;
  /** The kernels' `plan`. */
  readonly record: Address;
  readonly root: Address;
  /** The address of each disk's ball. */
  readonly diskBalls: Address;
  /** Where the memory that is not the tree's own begins. */
  readonly end: Address;
  disks: DiskSet;
  /** The least that any disk's errors are measured against. Errors that are allowed on translations count relative to it. */
  smallestSize = 0;
  /** The sum of the largest moves that it has followed, in radii. */
  wander = 0;
  readonly #tasks: Address;
  readonly #reports: Address;
  #taskCount = 0;

  constructor(cpu: Cpu, disks: DiskSet) {
    const count = disks.circles.length / 3;
    this.cpu = cpu;
    this.disks = disks;
    this.count = count;
    this.record = cpu.allocate(PLAN_BYTES);
    this.root = cpu.allocate(2 * count * BALL_BYTES);
    this.diskBalls = cpu.allocate(4 * count);
    this.#tasks = cpu.allocate(4 * count);
    this.#reports = cpu.allocate(REPORT_BYTES * count);
    this.end = cpu.mark;
    cpu.kernels.buildTree({
      ...disks,
      plan: this.record,
      balls: this.root,
      disks: this.diskBalls,
      circles: cpu.store(disks.circles),
      count,
      items: cpu.allocate(ITEM_BYTES * count),
      separation: SEPARATION,
    });
    cpu.release(this.end);
    if (disks.needsSlopesOnly) cpu.kernels.wantSlopesOnly({ plan: this.record });
    if (disks.hasOverlaps) cpu.kernels.leaveOutOverlaps({ plan: this.record });
    this.cutIntoTasks(WORK_PER_DISK * count);
  }

  /** Takes disks that have moved a little, and returns the largest move in radii. Otherwise it changes nothing. */
  follow(disks: DiskSet): number | undefined {
    const { cpu, disks: old } = this;
    const [before, after] = [old.circles, disks.circles];
    const isAlike = disks.isMirrored === old.isMirrored && disks.isLogarithmic === old.isLogarithmic;
    if (!isAlike || String(disks.datum) !== String(old.datum)) return undefined;
    if (after.length !== before.length) return undefined;
    let [moved, farthest] = [0, 0];
    for (let i = 0; i < after.length; i += 3) {
      const move =
        Math.abs(after[i] - before[i]) +
        Math.abs(after[i + 1] - before[i + 1]) +
        Math.abs(after[i + 2] - before[i + 2]);
      if (move > 0) moved++;
      farthest = Math.max(farthest, move / after[i + 2]);
    }
    if (moved > MAX_MOVED && farthest > SLIGHT_MOVE) return undefined;
    const circles = cpu.store(after);
    cpu.kernels.moveDisks({ plan: this.record, disks: this.diskBalls, circles, count: this.count });
    cpu.release(circles);
    this.disks = disks;
    this.wander += farthest;
    return farthest;
  }

  /** Takes the same disks in other places. Clusters go along, and are fitted again, unless the disks have mixed too much. */
  advect(circles: Float64Array): boolean {
    const { cpu, disks } = this;
    let farthest = 0;
    for (let i = 0; i < circles.length; i += 3) {
      const square = (circles[i] - disks.circles[i]) ** 2 + (circles[i + 1] - disks.circles[i + 1]) ** 2;
      farthest = Math.max(farthest, square / (circles[i + 2] * circles[i + 2]));
    }
    this.wander += Math.sqrt(farthest);
    if (this.wander > MAX_ADVECTION) return false;
    const mark = cpu.mark;
    cpu.kernels.carryDisks({ plan: this.record, circles: cpu.store(circles) });
    cpu.release(mark);
    this.disks = { ...disks, circles };
    return true;
  }

  markAllChanged(): void {
    this.cpu.kernels.markAllChanged({ plan: this.record });
  }

  gatherSizes(): void {
    const [datumX, datumY] = this.disks.datum ?? [Infinity, 0];
    this.smallestSize = this.cpu.kernels.gatherSizes({ plan: this.record, datumX, datumY });
  }

  /** A relative error, as the kernels take it. */
  logAllowed(allowed: number): number {
    return Math.log2(allowed * this.smallestSize);
  }

  cutIntoTasks(work: number): void {
    const share = Math.min(MAX_DISKS_PER_TASK, Math.ceil(this.count / TASKS_WANTED));
    const taskDisks = work < MIN_WORK_FOR_THREADS ? this.count : share;
    const places = { plan: this.record, tasks: this.#tasks, reports: this.#reports };
    this.#taskCount = this.cpu.kernels.cutIntoTasks({ ...places, taskDisks });
  }

  /** Makes room for the clusters' series. The disks must have their orders. */
  allocateSeries(allowed: number): void {
    const { cpu, record: plan } = this;
    cpu.allocate(cpu.kernels.layOutClusters({ plan, from: cpu.mark, allowed: allowed * this.smallestSize }));
  }

  /** Makes each thread's working space, likewise. */
  allocateScratch(): void {
    const { cpu, record: plan } = this;
    cpu.kernels.setScratch({ plan, scratch: cpu.allocateZeros(cpu.threads * cpu.kernels.scratchBytesOf({ plan })) });
  }

  /** Gives every ball the multipole series of the disks' series in `vector`. */
  gatherUpward(vector: Address, allowed: number): void {
    const logAllowed = this.logAllowed(allowed);
    this.run("upward", { vector, logAllowed, disksOnly: false });
    this.cpu.kernels.upwardAboveTasks({ plan: this.record, cluster: this.root, logAllowed });
    this.cpu.kernels.refreshImages({ plan: this.record, isWhole: false });
  }

  /** The real part of the sum of these series at the datum, or 0 without one. */
  datumOf(vector: Address): number {
    const { datum } = this.disks;
    return datum ? this.run("sumAtPoint", { vector, x: datum[0], y: datum[1] }).sum("sum") : 0;
  }

  /** Runs a kernel on every task's subtree. */
  run<Name extends TreeKernel>(name: Name, given: Omit<ArgumentsOf<Name>, "plan">) {
    type Field = keyof (typeof SPLIT_KERNELS)[Name]["report"];
    this.cpu.run(name, this.#taskCount, { ...given, plan: this.record } as ArgumentsOf<Name>);
    const values = this.cpu.doubles(this.#reports, (REPORT_BYTES / 8) * this.#taskCount);
    return new Reports(values, SPLIT_KERNELS[name].report as Record<Field, number>);
  }
}
