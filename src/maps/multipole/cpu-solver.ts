import type { Address } from "../../cpu/generated.js";
import { multiply } from "../../multipole/cpu-product.js";
import { SymmetricGmres } from "../../numerics/symmetric-gmres.js";
import { ITERATION_FRACTION, MAX_PRODUCT_ERROR } from "./budget.js";
import { Convergence, type StepOutcome } from "./convergence.js";
import { HostSolver } from "./host-solver.js";
import type { System, Systems } from "./systems.js";

/** GMRES in f64, on systems whose residuals are equal but for their signs. */
class CpuGmres {
  readonly convergence: Convergence;
  readonly #systems: Systems;
  readonly #members: (System & { solver: SymmetricGmres; newer: Address; older: Address })[];
  /** β_k v_k and β_(k−1) v_(k−1): the basis is not normalised. */
  #current: Address;
  #other: Address;
  #currentNorm: number;
  #otherNorm = 0;

  constructor(systems: Systems, members: System[]) {
    const { plan } = systems;
    this.#systems = systems;
    // A lack of memory shows here, before any vector has been cleared.
    plan.tree.cpu.release(plan.tree.cpu.allocate(16 * plan.slots * (2 + 2 * members.length)));
    [this.#current, this.#other] = [plan.newVector(), plan.newVector()];
    const norms = systems.norms(members[0].residual, this.#current);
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
    this.convergence.record(this.#updateSolutions(alpha, beta));
    [this.#current, this.#other] = [this.#other, this.#current];
    [this.#currentNorm, this.#otherNorm] = [beta, this.#currentNorm];
  }

  /** Inexact Krylov: a basis vector enters the solution with the residual's weight, so later products may err more. */
  #translationTolerance(): number {
    const { translationTolerance: planTolerance, amplification } = this.#systems.plan.policy;
    const { residual, maxResidual } = this.convergence;
    return (this.#currentNorm / residual) * Math.min(planTolerance / amplification, MAX_PRODUCT_ERROR * maxResidual);
  }

  /** The Lanczos recurrence. It replaces the older basis vector by the next, and returns α_k and β_(k+1). */
  #extendBasis(): [alpha: number, beta: number] {
    const [{ plan }, vector, result, norm] = [this.#systems, this.#current, this.#other, this.#currentNorm];
    const began = performance.now();
    const keep = this.#otherNorm > 0 ? -norm / this.#otherNorm : 0;
    const alpha =
      multiply(plan, { vector, result, scale: 1 / norm, keep, tolerance: this.#translationTolerance() }) / norm;
    const next = plan.tree.run("subtractScaled", { result, from: result, other: vector, factor: alpha / norm });
    this.#systems.productSeconds += (performance.now() - began) / 1000;
    return [alpha, Math.sqrt(next.sum("squaredNorm"))];
  }

  /** Moves each solution along its new direction. */
  #updateSolutions(alpha: number, beta: number): StepOutcome {
    const outcome = { residual: 0, maxResidual: 0, displacement: 0 };
    for (const member of this.#members) {
      const { fromBasis, ...factors } = member.solver.absorb(alpha, beta);
      const { newer, older, solution, residual } = member;
      const found = this.#systems.plan.tree.run("gmresUpdate", {
        current: this.#current,
        next: this.#other,
        newer,
        older,
        solution,
        residual,
        fromCurrent: fromBasis / this.#currentNorm,
        ...factors,
      });
      [member.newer, member.older] = [older, newer];
      outcome.residual = Math.max(outcome.residual, member.solver.residual);
      outcome.maxResidual = Math.max(outcome.maxResidual, Math.sqrt(found.largest("squaredResidual")));
      outcome.displacement = Math.max(outcome.displacement, Math.sqrt(found.largest("squaredDisplacement")));
    }
    return outcome;
  }
}

/** The linear solver whose GMRES runs on the CPU. */
export class CpuSolver extends HostSolver {
  protected async gmres(shrinkage?: number): Promise<number> {
    const { maps } = this.systems;
    if (shrinkage === undefined) return this.#iterate(maps);
    return Math.max(await this.#iterate([maps[0]], shrinkage), await this.#iterate([maps[1]], shrinkage));
  }

  async #iterate(members: System[], shrinkage?: number): Promise<number> {
    const [{ systems }, { cpu, monitor, tolerance }] = [this, this.problem];
    const mark = cpu.mark;
    const gmres = new CpuGmres(systems, members);
    const { convergence } = gmres;
    const baseGoal = ITERATION_FRACTION * tolerance;
    let goal = baseGoal / (shrinkage ?? 1);
    while (convergence.error > goal && !convergence.hasStalled) {
      gmres.step();
      // Only now is it known how small the bubbles really are.
      if (convergence.error <= goal && !shrinkage) goal = baseGoal / systems.checkErrors().shrinkage;
      await monitor.iterate(convergence.error, tolerance);
    }
    cpu.release(mark);
    return convergence.error;
  }
}
