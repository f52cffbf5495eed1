import { type Address, BodyRecord, ContactRecord, GROUPS_PER_TASK } from "../../cpu/generated.js";
import type { Monitor } from "../../monitor.js";
import { multiply } from "../../multipole/cpu-product.js";
import { shortestBlend } from "../../numerics/blend.js";
import { expansionsOf } from "../fmm.js";
import { CONTACT_FRACTION, EARLY_CONTACT_FRACTION, RESIDUAL_WEIGHT, stallLimitFor } from "./budget.js";
import {
  loadGuess,
  type PlannedProblem,
  readVelocitiesAndForces,
  type VelocitySolution,
  writeBodiesAndContacts,
} from "./problem.js";

/** The depth of the acceleration, which is how many inner products one kernel takes at once. */
const BATCH = 4;
/** Below this tolerance the depth is doubled. That saves products in a long solve, and costs eight more vectors. */
const DOUBLE_DEPTH_BELOW = 1e-4;
/**
 * Added to the scaled Gram matrix's diagonal. Smaller lets nearly dependent residuals get huge weights; larger slows
 * convergence.
 */
const REGULARIZATION = 1e-9;

const BODY = { stride: BodyRecord.doubles, at: BodyRecord.at };
const CONTACT = { stride: ContactRecord.doubles, at: ContactRecord.at };

class AndersonIteration {
  readonly #problem: PlannedProblem;
  readonly #depth: number;
  readonly #stride: number;
  readonly #at: Record<"iterate" | "product" | "change" | "images" | "residuals", Address>;
  readonly #records: Record<"bodies" | "bodyIndices" | "contacts" | "groups" | "contactErrors", Address>;
  readonly #gram: number[][];
  #iteration = -1;

  constructor(problem: PlannedProblem) {
    const { plan, tolerance, groups } = problem;
    const { cpu, count } = plan.tree;
    this.#problem = problem;
    this.#depth = tolerance < DOUBLE_DEPTH_BELOW ? 2 * BATCH : BATCH;
    this.#stride = 16 * plan.slots;
    this.#gram = Array.from({ length: this.#depth }, () => []);
    this.#at = {
      iterate: loadGuess(cpu, problem),
      product: cpu.allocateZeros(this.#stride),
      change: cpu.allocate(this.#stride),
      images: cpu.allocate(this.#depth * this.#stride),
      residuals: cpu.allocate(this.#depth * this.#stride),
    };
    this.#records = {
      bodies: cpu.allocateZeros(8 * BODY.stride * (count + 1)),
      bodyIndices: cpu.allocate(4 * count),
      contacts: cpu.allocateZeros(8 * CONTACT.stride * groups.pairs.length),
      groups: cpu.store(groups.starts),
      contactErrors: cpu.allocate(8 * groups.starts.length),
    };
    cpu.kernels.numberBodies({ plan: plan.tree.record, bodyIndices: this.#records.bodyIndices });
    writeBodiesAndContacts(problem, this.#bodies, this.#layout, this.#contacts, CONTACT);
    if (problem.guesses.length > 0) this.#addProduct(this.#at.iterate);
  }

  /** Computes the velocities, the contact forces and G(a) at the present iterate, and returns the velocities' error. */
  applyMap(lastError: number): number {
    const { plan, groups, tolerance, amplification } = this.#problem;
    const [{ tree }, records, { iterate, product, images, residuals }] = [plan, this.#records, this.#at];
    const groupCount = groups.starts.length - 1;
    const tasks = Math.ceil(groupCount / GROUPS_PER_TASK);
    const offset = this.#stride * (++this.#iteration % this.#depth);
    const contactTolerance = Math.max(CONTACT_FRACTION * tolerance, EARLY_CONTACT_FRACTION * lastError);
    const minRoot = Math.cbrt(CONTACT_FRACTION * tolerance);
    tree.run("computeVelocities", { ...records, product, minRoot });
    tree.cpu.run("solveContacts", tasks, {
      ...records,
      bodyList: records.bodies,
      groupCount,
      contactTolerance,
      minRoot,
    });
    const report = tree.run("applyFixedPointMap", {
      iterate,
      product,
      ...records,
      image: images + offset,
      residual: residuals + offset,
    });
    const contactError = tree.cpu.doubles(records.contactErrors, tasks).reduce((a, b) => Math.max(a, b), 0);
    return Math.max(contactError, RESIDUAL_WEIGHT * amplification * Math.sqrt(report.largest("maxSquaredResidual")));
  }

  /** Moves the iterate to the combination of the last few G(a) whose residual is least. */
  accelerate(): void {
    const [{ tree }, { iterate, change, images, residuals }] = [this.#problem.plan, this.#at];
    const [stride, gram, newest] = [this.#stride, this.#gram, this.#iteration % this.#depth];
    const count = Math.min(this.#iteration + 1, this.#depth);
    for (let from = 0; from < count; from += BATCH) {
      const [first, second, third, fourth] = [0, 1, 2, 3].map(
        (i) => residuals + stride * Math.min(from + i, count - 1),
      );
      const report = tree.run("innerProducts", { vector: residuals + stride * newest, first, second, third, fourth });
      (["first", "second", "third", "fourth"] as const).forEach((field, i) => {
        gram[newest][from + i] = gram[from + i][newest] = report.sum(field);
      });
    }
    const coefficients = shortestBlend(gram, count, REGULARIZATION);
    const weights = tree.cpu.store(
      Float64Array.from(coefficients, (weight, i) =>
        coefficients.every(Number.isFinite) ? weight : Number(i === newest),
      ),
    );
    tree.run("mixImages", { images, stride, weights, count, iterate, change });
    tree.cpu.release(weights);
    this.#addProduct(change);
  }

  solution(error: number): VelocitySolution {
    const { plan } = this.#problem;
    const terms = plan.tree.cpu.doubles(
      this.#at.images + this.#stride * (this.#iteration % this.#depth),
      2 * plan.slots,
    );
    const found = readVelocitiesAndForces(this.#problem, this.#bodies, this.#layout, this.#contacts, CONTACT);
    return { ...found, expansions: expansionsOf(plan, terms.slice()), error };
  }

  get #layout() {
    const { cpu, count } = this.#problem.plan.tree;
    return { ...BODY, bodyIndices: cpu.words(this.#records.bodyIndices, count) };
  }

  get #bodies(): Float64Array {
    const { cpu, count } = this.#problem.plan.tree;
    return cpu.doubles(this.#records.bodies, BODY.stride * (count + 1));
  }

  get #contacts(): Float64Array {
    const { plan, groups } = this.#problem;
    return plan.tree.cpu.doubles(this.#records.contacts, CONTACT.stride * groups.pairs.length);
  }

  #addProduct(vector: Address): void {
    const { plan } = this.#problem;
    multiply(plan, {
      vector,
      result: this.#at.product,
      scale: 1,
      keep: 1,
      tolerance: plan.policy.translationTolerance,
    });
  }
}

export async function solveOnCpu(problem: PlannedProblem, monitor: Monitor): Promise<VelocitySolution> {
  const iteration = new AndersonIteration(problem);
  monitor.iterations += Number(problem.guesses.length > 0);
  for (let [bestError, stalled, error] = [Infinity, 0, 0]; ; stalled++) {
    error = iteration.applyMap(error);
    if (error < bestError / 2) [bestError, stalled] = [error, 0];
    if (!(error > problem.tolerance) || stalled > stallLimitFor(problem.amplification))
      return iteration.solution(error);
    iteration.accelerate();
    monitor.iterations++;
    await monitor.checkpoint();
  }
}
