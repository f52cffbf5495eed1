// The slit conditions are (I − K) a = conj g for Φh and (I + K) a = −conj g for Φv, where K a = conj(T a) translates
// every disk's series to all the others and g is the Taylor series of Ψ.

import type { Address } from "../../cpu/generated.js";
import { TAIL_FRACTION } from "../../multipole/budget.js";
import { multiply } from "../../multipole/cpu-product.js";
import { findLeastGap } from "../../multipole/least-gap.js";
import { type AdaptiveOrders, MAX_ORDER } from "../../multipole/order-policies.js";
import type { Plan } from "../../multipole/plan.js";
import type { Disks } from "../disks.js";
import type { SlitMaps } from "../slit-maps.js";
import type { ErrorCheck } from "./budget.js";
import { orderTooHigh } from "./narrow-gap.js";
import type { MultipoleSettings } from "./settings.js";

/** The vertical map's, then the horizontal map's. */
export const SIGNS = [-1, 1] as const;

/** One map's vectors. */
export interface System {
  sign: number;
  solution: Address;
  residual: Address;
}

type Options = Pick<MultipoleSettings, "incident" | "maxOrder">;

export interface Norms {
  norm: number;
  /** The largest norm on one disk, relative to that disk's error scale. */
  maxResidual: number;
  /** The norm, relative to the smallest bubble. */
  relativeNorm: number;
}

/**
 * A correction is used if less than this fraction of the digits is left to gain. It takes a Krylov space for each map,
 * whose cost grows with the square of the digits, so they break even at 1/√2; but a correction's products are cheaper.
 */
const MAX_DIGITS_TO_CORRECT = 0.75;

/** Both maps' linear systems in f64, on one layout of a plan. */
export class Systems {
  readonly disks: Disks;
  readonly plan: Plan<AdaptiveOrders>;
  readonly maps: System[];
  readonly incident: SlitMaps | undefined;
  productSeconds = 0;

  constructor(disks: Disks, plan: Plan<AdaptiveOrders>, { incident, maxOrder = MAX_ORDER }: Options = {}) {
    const tooHigh = plan.layOut(Math.min(MAX_ORDER, maxOrder));
    if (tooHigh) throw orderTooHigh(tooHigh.disk, tooHigh.order, findLeastGap(plan.tree));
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
      tree.run("startResidual", system);
    }
  }

  /** Whether correcting the iterate is quicker than starting from zero. */
  isCorrectionCheaper(): boolean {
    const { solution, residual } = this.maps[1];
    const [cold, warm] = [solution, residual].map((vector) =>
      Math.max(0, Math.log(this.norms(vector).relativeNorm / this.plan.policy.translationTolerance)),
    );
    return warm < MAX_DIGITS_TO_CORRECT * cold;
  }

  /** Computes the residuals and every L₀ afresh, in f64. */
  recomputeResiduals(): void {
    const [{ plan }, tolerance] = [this, this.plan.policy.translationTolerance];
    const began = performance.now();
    for (const { solution, residual, sign } of this.maps) {
      plan.tree.run("startResidual", { solution, residual, sign });
      multiply(plan, { vector: solution, result: residual, scale: sign, keep: 1, tolerance });
    }
    if (this.incident) this.#addIncident(this.incident);
    this.productSeconds += (performance.now() - began) / 1000;
  }

  /** The a posteriori check. With `raisesOrders`, the tree takes higher orders, and these systems are stale. */
  checkErrors({ raisesOrders = false } = {}): ErrorCheck {
    const [{ tree }, { tolerance }] = [this.plan, this.plan.policy];
    const [vertical, horizontal] = this.maps.map(({ solution }) => solution);
    const found = tree.run("checkErrors", {
      vertical,
      horizontal,
      tailTolerance: TAIL_FRACTION * tolerance,
      raisesOrders,
    });
    return {
      ...found.ofTaskWith("max", "flattening"),
      tail: found.largest("tail"),
      shrinkage: found.largest("shrinkage"),
    };
  }

  /** A vector's norms. All but its slots 0 are also copied to `copy`. */
  norms(vector: Address, copy = vector): Norms {
    const { tree } = this.plan;
    const found = tree.run("subtractScaled", { result: copy, from: vector, other: vector, factor: 0 });
    const norm = Math.sqrt(found.sum("squaredNorm"));
    return { norm, maxResidual: Math.sqrt(found.largest("squaredMaxNorm")), relativeNorm: norm / tree.smallestSize };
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
