// The slit conditions are (I − K) a = conj g for Φh and (I + K) a = −conj g for Φv, where K a = conj(T a) translates
// every disk's series to all the others and g is the Taylor series of Ψ.

import type { Address } from "../../cpu/kernels.js";
import type { Monitor } from "../../monitor.js";
import { SymmetricGmres } from "../../numerics/symmetric-gmres.js";
import { ITERATION_SHARE, TAIL_SHARE } from "./budget.js";
import { multiply } from "./cpu-executor.js";
import type { Executor } from "./krylov.js";
import type { Plan } from "./plan.js";

const SIGNS = { vertical: -1, horizontal: 1 } as const;

/** One map's vectors. */
export interface System {
  sign: number;
  solution: Address;
  residual: Address;
  directions: [newer: Address, older: Address];
}

export interface Audit {
  /** The most that any disk's series leaves out, relative to its bubble's size. */
  tail: number;
  /** The most by which a bubble is smaller than the plan assumes. */
  shrinkage: number;
  /** The most by which a bubble is smaller than it would be alone, and which bubble that is. */
  flattening: number;
  flattest: number;
}

/** A run that has not halved its error in this many steps never will. */
const PATIENCE = 300;
/** However loose the tolerance, a product keeps this relative accuracy, or K would not be symmetric enough. */
const LOOSEST_PRODUCT = 1 / 32;
/** A little over 1/√2, because a correction is local and so its products are cheaper. */
const DIGITS_WORTH_CORRECTING = 0.75;
/** A first guess at the factor by which each step lowers the error. */
const TYPICAL_RATE = 0.3;
const SLOWEST_RATE = 0.98;

/** Both maps' linear systems on one layout of a plan. */
export class Systems {
  readonly plan: Plan;
  /** The vertical map's, then the horizontal map's. */
  readonly maps: System[];
  productSeconds = 0;
  readonly #basis: Address[];

  constructor(plan: Plan) {
    plan.layOut();
    this.plan = plan;
    this.maps = Object.values(SIGNS).map((sign) => ({
      sign,
      solution: plan.newVector(),
      residual: plan.newVector(),
      directions: [plan.newVector(), plan.newVector()],
    }));
    this.#basis = [plan.newVector(), plan.newVector()];
  }

  /** From solutions of zero the two residuals are opposite, so one Krylov space serves both maps. */
  solveFromZero(executor: Executor, monitor: Monitor): Promise<number> {
    for (const { solution, residual, sign } of this.maps) {
      this.plan.cpu.kernels.clearBytes(solution, 16 * this.plan.slots);
      this.plan.run("force", solution, residual, sign);
    }
    return this.#reduce(this.maps, executor, monitor);
  }

  /** Goes on from the residuals as they stand. */
  async correct(executor: Executor, monitor: Monitor): Promise<number> {
    let error = 0;
    const { shrinkage } = this.audit();
    for (const system of this.maps) error = Math.max(error, await this.#reduce([system], executor, monitor, shrinkage));
    return error;
  }

  /**
   * Whether going on is quicker than starting from zero. It takes a Krylov space for each map, and the cost of one
   * grows with the square of the digits to gain.
   */
  worthCorrecting(): boolean {
    const { solution, residual } = this.maps[1];
    const [cold, warm] = [solution, residual].map((vector) =>
      Math.max(0, Math.log(this.#loadBasis(vector).felt / this.plan.linkError)),
    );
    return warm < DIGITS_WORTH_CORRECTING * cold;
  }

  /** Computes the residuals and every L₀ afresh, in f64. */
  recomputeResiduals(): void {
    const began = performance.now();
    for (const { solution, residual, sign } of this.maps) {
      this.plan.run("force", solution, residual, sign);
      multiply(this.plan, solution, residual, sign, 1, this.plan.linkError);
    }
    this.productSeconds += (performance.now() - began) / 1000;
  }

  /** With `mend`, the plan takes higher orders and the bubbles' true sizes, and these systems are spent. */
  audit(mend = false): Audit {
    const { plan, maps } = this;
    plan.run("audit", maps[0].solution, maps[1].solution, TAIL_SHARE * plan.tolerance, Number(mend));
    return {
      tail: plan.largest(0),
      shrinkage: plan.largest(1),
      flattening: plan.largest(2),
      flattest: plan.besideLargest(2, 3),
    };
  }

  /** `felt` is the norm relative to the smallest bubble. */
  #loadBasis(vector: Address): { norm: number; worst: number; felt: number } {
    const { plan } = this;
    plan.run("combine", this.#basis[0], vector, vector, 0);
    return {
      norm: Math.sqrt(plan.sum(0)),
      worst: Math.sqrt(plan.largest(1)),
      felt: Math.sqrt(plan.sum(0)) / plan.smallestSize,
    };
  }

  /** Runs GMRES on systems whose residuals are equal but for their signs, and returns the error that is left. */
  async #reduce(systems: System[], executor: Executor, monitor: Monitor, knownShrinkage?: number): Promise<number> {
    const { plan } = this;
    const { amplification } = plan;
    let [current, other] = this.#basis;
    const { norm: firstNorm, worst: firstWorst, felt } = this.#loadBasis(systems[0].residual);
    let [currentNorm, previousNorm] = [firstNorm, 0];
    // Until a step has shown how far the residual moves each bubble, assume the worst.
    let error = amplification * felt;
    const noise = executor.noise * error;
    const goalFor = (shrinkage: number) =>
      Math.max((ITERATION_SHARE * plan.tolerance) / shrinkage, executor.noise * firstWorst);
    let goal = goalFor(knownShrinkage ?? 1);
    const solvers = systems.map(({ sign }) => new SymmetricGmres(sign, sign * systems[0].sign * firstNorm));
    let [residual, worst, lastMove, rate] = [firstNorm, firstWorst, 0, TYPICAL_RATE];

    for (let step = 1, best = error, bestStep = 0; error > goal && step - bestStep < PATIENCE; step++) {
      // A basis vector enters the solution with about the weight of the residual, so later products may be rougher.
      const allowed = (currentNorm / residual) * Math.min(plan.linkError / amplification, LOOSEST_PRODUCT * worst);
      const stepsLeft = Math.log(goal / (step === 1 ? worst : error)) / Math.log(rate);
      const began = performance.now();
      const [alpha, beta] = await executor.step({ current, currentNorm, other, previousNorm, allowed, stepsLeft });
      this.productSeconds += (performance.now() - began) / 1000;

      let move = 0;
      worst = 0;
      systems.forEach((system, i) => {
        const { fromBasis, fromNewer, fromOlder, step, shrink, fromNext } = solvers[i].absorb(alpha, beta);
        const weights = [fromBasis / currentNorm, fromNewer, fromOlder, step, shrink, fromNext] as const;
        plan.run("advance", current, other, ...system.directions, system.solution, system.residual, ...weights);
        system.directions.reverse();
        worst = Math.max(worst, Math.sqrt(plan.largest(0)));
        move = Math.max(move, Math.sqrt(plan.largest(1)));
      });
      const lastResidual = residual;
      residual = Math.max(...solvers.map((solver) => solver.residual));
      rate = Math.min(SLOWEST_RATE, step === 1 ? residual / lastResidual : Math.sqrt((rate * residual) / lastResidual));
      // The bubbles have yet to make the rest of a geometric series of moves.
      const movesLeft = residual > 0 ? (Math.max(move, rate * lastMove) * rate) / (1 - rate) : 0;
      error = Math.max(amplification * worst, movesLeft);
      // Only now is it known how small the bubbles really are.
      if (error <= goal && knownShrinkage === undefined) goal = goalFor(this.audit().shrinkage);
      if (error < best / 2) [best, bestStep] = [error, step];
      [current, other, previousNorm, currentNorm, lastMove] = [other, current, currentNorm, beta, move];
      await monitor.iterate(error, plan.tolerance);
    }
    return error + noise;
  }
}
