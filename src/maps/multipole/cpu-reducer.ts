import type { Address } from "../../cpu/generated.js";
import type { Monitor } from "../../monitor.js";
import { multiply } from "../../multipole/cpu-product.js";
import { SymmetricGmres } from "../../numerics/symmetric-gmres.js";
import { ITERATION_FRACTION, LOOSEST_PRODUCT } from "./budget.js";
import { Convergence, type StepOutcome } from "./convergence.js";
import type { Reducer, System, Systems } from "./systems.js";

/** GMRES in f64, on systems whose residuals are equal but for their signs. */
class KrylovRun {
  readonly convergence: Convergence;
  readonly #systems: Systems;
  readonly #members: (System & { solver: SymmetricGmres; newer: Address; older: Address })[];
  /** β_k v_k and β_(k−1) v_(k−1): the basis is not scaled to length 1. */
  #current: Address;
  #other: Address;
  #currentNorm: number;
  #otherNorm = 0;

  constructor(systems: Systems, members: System[]) {
    const { plan } = systems;
    this.#systems = systems;
    // If they do not all fit, that shows before any has been cleared.
    plan.tree.cpu.release(plan.tree.cpu.allocate(16 * plan.slots * (2 + 2 * members.length)));
    [this.#current, this.#other] = [plan.newVector(), plan.newVector()];
    const norms = systems.measure(members[0].residual, this.#current);
    this.#currentNorm = norms.norm;
    this.convergence = new Convergence(norms, plan.policy.amplification);
    this.#members = members.map((system) => ({
      ...system,
      solver: new SymmetricGmres(system.sign, system.sign * members[0].sign * norms.norm),
      newer: plan.newVector(),
      older: plan.newVector(),
    }));
  }

  step(): void {
    const [alpha, beta] = this.#extendBasis();
    this.convergence.record(this.#advance(alpha, beta));
    [this.#current, this.#other, this.#otherNorm, this.#currentNorm] = [
      this.#other,
      this.#current,
      this.#currentNorm,
      beta,
    ];
  }

  /** A basis vector enters the solution with about the weight of the residual, so later products may be rougher. */
  #allowedError(): number {
    const { translationTolerance: linkError, amplification } = this.#systems.plan.policy;
    const { residual, worst } = this.convergence;
    return (this.#currentNorm / residual) * Math.min(linkError / amplification, LOOSEST_PRODUCT * worst);
  }

  /** Arnoldi's three-term recurrence. It replaces the older basis vector by the next, and returns α_k and β_(k+1). */
  #extendBasis(): [alpha: number, beta: number] {
    const [{ plan }, vector, result, norm] = [this.#systems, this.#current, this.#other, this.#currentNorm];
    const began = performance.now();
    const keep = this.#otherNorm > 0 ? -norm / this.#otherNorm : 0;
    const alpha = multiply(plan, { vector, result, scale: 1 / norm, keep, allowed: this.#allowedError() }) / norm;
    const next = plan.tree.run("combine", { result, from: result, other: vector, factor: alpha / norm });
    this.#systems.productSeconds += (performance.now() - began) / 1000;
    return [alpha, Math.sqrt(next.sum("squaredNorm"))];
  }

  /** Moves each solution along its new direction. */
  #advance(alpha: number, beta: number): StepOutcome {
    const outcome = { residual: 0, worst: 0, move: 0 };
    for (const member of this.#members) {
      const { fromBasis, fromNewer, fromOlder, step, shrink, fromNext } = member.solver.absorb(alpha, beta);
      const { newer, older, solution, residual } = member;
      const found = this.#systems.plan.tree.run("advance", {
        current: this.#current,
        next: this.#other,
        newer,
        older,
        solution,
        residual,
        fromCurrent: fromBasis / this.#currentNorm,
        fromNewer,
        fromOlder,
        step,
        shrink,
        fromNext,
      });
      [member.newer, member.older] = [older, newer];
      outcome.residual = Math.max(outcome.residual, member.solver.residual);
      outcome.worst = Math.max(outcome.worst, Math.sqrt(found.largest("squaredResidual")));
      outcome.move = Math.max(outcome.move, Math.sqrt(found.largest("squaredMove")));
    }
    return outcome;
  }
}

async function reduce(systems: Systems, members: System[], monitor: Monitor, shrinkage?: number): Promise<number> {
  const [{ tree }, { tolerance }] = [systems.plan, systems.plan.policy];
  const mark = tree.cpu.mark;
  const run = new KrylovRun(systems, members);
  const { convergence } = run;
  let goal = (ITERATION_FRACTION * tolerance) / (shrinkage ?? 1);
  while (convergence.error > goal && !convergence.hasStalled) {
    run.step();
    // Only now is it known how small the bubbles really are.
    if (convergence.error <= goal && !shrinkage) goal = (ITERATION_FRACTION * tolerance) / systems.audit().shrinkage;
    await monitor.iterate(convergence.error, tolerance);
  }
  tree.cpu.release(mark);
  return convergence.error;
}

export function cpuReducer(monitor: Monitor): Reducer {
  return {
    noise: 0,
    fromZero(systems) {
      systems.clear();
      return reduce(systems, systems.maps, monitor);
    },
    async correct(systems) {
      const { shrinkage } = systems.audit();
      let error = 0;
      for (const system of systems.maps) error = Math.max(error, await reduce(systems, [system], monitor, shrinkage));
      return error;
    },
  };
}
