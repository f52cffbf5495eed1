// Anderson acceleration of the fixed point that assembly/motion/round/fixed-point.ts states. Reflections shrink the
// flow's energy, and neither the law nor a contact adds to it, so the plain iteration would converge too. Each FMM product
// is of the iterate's change alone, which is cheap where little has changed.

import { type Address, BodyRecord, ContactRecord, GROUPS_PER_TASK } from "../../cpu/generated.js";
import type { Monitor } from "../../monitor.js";
import { multiply } from "../../multipole/cpu-product.js";
import { shortestBlend } from "../../numerics/blend.js";
import { largestDeviation } from "../../numerics/vectors.js";
import { expansionsOf } from "../fmm.js";
import { CONTACT_FRACTION, EARLY_CONTACT_FRACTION, RESIDUAL_WEIGHT, stallLimitFor } from "./budget.js";
import { loadGuess, type PlannedProblem, readRecords, type VelocitySolution, writeRecords } from "./problem.js";

/** The inner products that one kernel takes at once. Their number is the depth of the acceleration. */
const BATCH = ["first", "second", "third", "fourth"] as const;
/** Below this tolerance the depth is doubled. That saves products in a long solve, and costs eight more vectors. */
const DOUBLE_DEPTH_BELOW = 1e-4;
/** Added to the scaled Gram matrix's diagonal. Smaller allows huge weights, and larger slows convergence. */
const REGULARIZATION = 1e-9;

/** Allocates the kernels' records. `views` must be called anew after any allocation. */
function allocateRecords({ plan, groups }: PlannedProblem) {
  const { cpu, count } = plan.tree;
  const [bodyDoubles, contactDoubles] = [BodyRecord.doubles * (count + 1), ContactRecord.doubles * groups.pairs.length];
  const records = {
    bodies: cpu.allocateZeros(8 * bodyDoubles),
    bodyIndices: cpu.allocate(4 * count),
    contacts: cpu.allocateZeros(8 * contactDoubles),
    groups: cpu.store(groups.starts),
    contactErrors: cpu.allocate(8 * groups.starts.length),
  };
  cpu.kernels.numberBodies({ ...records, plan: plan.tree.record });
  function views() {
    const [values, indices] = [cpu.doubles(records.bodies, bodyDoubles), cpu.words(records.bodyIndices, count)];
    const contacts = cpu.doubles(records.contacts, contactDoubles);
    const body = { values, indices, stride: BodyRecord.doubles, at: BodyRecord.at };
    return [body, { values: contacts, stride: ContactRecord.doubles, at: ContactRecord.at }] as const;
  }
  return { records, views };
}

export async function solveOnCpu(problem: PlannedProblem, monitor: Monitor): Promise<VelocitySolution> {
  const { plan, groups, tolerance, amplification } = problem;
  const [{ tree }, { cpu }, stride] = [plan, plan.tree, 16 * plan.slots];
  const depth = (tolerance < DOUBLE_DEPTH_BELOW ? 2 : 1) * BATCH.length;
  const [iterate, product, change] = [loadGuess(problem), plan.newVector(), cpu.allocate(stride)];
  const [images, residuals] = [cpu.allocate(depth * stride), cpu.allocate(depth * stride)];
  const gram = Array.from({ length: depth }, (): number[] => []);
  const { records, views } = allocateRecords(problem);

  function addProduct(vector: Address): void {
    multiply(plan, { vector, result: product, scale: 1, keep: 1, tolerance: plan.policy.translationTolerance });
    monitor.iterations++;
  }

  /** Computes the velocities, the contact forces and G(a) at the iterate, and returns the velocities' error. */
  function applyMap(newest: number, lastError: number): number {
    const [groupCount, minRoot] = [groups.starts.length - 1, Math.cbrt(CONTACT_FRACTION * tolerance)];
    const tasks = Math.ceil(groupCount / GROUPS_PER_TASK);
    const contactTolerance = Math.max(CONTACT_FRACTION * tolerance, EARLY_CONTACT_FRACTION * lastError);
    tree.run("computeVelocities", { ...records, product, minRoot });
    cpu.run("solveContacts", tasks, { ...records, bodyList: records.bodies, groupCount, contactTolerance, minRoot });
    const [image, residual] = [images + stride * newest, residuals + stride * newest];
    const report = tree.run("applyFixedPointMap", { ...records, iterate, product, image, residual });
    const contactError = largestDeviation(cpu.doubles(records.contactErrors, tasks));
    return Math.max(contactError, RESIDUAL_WEIGHT * amplification * Math.sqrt(report.largest("maxSquaredResidual")));
  }

  /** Moves the iterate to the combination of the last `count` images G(a) whose residual is least. */
  function accelerate(newest: number, count: number): void {
    for (let from = 0; from < count; from += BATCH.length) {
      const [first, second, third, fourth] = BATCH.map((_, i) => residuals + stride * Math.min(from + i, count - 1));
      const report = tree.run("innerProducts", { vector: residuals + stride * newest, first, second, third, fourth });
      for (const [i, field] of BATCH.entries()) gram[newest][from + i] = gram[from + i][newest] = report.sum(field);
    }
    const best = Float64Array.from(shortestBlend(gram, count, REGULARIZATION));
    const weights = cpu.store(best.every(Number.isFinite) ? best : best.map((_, i) => Number(i === newest)));
    tree.run("mixImages", { images, stride, weights, count, iterate, change });
    cpu.release(weights);
  }

  writeRecords(problem, ...views());
  if (problem.guesses.length > 0) addProduct(iterate);
  for (let [iteration, bestError, stalled, error] = [0, Infinity, 0, 0]; ; iteration++, stalled++) {
    const newest = iteration % depth;
    error = applyMap(newest, error);
    if (error < bestError / 2) [bestError, stalled] = [error, 0];
    if (!(error > tolerance) || stalled > stallLimitFor(amplification)) {
      const expansions = expansionsOf(plan, plan.view(images + stride * newest).slice());
      return { ...readRecords(problem, ...views()), expansions, error };
    }
    accelerate(newest, Math.min(iteration + 1, depth));
    addProduct(change);
    await monitor.checkpoint();
  }
}
