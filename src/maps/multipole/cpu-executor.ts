import type { Address } from "../../cpu/kernels.js";
import type { Executor } from "./krylov.js";
import type { Plan } from "./plan.js";

/** result ← scale·K vector + keep·result, with each disk's L₀ put in the vector's slot 0. Returns ⟨vector, result⟩. */
export function multiply(
  plan: Plan,
  vector: Address,
  result: Address,
  scale: number,
  keep: number,
  allowed: number,
): number {
  plan.gatherUpward(vector, allowed);
  plan.run("downward", vector, result, scale, keep, plan.logAllowed(allowed));
  return plan.sum(0);
}

/** Products in f64, each only as exact as its step needs. */
export function cpuExecutor(plan: Plan): Executor {
  return {
    noise: 0,
    async step({ current, currentNorm, other, previousNorm, allowed }) {
      const keep = previousNorm > 0 ? -currentNorm / previousNorm : 0;
      const alpha = multiply(plan, current, other, 1 / currentNorm, keep, allowed) / currentNorm;
      plan.run("combine", other, other, current, alpha / currentNorm);
      return [alpha, Math.sqrt(plan.sum(0))];
    },
    dispose() {},
  };
}
