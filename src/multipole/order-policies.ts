import { TAIL_FRACTION, TRANSLATION_FRACTION } from "./budget.js";
import { SEPARATION, type Tree } from "./tree.js";

/** The highest expansion order, in terms. One M2L at this order takes about a tenth of a second. */
export const MAX_ORDER = 16_384;

/** How a plan's disks get their expansion orders. */
export interface OrderPolicy {
  /** The bound on each translation's error, relative to the tree's smallest size. */
  readonly translationTolerance: number;
  /** The radius over the distance up to which listed pairs stay valid. Clusters get the orders that it needs. */
  readonly maxSeparation: number;
  /** Writes each disk's order, and the rate at which its terms decay, into the tree. */
  assignOrders(tree: Tree): void;
}

export interface Accuracy {
  tolerance: number;
  /** The tolerance that the orders are chosen for. It may be tighter, so that one plan suits later solves too. */
  finalTolerance: number;
}

/** Relative changes of the least gap that sum to less than this keep the orders. More risks orders that are too low. */
const NEGLIGIBLE_GAP_CHANGE = 0.01;

/** Orders and foci that are predicted from the limit points of each disk and its neighbours, to meet a tolerance. */
export class AdaptiveOrders implements OrderPolicy {
  readonly maxSeparation = SEPARATION;
  tolerance: number;
  /** About how much the inverse of I ∓ K magnifies a residual. */
  amplification = 1;
  /** The error that the rounding of the disks' centres causes. */
  rounding = 0;
  /** Whether the next assignment may only raise orders. */
  #raisesOnly = false;
  #orderTolerance: number;
  #gapChange = 0;

  constructor({ tolerance, finalTolerance }: Accuracy) {
    this.tolerance = tolerance;
    this.#orderTolerance = finalTolerance;
  }

  get translationTolerance(): number {
    return (TRANSLATION_FRACTION * this.tolerance) / this.amplification;
  }

  assignOrders(tree: Tree): void {
    const [tolerance, raiseOnly] = [this.#orderTolerance, this.#raisesOnly];
    const chosen = tree.run("chooseOrders", { tolerance, tailTolerance: TAIL_FRACTION * tolerance, raiseOnly });
    this.amplification = Math.max(this.amplification, 1 / (1 - chosen.largest("coupling")));
    this.rounding = Math.max(this.rounding, chosen.largest("rounding"));
    this.#raisesOnly = false;
  }

  /** Records that disks have moved by up to `displacement` radii. Returns whether the plan needs an update. */
  recordDisplacement(tree: Tree, displacement: number, { tolerance, finalTolerance }: Accuracy): boolean {
    // The amplification is about one over the root of the least gap, and convergence rates change as that gap does.
    const gapChange = displacement * this.amplification ** 2;
    this.tolerance = tolerance;
    this.#gapChange += gapChange;
    if (finalTolerance === this.#orderTolerance && this.#gapChange < NEGLIGIBLE_GAP_CHANGE) return false;
    if (finalTolerance !== this.#orderTolerance || this.#gapChange > gapChange) {
      tree.markAllChanged();
      [this.amplification, this.rounding] = [1, 0];
    }
    [this.#orderTolerance, this.#gapChange] = [finalTolerance, 0];
    return true;
  }

  /** Makes the next update revisit every disk, and lower no order. */
  requestHigherOrders(tree: Tree): void {
    tree.markAllChanged();
    this.#raisesOnly = true;
  }
}

export interface GivenOrders {
  orders: Uint32Array;
  /** The expected decay of each disk's terms, in bits a term. */
  decays: Float32Array;
}

/** Orders that the caller gives, for disks that all move. */
export class PrescribedOrders implements OrderPolicy {
  /** More lets the lists outlast longer displacements, and costs clusters more terms. */
  readonly maxSeparation = 0.62;

  constructor(
    readonly translationTolerance: number,
    public given: GivenOrders,
  ) {}

  assignOrders({ cpu, record: plan }: Tree): void {
    const mark = cpu.mark;
    cpu.kernels.setOrders({ plan, orders: cpu.store(this.given.orders), decays: cpu.store(this.given.decays) });
    cpu.release(mark);
  }
}
