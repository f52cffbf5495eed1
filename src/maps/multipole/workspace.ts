// The solver cache: each CPU keeps its last solve's tree and plan for a warm start.

import type { Cpu, MemoryLease } from "../../cpu/cpu.js";
import { type Accuracy, AdaptiveOrders } from "../../multipole/order-policies.js";
import { Plan } from "../../multipole/plan.js";
import { Tree } from "../../multipole/tree.js";
import { type Disks, diskSetOf } from "../disks.js";

/** The displacement, in radii, after which a tree is rebuilt. More builds fewer trees, with wider balls. */
const MAX_DISPLACEMENT = 8;

/** A tree, and its plan if the CPU has made one, with the lease on the memory that holds them. */
export interface Workspace {
  lease: MemoryLease;
  tree: Tree;
  plan?: Plan<AdaptiveOrders>;
}

const cache = new WeakMap<Cpu, Workspace>();

/** A solve calls this once it has left its workspace in a usable state. */
export function cacheWorkspace(workspace: Workspace): void {
  cache.set(workspace.lease.cpu, workspace);
}

function takeCached(cpu: Cpu, isWarm: boolean): Workspace | undefined {
  const last = cache.get(cpu);
  cache.delete(cpu);
  return isWarm && last?.lease.isValid ? last : undefined;
}

function newTree(cpu: Cpu, disks: Disks): Workspace {
  return { lease: cpu.takeLease(), tree: new Tree(cpu, diskSetOf(disks)) };
}

export function treeFor(cpu: Cpu, disks: Disks, isWarm: boolean): Workspace {
  const last = takeCached(cpu, isWarm);
  if (!last || last.tree.displacement > MAX_DISPLACEMENT || last.tree.follow(diskSetOf(disks)) === undefined)
    return newTree(cpu, disks);
  cpu.release(last.tree.end);
  return { lease: last.lease, tree: last.tree };
}

export function withNewPlan({ lease, tree }: Workspace, accuracy: Accuracy): Required<Workspace> {
  cache.delete(lease.cpu);
  lease.cpu.release(tree.end);
  const plan = new Plan(tree, new AdaptiveOrders(accuracy));
  plan.update();
  return { lease, tree, plan };
}

export function planFor(cpu: Cpu, disks: Disks, isWarm: boolean, accuracy: Accuracy): Required<Workspace> {
  const last = takeCached(cpu, isWarm);
  const displacement = last?.plan && last.tree.follow(diskSetOf(disks));
  if (last?.plan && displacement !== undefined) {
    const { tree, plan } = last;
    if (!plan.policy.recordDisplacement(tree, displacement, accuracy) || plan.update()) return { ...last, plan };
  }
  return withNewPlan(newTree(cpu, disks), accuracy);
}
