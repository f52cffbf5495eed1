// The slit conditions are (I − K) a = conj g for Φh and (I + K) a = −conj g for Φv, where K a = conj(T a) translates
// every disk's series to all the others and g is the Taylor series of Ψ.

import type { Address } from "../../cpu/generated.js";
import { TAIL_FRACTION } from "../../multipole/budget.js";
import { multiply } from "../../multipole/cpu-product.js";
import { findLeastGap } from "../../multipole/least-gap.js";
import type { AdaptiveOrders } from "../../multipole/order-policies.js";
import type { Plan } from "../../multipole/plan.js";
import type { Disks } from "../disks.js";
import type { SlitMaps } from "../slit-maps.js";
import type { Audit } from "./budget.js";
import { orderTooHigh } from "./crowding.js";

/** The vertical map's, then the horizontal map's. */
export const SIGNS = [-1, 1] as const;

/** One map's vectors. */
export interface System {
  sign: number;
  solution: Address;
  residual: Address;
}

export interface Norms {
  norm: number;
  /** The largest part, relative to its own bubble. */
  worst: number;
  /** The norm, relative to the smallest bubble. */
  felt: number;
}

/** Runs GMRES. Each call returns the error that is left, relative to the sizes that the plan assumes. */
export interface Reducer {
  /** The part of the last call's error that is f32's, which the residuals do not show. */
  readonly noise: number;
  /** From solutions of zero the two residuals are opposite, so one Krylov space serves both maps. */
  fromZero(systems: Systems): Promise<number>;
  /** Goes on from the residuals as they stand, with a Krylov space for each map. */
  correct(systems: Systems): Promise<number>;
}

/** A little over 1/√2, because a correction is local and so its products are cheaper. */
const DIGITS_WORTH_CORRECTING = 0.75;

/** Both maps' linear systems in f64, on one layout of a plan. */
export class Systems {
  readonly disks: Disks;
  readonly plan: Plan<AdaptiveOrders>;
  readonly maps: System[];
  /** The Taylor series on each disk of a flow from outside, which is added to Ψ. No disk may have a focus then. */
  readonly incident: SlitMaps | undefined;
  productSeconds = 0;

  constructor(disks: Disks, plan: Plan<AdaptiveOrders>, incident?: SlitMaps) {
    const excess = plan.layOut(plan.policy.orderLimit);
    if (excess) throw orderTooHigh(excess.disk, excess.order, findLeastGap(plan.tree));
    this.disks = disks;
    this.plan = plan;
    this.incident = incident;
    this.maps = SIGNS.map((sign) => ({ sign, solution: plan.newVector(), residual: plan.newVector() }));
  }

  /** Sets the solutions to zero, and the residuals to match. */
  clear(): void {
    const { tree, slots } = this.plan;
    for (const system of this.maps) {
      tree.cpu.kernels.clearBytes({ address: system.solution, bytes: 16 * slots });
      tree.run("force", system);
    }
  }

  /**
   * Whether going on is quicker than starting from zero. It takes a Krylov space for each map, and the cost of one
   * grows with the square of the digits to gain.
   */
  worthCorrecting(): boolean {
    const { solution, residual } = this.maps[1];
    const [cold, warm] = [solution, residual].map((vector) =>
      Math.max(0, Math.log(this.measure(vector).felt / this.plan.policy.translationTolerance)),
    );
    return warm < DIGITS_WORTH_CORRECTING * cold;
  }

  /** Computes the residuals and every L₀ afresh, in f64. */
  recomputeResiduals(): void {
    const { plan } = this;
    const began = performance.now();
    for (const { solution, residual, sign } of this.maps) {
      plan.tree.run("force", { solution, residual, sign });
      multiply(plan, {
        vector: solution,
        result: residual,
        scale: sign,
        keep: 1,
        allowed: plan.policy.translationTolerance,
      });
    }
    if (this.incident) this.#addIncident(this.incident);
    this.productSeconds += (performance.now() - began) / 1000;
  }

  /** With `mend`, the plan takes higher orders and the bubbles' true sizes, and these systems are spent. */
  audit(mend = false): Audit {
    const [{ tree }, { tolerance }] = [this.plan, this.plan.policy];
    const [vertical, horizontal] = this.maps.map(({ solution }) => solution);
    const found = tree.run("audit", { vertical, horizontal, allowedTail: TAIL_FRACTION * tolerance, mend });
    return {
      ...found.ofTaskWith("largest", "flattening"),
      tail: found.largest("tail"),
      shrinkage: found.largest("shrinkage"),
    };
  }

  /** It leaves a copy of all but the slots 0 at `copy`. */
  measure(vector: Address, copy = vector): Norms {
    const { tree } = this.plan;
    const found = tree.run("combine", { result: copy, from: vector, other: vector, factor: 0 });
    const norm = Math.sqrt(found.sum("squaredNorm"));
    return { norm, worst: Math.sqrt(found.largest("squaredWorst")), felt: norm / tree.smallestSize };
  }

  #addIncident(incident: SlitMaps): void {
    const { plan } = this;
    const [starts, orders] = [plan.starts, plan.orders].map((at) => plan.tree.cpu.words(at, plan.tree.count));
    [incident.vertical, incident.horizontal].forEach((series, map) => {
      const [residual, sign] = [plan.view(this.maps[map].residual), SIGNS[map]];
      for (let j = 0; j < starts.length; j++) {
        for (let k = Math.min(orders[j], incident.orders[j]); k > 0; k--) {
          residual[2 * (starts[j] + k)] += sign * series[2 * (incident.starts[j] + k)];
          residual[2 * (starts[j] + k) + 1] -= sign * series[2 * (incident.starts[j] + k) + 1];
        }
      }
    });
  }
}
