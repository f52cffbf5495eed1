import type { Address } from "../cpu/generated.js";
import { buildInteractionLists, buildListsWithImages } from "./interaction-lists.js";
import { FarInteractions } from "./lattice.js";
import type { OrderPolicy } from "./order-policies.js";
import { SEPARATION, type Tree, WORK_PER_DISK } from "./tree.js";

/**
 * The FMM's set-up on a tree: the interaction lists, each disk's expansion order, and the layout of a vector. Call
 * `update` whenever the disks or the policy have changed, and then `layOut`. It lies above its tree in memory.
 */
export class Plan<Policy extends OrderPolicy = OrderPolicy> {
  readonly tree: Tree;
  readonly policy: Policy;
  /** The far images, if the disks lie in a lattice. */
  far: FarInteractions | undefined;
  /** For each disk: its first slot in a vector, and its order. */
  readonly starts: Address;
  readonly orders: Address;
  /** Complex numbers in one vector. */
  slots = 0;
  maxOrder = 0;
  #hasLists = false;
  #isForCpu = true;
  /** Where the memory that depends on the orders begins. */
  #layoutStart: Address;

  /** Nothing may lie above the tree in memory. */
  constructor(tree: Tree, policy: Policy) {
    const { cpu, count } = tree;
    this.tree = tree;
    this.policy = policy;
    this.starts = cpu.allocate(4 * count);
    this.orders = cpu.allocate(4 * count);
    this.#layoutStart = cpu.mark;
  }

  /**
   * Has the policy assign the orders, and frees every vector. A plan for the GPU alone needs no interaction lists.
   * Returns false if the disks have moved too far for the lists, and a new tree is needed.
   */
  update(backend: "cpu" | "gpu" = "cpu"): boolean {
    const { tree, policy } = this;
    const [{ cpu, record: plan }, { period }] = [tree, tree.disks];
    this.#isForCpu = backend === "cpu";
    cpu.release(this.#layoutStart);
    tree.computeSizes();
    if (this.far?.sum() === false) return false;
    if (period !== undefined) this.far ??= new FarInteractions(tree, period, policy.translationTolerance);
    if (this.#isForCpu && !this.#hasLists) this.#buildLists();
    this.#layoutStart = cpu.mark;
    policy.assignOrders(tree);
    if (!this.#isForCpu) return true;
    cpu.kernels.refreshImages({ plan, copiesAll: true });
    return tree.run("updateRates", {}).largest("isStale") === 0;
  }

  /** Numbers the disks' terms, and frees every vector. Returns a disk whose order is above the limit, if any. */
  layOut(orderLimit = Infinity): { disk: number; order: number } | undefined {
    const { tree, starts } = this;
    const { cpu } = tree;
    cpu.release(this.#layoutStart);
    this.slots = cpu.kernels.layOutDisks({ plan: tree.record, starts, orders: this.orders });
    const orders = cpu.words(this.orders, tree.count);
    let [work, maxOrder] = [0, 0];
    for (let disk = 0; disk < orders.length; disk++) {
      if (orders[disk] > orderLimit) return { disk, order: orders[disk] };
      work += WORK_PER_DISK + orders[disk] * orders[disk];
      if (orders[disk] > maxOrder) maxOrder = orders[disk];
    }
    this.maxOrder = maxOrder;
    if (!this.#isForCpu) return undefined;
    tree.cutIntoTasks(work);
    tree.allocateSeries(this.policy.translationTolerance);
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

  #buildLists(): void {
    const { cpu, record: plan } = this.tree;
    cpu.kernels.setSeparation({ plan, separation: SEPARATION });
    (this.far ? buildListsWithImages : buildInteractionLists)(this.tree);
    cpu.kernels.setSeparation({ plan, separation: this.policy.maxSeparation });
    this.#hasLists = true;
  }
}
