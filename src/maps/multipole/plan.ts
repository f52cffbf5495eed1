import type { Cpu } from "../../cpu/cpu.js";
import type { Address } from "../../cpu/kernels.js";
import type { Disks } from "../disks.js";
import { LINK_SHARE, TAIL_SHARE } from "./budget.js";
import { Crowding, type Pinch, WALL } from "./crowding.js";
import { Tree, WORK_PER_DISK } from "./tree.js";

/** Follows assembly/multipole/plan.ts. */
const LINK_BYTES = 8;
const LINKS_PER_DISK = 48;
/** One translation at this order takes about a tenth of a second. */
const MOST_ORDER = 16_384;
/** A plan can follow this many disks however far they move, or any number that move by this share of their radii. */
export const MOST_MOVED = 16;
const SLIGHT_MOVE = 0.05;
/** Moves that add up to less than this change no order and no rate. */
const UNFELT_MOVE = 0.01;

/**
 * What the multipole method works out before any product: the translations between the tree's balls, and each disk's
 * focus and order. Both executors run it.
 */
export class Plan extends Tree {
  tolerance: number;
  /** For each disk: its first slot in a vector, and its order. */
  readonly starts: Address;
  readonly orders: Address;
  /** Complex numbers in one vector. */
  slots = 0;
  /** About how much the inverse of I ∓ K magnifies a residual. */
  amplification = 1;
  /** The error that the rounding of the disks' centres causes. */
  rounding = 0;
  /** The tolerance that the orders are chosen for. It may be tighter, for the sake of solves to come. */
  #orderTolerance: number;
  #untunedMoves = 0;
  readonly #generation: number;
  readonly #layoutStart: Address;

  /** Takes over all of the CPU's memory. */
  constructor(cpu: Cpu, disks: Disks, tolerance: number, finalTolerance: number) {
    cpu.releaseAll();
    super(cpu, disks);
    this.tolerance = tolerance;
    this.#orderTolerance = finalTolerance;
    this.#generation = cpu.generation;
    this.starts = cpu.allocate(4 * this.count);
    this.orders = cpu.allocate(4 * this.count);
    this.#listLinks();
    this.#layoutStart = cpu.mark;
    this.#tune();
  }

  /** The bound on each translation's error, relative to the smallest bubble. */
  get linkError(): number {
    return (LINK_SHARE * this.tolerance) / this.amplification;
  }

  /** Adapts the plan to disks that have moved a little. If it returns false, the plan is spent. */
  follow(disks: Disks, tolerance: number, finalTolerance: number): boolean {
    const { cpu } = this;
    const [before, after] = [this.disks.circles, disks.circles];
    const sameWalls = disks.geometry === this.disks.geometry && String(disks.datum) === String(this.disks.datum);
    if (!sameWalls || after.length !== before.length || cpu.generation !== this.#generation) return false;
    const moved: number[] = [];
    let farthest = 0;
    for (let i = 0; i < after.length; i += 3) {
      const move =
        Math.abs(after[i] - before[i]) +
        Math.abs(after[i + 1] - before[i + 1]) +
        Math.abs(after[i + 2] - before[i + 2]);
      if (move > 0) moved.push(i);
      farthest = Math.max(farthest, move / after[i + 2]);
    }
    if (moved.length > MOST_MOVED && farthest > SLIGHT_MOVE) return false;
    const balls = cpu.words(this.diskBalls, this.count);
    for (const i of moved) cpu.kernels.moveDisk(this.record, balls[i / 3], after[i], after[i + 1], after[i + 2]);
    [this.disks, this.tolerance] = [disks, tolerance];

    // The amplification is about one over the root of the narrowest gap, and rates change as that gap does.
    this.#untunedMoves += farthest * this.amplification ** 2;
    if (finalTolerance === this.#orderTolerance && this.#untunedMoves < UNFELT_MOVE) return true;
    if (finalTolerance !== this.#orderTolerance || this.#untunedMoves > farthest * this.amplification ** 2) {
      cpu.kernels.markAllChanged(this.record);
      [this.amplification, this.rounding] = [1, 0];
    }
    [this.#orderTolerance, this.#untunedMoves] = [finalTolerance, 0];
    return this.#tune();
  }

  /** Raises the orders for bubbles that an audit has found smaller than assumed. */
  retune(): void {
    this.cpu.kernels.markAllChanged(this.record);
    this.#tune(true);
  }

  findPinch(): Pinch {
    this.run("findPinch");
    const [one, other] = [this.besideLargest(0, 1), this.besideLargest(0, 2)];
    const [first, second] = other === WALL || one < other ? [one, other] : [other, one];
    return { gap: -this.largest(0), first, second };
  }

  /** Numbers the disks' terms and frees every vector. Call it after any change of orders. */
  layOut(): void {
    const { cpu } = this;
    cpu.release(this.#layoutStart);
    this.slots = cpu.kernels.layOutDisks(this.record, this.starts, this.orders);
    const orders = cpu.words(this.orders, this.count);
    let work = 0;
    for (let j = 0; j < orders.length; j++) {
      if (orders[j] > MOST_ORDER) throw this.#orderTooHigh(j, orders[j]);
      work += WORK_PER_DISK + orders[j] * orders[j];
    }
    this.cutIntoTasks(work);
    this.allocateSeries(this.linkError);
  }

  newVector(): Address {
    return this.cpu.allocateZeros(16 * this.slots);
  }

  /** A view of a vector, until the next allocation. */
  view(vector: Address): Float64Array {
    return this.cpu.doubles(vector, 2 * this.slots);
  }

  #listLinks(): void {
    const { cpu } = this;
    // Each level of the traversal can hold every disk and its mirror image, though few ever do.
    const workBytes = 4 * (64 * this.count + 4096);
    const links = cpu.mark;
    for (let capacity = LINKS_PER_DISK * this.count; ; ) {
      cpu.allocate(LINK_BYTES * capacity);
      const found = cpu.kernels.listLinks(this.record, links, capacity, cpu.allocate(workBytes), workBytes) >>> 0;
      cpu.release(links);
      if (found <= capacity) return void cpu.allocate(LINK_BYTES * found);
      capacity = found;
    }
  }

  /** Returns whether the links still keep their distances. */
  #tune(raiseOnly = false): boolean {
    this.gatherSizes();
    this.run("chooseOrders", this.#orderTolerance, TAIL_SHARE * this.#orderTolerance, Number(raiseOnly));
    this.amplification = Math.max(this.amplification, 1 / (1 - this.largest(0)));
    this.rounding = Math.max(this.rounding, this.largest(1));
    this.run("rateLinks");
    return this.largest(0) === 0;
  }

  #orderTooHigh(bubble: number, order: number): Crowding {
    const pinch = this.findPinch();
    const problem = `Bubble ${bubble} would need a series of order ${order}, and the limit is ${MOST_ORDER}.`;
    const remedy =
      "Widen the gaps between its circle and its neighbours, the unit circle or alpha, or loosen the tolerance.";
    const isInPinch = pinch.first === bubble || pinch.second === bubble;
    return new Crowding(isInPinch ? pinch : { gap: 0, first: bubble, second: WALL }, `${problem} ${remedy}`);
  }
}
