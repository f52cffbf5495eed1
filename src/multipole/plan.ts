import type { Address } from "../cpu/generated.js";
import { LINK_FRACTION, TAIL_FRACTION } from "./budget.js";
import { inOrder, type LeastGap } from "./least-gap.js";
import { listLinks } from "./links.js";
import { type DiskSet, type Tree, WORK_PER_DISK } from "./tree.js";

/** One translation at this order takes about a tenth of a second. */
export const MAX_ORDER = 16_384;
/** Moves that add up to less than this change no order and no rate. */
const UNFELT_MOVE = 0.01;

export interface Accuracy {
  tolerance: number;
  /** The one that the orders are chosen for. It may be tighter, so that one plan serves the solves to come. */
  finalTolerance: number;
}

/** What the CPU works out before any product: the translations between a tree's balls, and each disk's focus and order. */
export class Plan {
  readonly tree: Tree;
  tolerance: number;
  /** For each disk: its first slot in a vector, and its order. */
  readonly starts: Address;
  readonly orders: Address;
  /** Complex numbers in one vector. */
  slots = 0;
  maxOrder = 0;
  /** About how much the inverse of I ∓ K magnifies a residual. */
  amplification = 1;
  /** The error that the rounding of the disks' centres causes. */
  rounding = 0;
  /** The most that `layOut` accepts. */
  orderLimit = MAX_ORDER;
  #orderTolerance: number;
  #untunedMoves = 0;
  readonly #layoutStart: Address;

  /** Takes over all of the CPU's memory above the tree. */
  constructor(tree: Tree, { tolerance, finalTolerance }: Accuracy) {
    const { cpu, count } = tree;
    cpu.release(tree.end);
    this.tree = tree;
    this.tolerance = tolerance;
    this.#orderTolerance = finalTolerance;
    this.starts = cpu.allocate(4 * count);
    this.orders = cpu.allocate(4 * count);
    listLinks(tree);
    this.#layoutStart = cpu.mark;
    this.#tune();
  }

  /** The bound on each translation's error, relative to the tree's smallest size. */
  get linkError(): number {
    return (LINK_FRACTION * this.tolerance) / this.amplification;
  }

  /** Adapts the plan to disks that have moved a little. If it returns false, the plan and its tree are spent. */
  follow(disks: DiskSet, { tolerance, finalTolerance }: Accuracy): boolean {
    const farthest = this.tree.follow(disks);
    if (farthest === undefined) return false;
    this.tolerance = tolerance;

    // The amplification is about one over the root of the narrowest gap, and rates change as that gap does.
    this.#untunedMoves += farthest * this.amplification ** 2;
    if (finalTolerance === this.#orderTolerance && this.#untunedMoves < UNFELT_MOVE) return true;
    if (finalTolerance !== this.#orderTolerance || this.#untunedMoves > farthest * this.amplification ** 2) {
      this.#markAllChanged();
      [this.amplification, this.rounding] = [1, 0];
    }
    [this.#orderTolerance, this.#untunedMoves] = [finalTolerance, 0];
    return this.#tune();
  }

  /** Raises the orders after some disks' shares have been lowered. */
  retune(): void {
    this.#markAllChanged();
    this.#tune(true);
  }

  findLeastGap(): LeastGap {
    return inOrder(this.tree.run("findLeastGap", {}).ofTaskWith("least", "gap"));
  }

  /**
   * Numbers the disks' terms and frees every vector. Call it after any change of orders. If a disk needs more than
   * `orderLimit`, it returns that disk instead.
   */
  layOut(): { disk: number; order: number } | undefined {
    const { tree, starts } = this;
    const { cpu } = tree;
    cpu.release(this.#layoutStart);
    this.slots = cpu.kernels.layOutDisks({ plan: tree.record, starts, orders: this.orders });
    const orders = cpu.words(this.orders, tree.count);
    let [work, maxOrder] = [0, 0];
    for (let disk = 0; disk < orders.length; disk++) {
      if (orders[disk] > this.orderLimit) return { disk, order: orders[disk] };
      work += WORK_PER_DISK + orders[disk] * orders[disk];
      if (orders[disk] > maxOrder) maxOrder = orders[disk];
    }
    this.maxOrder = maxOrder;
    tree.cutIntoTasks(work);
    tree.allocateSeries(this.linkError);
    tree.allocateScratch();
    return undefined;
  }

  newVector(): Address {
    return this.tree.cpu.allocateZeros(16 * this.slots);
  }

  /** A view of a vector, until the next allocation. */
  view(vector: Address): Float64Array {
    return this.tree.cpu.doubles(vector, 2 * this.slots);
  }

  #markAllChanged(): void {
    this.tree.cpu.kernels.markAllChanged({ plan: this.tree.record });
  }

  /** Returns whether the links still keep their distances. */
  #tune(raiseOnly = false): boolean {
    const [tree, tolerance] = [this.tree, this.#orderTolerance];
    tree.gatherSizes();
    const chosen = tree.run("chooseOrders", { tolerance, allowedTail: TAIL_FRACTION * tolerance, raiseOnly });
    this.amplification = Math.max(this.amplification, 1 / (1 - chosen.largest("coupling")));
    this.rounding = Math.max(this.rounding, chosen.largest("rounding"));
    return tree.run("rateLinks", {}).largest("spoilt") === 0;
  }
}
