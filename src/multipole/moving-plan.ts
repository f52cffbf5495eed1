import type { Cpu } from "../cpu/cpu.js";
import type { Address } from "../cpu/generated.js";
import { FarLinks } from "./lattice.js";
import { listLinks, listLinksWithImages } from "./links.js";
import { SEPARATION, Tree, WORK_PER_DISK } from "./tree.js";

/** Links that were listed at the usual separation serve until it has become this. Clusters get the terms for it. */
const MENDED_SEPARATION = 0.62;
/** A tree is built anew once its disks may have mixed by this many radii. */
const MAX_WANDER = 4;

/** Disks that all move, of whose sum only the slope is wanted. */
export interface MovingDisks {
  /** Triples (x, y, radius). */
  circles: Float64Array;
  /** Whether every disk has an image in the real axis. */
  isMirrored: boolean;
  /** Present between walls at y = ±1. It is infinite unless the disks repeat along x. */
  period: number | undefined;
  /** The error allowed in each translation, relative to the smallest radius. */
  allowed: number;
  /** Whether disks may overlap. Those that do are left out of the sum, and such a plan cannot follow. */
  hasOverlaps?: boolean;
}

export interface GivenOrders {
  orders: Uint32Array;
  /** The bits by which each disk's terms are expected to fall. */
  decays: Float32Array;
}

/** A tree that is carried along with its disks, with the CPU's links once they are asked for. */
export class MovingPlan {
  readonly tree: Tree;
  readonly far: FarLinks | undefined;
  readonly allowed: number;
  /** For each disk: its first slot in a vector, and its order. */
  readonly starts: Address;
  readonly orders: Address;
  /** Complex numbers in one vector. */
  slots = 0;
  maxOrder = 0;
  #hasLinks = false;
  #layoutStart: Address;

  /** Takes over all of the CPU's memory. */
  constructor(cpu: Cpu, { circles, isMirrored, period, allowed, hasOverlaps }: MovingDisks) {
    cpu.releaseAll();
    this.tree = new Tree(cpu, { circles, isMirrored, isLogarithmic: false, datum: undefined });
    cpu.kernels.wantSlopesOnly({ plan: this.tree.record });
    if (hasOverlaps) cpu.kernels.leaveOutOverlaps({ plan: this.tree.record });
    this.tree.gatherSizes();
    this.allowed = allowed;
    this.far = period === undefined ? undefined : new FarLinks(this.tree, period, allowed);
    this.far?.sum();
    this.starts = cpu.allocate(4 * this.tree.count);
    this.orders = cpu.allocate(4 * this.tree.count);
    this.#layoutStart = cpu.mark;
  }

  /** Takes the same disks in other places. If it returns false, the plan is spent. */
  follow(circles: Float64Array): boolean {
    const { tree } = this;
    const { cpu, disks } = tree;
    if (!tree.isAlive) return false;
    let farthest = 0;
    for (let i = 0; i < circles.length; i += 3) {
      const square = (circles[i] - disks.circles[i]) ** 2 + (circles[i + 1] - disks.circles[i + 1]) ** 2;
      farthest = Math.max(farthest, square / (circles[i + 2] * circles[i + 2]));
    }
    tree.wander += Math.sqrt(farthest);
    if (tree.wander > MAX_WANDER) return false;
    cpu.release(this.#layoutStart);
    cpu.kernels.carryDisks({ plan: tree.record, circles: cpu.store(circles) });
    tree.disks = { ...disks, circles };
    tree.gatherSizes();
    return this.far?.sum() ?? true;
  }

  /** Numbers the disks' terms, and frees every vector. Without `forProducts` the CPU cannot multiply. It may find the plan spent. */
  layOut({ orders, decays }: GivenOrders, forProducts: boolean): boolean {
    const { tree, starts } = this;
    const { cpu, record: plan } = tree;
    cpu.release(this.#layoutStart);
    if (forProducts && !this.#hasLinks) this.#listLinks();
    cpu.kernels.adoptOrders({ plan, orders: cpu.store(orders), decays: cpu.store(decays) });
    cpu.release(this.#layoutStart);
    this.slots = cpu.kernels.layOutDisks({ plan, starts, orders: this.orders });
    let [work, maxOrder] = [0, 0];
    for (let disk = 0; disk < orders.length; disk++) {
      work += WORK_PER_DISK + orders[disk] * orders[disk];
      if (orders[disk] > maxOrder) maxOrder = orders[disk];
    }
    this.maxOrder = maxOrder;
    if (!forProducts) return true;
    tree.cutIntoTasks(work);
    cpu.kernels.refreshImages({ plan, isWhole: true });
    if (tree.run("rateLinks", {}).largest("spoilt") > 0) return false;
    tree.allocateSeries(this.allowed);
    tree.allocateScratch();
    return true;
  }

  #listLinks(): void {
    const { tree } = this;
    const { cpu, record: plan } = tree;
    cpu.kernels.setSeparation({ plan, separation: SEPARATION });
    (this.far ? listLinksWithImages : listLinks)(tree);
    cpu.kernels.setSeparation({ plan, separation: MENDED_SEPARATION });
    this.#hasLinks = true;
    this.#layoutStart = cpu.mark;
  }
}
