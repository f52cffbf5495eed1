// How both models use the FMM: a plan on one disk for each bubble, and the multipole expansions on those disks.

import type { MemoryLease } from "../cpu/cpu.js";
import type { PrescribedOrders } from "../multipole/order-policies.js";
import { Plan } from "../multipole/plan.js";
import { type DiskSet, Tree } from "../multipole/tree.js";
import type { PackedCircles } from "../numerics/triples.js";
import type { Model } from "./model.js";

/** Each bubble's multipole coefficients: a_k is the pair at its start + k, for k up to its order. */
export interface Expansions {
  starts: Uint32Array;
  orders: Uint32Array;
  terms: Float64Array | Float32Array;
}

/** Disks in the flow plane, with the images that the model's walls and period give them. */
export function diskSetOf({ geometry, period }: Model, circles: PackedCircles): DiskSet {
  const lattice = geometry === "channel" ? { period } : {};
  return { circles, isMirrored: geometry === "half-plane", isLogarithmic: false, datum: undefined, ...lattice };
}

/** Builds a ball tree and its plan in the leased memory. They are valid for as long as the lease is. */
export function buildPlan({ cpu }: MemoryLease, disks: DiskSet, policy: PrescribedOrders, backend: "cpu" | "gpu") {
  const plan = new Plan(new Tree(cpu, { ...disks, needsSlopesOnly: true }), policy);
  plan.update(backend);
  plan.layOut();
  return plan;
}

/** Pairs coefficients in a plan's layout with a copy of that layout, so that they outlive the plan. */
export function expansionsOf({ tree: { cpu, count }, starts, orders }: Plan, terms: Expansions["terms"]): Expansions {
  return { starts: cpu.words(starts, count).slice(), orders: cpu.words(orders, count).slice(), terms };
}
