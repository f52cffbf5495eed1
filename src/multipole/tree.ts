import type { ArgumentsOf, Cpu, SplitKernel } from "../cpu/cpu.js";
import { type Address, BALL_BYTES, ITEM_BYTES, PLAN_BYTES, REPORT_BYTES, SPLIT_KERNELS } from "../cpu/generated.js";
import type { Complex } from "../numerics/complex.js";
import { type PackedCircles, radiusAt, tripleCount, xAt, yAt } from "../numerics/triples.js";
import { Reports } from "./reports.js";

/** Disks in a plane u, each with a series in the inverse powers of its variable. */
export interface DiskSet {
  /** There must be at least one. */
  circles: PackedCircles;
  /** Whether every disk has an image in the real axis. */
  isMirrored: boolean;
  /** Whether the series disturb the background (2/π) log u rather than u. It sets how large they are expected to be. */
  isLogarithmic: boolean;
  /** A point at which the sum must be as accurate as on the disks. */
  datum: Complex | undefined;
  /** Present if walls at y = ±1 make a lattice of images. It is infinite unless the disks repeat along x. */
  period?: number;
  /** Whether only the sum's derivative is wanted, which needs fewer terms. */
  needsSlopesOnly?: boolean;
  /** Whether disks may overlap. Those that do are left out of the sum, and such a tree cannot follow its disks. */
  hasOverlaps?: boolean;
}

/**
 * A cluster is well separated if its radius is at most this fraction of the distance. More gives fewer but longer M2L.
 * The cost is flat from 0.45 to 0.55.
 */
export const SEPARATION = 0.5;
/** The work, as a sum of squared orders, below which a product ends before another thread could help. */
const MIN_WORK_FOR_THREADS = 200_000;
/** The work of a disk besides the square of its order, in the same unit. */
export const WORK_PER_DISK = 1000;
/** The number of tasks to aim for. More balances the threads better, and repeats more clusters above the tasks. */
const TARGET_TASKS = 16;
/** The same trade for large trees, which get more tasks. */
const MAX_DISKS_PER_TASK = 1024;
/** A tree follows this many disks however far they move. More saves rebuilds, but each widens its ancestors. */
export const MAX_MOVED = 16;
/** It follows any number that move by at most this many radii, with the same trade. */
const MAX_SMALL_DISPLACEMENT = 0.05;
/** The displacement, in radii, after which an advected tree is rebuilt. More builds fewer trees, with wider balls. */
const MAX_ADVECTION = 4;

type TreeKernel = { [Name in SplitKernel]: ArgumentsOf<Name> extends { plan: Address } ? Name : never }[SplitKernel];

/** The FMM's ball tree over the disks, in the CPU kernels' memory. It is cut into subtrees, one for each task. */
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
  /** The smallest error scale of any disk. Translation tolerances are relative to it. */
  smallestSize = 0;
  /** The sum of the largest displacements that it has followed, in radii. */
  displacement = 0;
  readonly #tasks: Address;
  readonly #reports: Address;
  #taskCount = 0;

  constructor(cpu: Cpu, disks: DiskSet) {
    const count = tripleCount(disks.circles);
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
      needsSlopesOnly: false,
      hasOverlaps: false,
      ...disks,
      plan: this.record,
      balls: this.root,
      disks: this.diskBalls,
      circles: cpu.store(disks.circles),
      count,
      items: cpu.allocate(ITEM_BYTES * count),
    });
    cpu.release(this.end);
    cpu.kernels.setSeparation({ plan: this.record, separation: SEPARATION });
    this.cutIntoTasks(WORK_PER_DISK * count);
  }

  /** Takes slightly moved disks. Returns the largest displacement in radii, or undefined if a new tree is needed. */
  follow(disks: DiskSet): number | undefined {
    const { cpu, disks: old } = this;
    const [before, after] = [old.circles, disks.circles];
    const isSameKind = disks.isMirrored === old.isMirrored && disks.isLogarithmic === old.isLogarithmic;
    if (!isSameKind || String(disks.datum) !== String(old.datum)) return undefined;
    if (after.length !== before.length) return undefined;
    let [moved, farthest] = [0, 0];
    for (let j = 0; j < this.count; j++) {
      const change =
        Math.abs(xAt(after, j) - xAt(before, j)) +
        Math.abs(yAt(after, j) - yAt(before, j)) +
        Math.abs(radiusAt(after, j) - radiusAt(before, j));
      if (change > 0) moved++;
      farthest = Math.max(farthest, change / radiusAt(after, j));
    }
    if (moved > MAX_MOVED && farthest > MAX_SMALL_DISPLACEMENT) return undefined;
    const circles = cpu.store(after);
    cpu.kernels.moveDisks({ plan: this.record, disks: this.diskBalls, circles, count: this.count });
    cpu.release(circles);
    this.disks = disks;
    this.displacement += farthest;
    return farthest;
  }

  /** Moves every disk, and refits the clusters. Returns false if they have moved so far that a new tree is needed. */
  advect(circles: PackedCircles): boolean {
    const { cpu, disks } = this;
    let farthest = 0;
    for (let j = 0; j < this.count; j++) {
      const square = (xAt(circles, j) - xAt(disks.circles, j)) ** 2 + (yAt(circles, j) - yAt(disks.circles, j)) ** 2;
      farthest = Math.max(farthest, square / (radiusAt(circles, j) * radiusAt(circles, j)));
    }
    this.displacement += Math.sqrt(farthest);
    if (this.displacement > MAX_ADVECTION) return false;
    const mark = cpu.mark;
    cpu.kernels.advectDisks({ plan: this.record, circles: cpu.store(circles) });
    cpu.release(mark);
    this.disks = { ...disks, circles };
    return true;
  }

  markAllChanged(): void {
    this.cpu.kernels.markAllChanged({ plan: this.record });
  }

  computeSizes(): void {
    const [datumX, datumY] = this.disks.datum ?? [Infinity, 0];
    this.smallestSize = this.cpu.kernels.computeSizes({ plan: this.record, datumX, datumY });
  }

  /** A translation tolerance as the kernels take it: the logarithm to base 2 of the absolute error. */
  logTolerance(tolerance: number): number {
    return Math.log2(tolerance * this.smallestSize);
  }

  cutIntoTasks(work: number): void {
    const disksPerTask = Math.min(MAX_DISKS_PER_TASK, Math.ceil(this.count / TARGET_TASKS));
    const taskDisks = work < MIN_WORK_FOR_THREADS ? this.count : disksPerTask;
    const addresses = { plan: this.record, tasks: this.#tasks, reports: this.#reports };
    this.#taskCount = this.cpu.kernels.cutIntoTasks({ ...addresses, taskDisks });
  }

  /** Allocates the clusters' series. The disks must have their orders. */
  allocateSeries(tolerance: number): void {
    const { cpu, record: plan } = this;
    cpu.allocate(cpu.kernels.layOutClusters({ plan, from: cpu.mark, tolerance: tolerance * this.smallestSize }));
  }

  /** Allocates each thread's scratch space. The disks must have their orders. */
  allocateScratch(): void {
    const { cpu, record: plan } = this;
    cpu.allocateZeros(cpu.threads * cpu.kernels.layOutScratch({ plan, from: cpu.mark }));
  }

  /** The upward pass: gives every ball the multipole expansion of its disks' series in `vector`. */
  upwardPass(vector: Address, tolerance: number): void {
    const logTolerance = this.logTolerance(tolerance);
    this.run("upwardPass", { vector, logTolerance, p2mOnly: false });
    this.cpu.kernels.upwardPassAboveTasks({ plan: this.record, cluster: this.root, logTolerance });
    this.cpu.kernels.refreshImages({ plan: this.record, copiesAll: false });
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
