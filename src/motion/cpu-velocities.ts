// The fixed point that assembly/motion/iteration.ts states, by Anderson's method. Reflections shrink the flow's energy,
// and neither law nor any contact adds to it, so the plain iteration would converge too. Each product is of the change in
// the series alone, which is cheap where little has changed.

import { type Address, BodyRecord, ContactRecord, GROUPS_PER_TASK } from "../cpu/generated.js";
import type { Monitor } from "../monitor.js";
import { multiply } from "../multipole/cpu-product.js";
import { shortestBlend } from "../numerics/blend.js";
import { CONTACT_FRACTION, EARLY_CONTACT_FRACTION, patienceFor, RESIDUAL_WEIGHT } from "./budget.js";
import {
  type Answer,
  loadGuess,
  type Problem,
  readVelocitiesAndForces,
  seriesOf,
  writeBodiesAndContacts,
} from "./problem.js";

/** Residuals are compared four at a time. A tight solve is long enough to gain from eight. */
const BATCH = 4;
const DEEP_BELOW = 1e-4;
const DAMPING = 1e-9;

const BODY = { stride: BodyRecord.doubles, at: BodyRecord.at };
const CONTACT = { stride: ContactRecord.doubles, at: ContactRecord.at };

class Iteration {
  readonly #problem: Problem;
  readonly #depth: number;
  readonly #stride: number;
  readonly #at: Record<"guess" | "product" | "change" | "images" | "residuals", Address>;
  readonly #records: Record<"bodies" | "seats" | "contacts" | "groups" | "misses", Address>;
  readonly #gram: number[][];
  #turn = -1;

  constructor(problem: Problem) {
    const { plan, goal, groups } = problem;
    const { cpu, count } = plan.tree;
    this.#problem = problem;
    this.#depth = goal < DEEP_BELOW ? 2 * BATCH : BATCH;
    this.#stride = 16 * plan.slots;
    this.#gram = Array.from({ length: this.#depth }, () => []);
    this.#at = {
      guess: loadGuess(cpu, problem),
      product: cpu.allocateZeros(this.#stride),
      change: cpu.allocate(this.#stride),
      images: cpu.allocate(this.#depth * this.#stride),
      residuals: cpu.allocate(this.#depth * this.#stride),
    };
    this.#records = {
      bodies: cpu.allocateZeros(8 * BODY.stride * (count + 1)),
      seats: cpu.allocate(4 * count),
      contacts: cpu.allocateZeros(8 * CONTACT.stride * groups.pairs.length),
      groups: cpu.store(groups.starts),
      misses: cpu.allocate(8 * groups.starts.length),
    };
    cpu.kernels.numberSeats({ plan: plan.tree.record, seats: this.#records.seats });
    writeBodiesAndContacts(problem, this.#bodies, this.#layout, this.#contacts, CONTACT);
    if (problem.guesses.length > 0) this.#addProduct(this.#at.guess);
  }

  /** Finds the velocities that the present series give, and returns their error. */
  respond(lastError: number): number {
    const { plan, groups, goal, amplification } = this.#problem;
    const [{ tree }, records, { guess, product, images, residuals }] = [plan, this.#records, this.#at];
    const groupCount = groups.starts.length - 1;
    const tasks = Math.ceil(groupCount / GROUPS_PER_TASK);
    const place = this.#stride * (++this.#turn % this.#depth);
    const accuracy = Math.max(CONTACT_FRACTION * goal, EARLY_CONTACT_FRACTION * lastError);
    const leastRoot = Math.cbrt(CONTACT_FRACTION * goal);
    tree.run("feel", { ...records, product, leastRoot });
    tree.cpu.run("press", tasks, { ...records, bodyList: records.bodies, groupCount, accuracy, leastRoot });
    const found = tree.run("respond", {
      guess,
      product,
      ...records,
      image: images + place,
      residual: residuals + place,
    });
    const miss = tree.cpu.doubles(records.misses, tasks).reduce((a, b) => Math.max(a, b), 0);
    return Math.max(miss, RESIDUAL_WEIGHT * amplification * Math.sqrt(found.largest("squaredWorst")));
  }

  /** Goes on to the blend of the last few images whose residual is least. */
  improve(): void {
    const [{ tree }, { guess, change, images, residuals }] = [this.#problem.plan, this.#at];
    const [stride, gram, newest] = [this.#stride, this.#gram, this.#turn % this.#depth];
    const count = Math.min(this.#turn + 1, this.#depth);
    for (let from = 0; from < count; from += BATCH) {
      const [first, second, third, fourth] = [0, 1, 2, 3].map(
        (i) => residuals + stride * Math.min(from + i, count - 1),
      );
      const found = tree.run("compare", { vector: residuals + stride * newest, first, second, third, fourth });
      (["first", "second", "third", "fourth"] as const).forEach((field, i) => {
        gram[newest][from + i] = gram[from + i][newest] = found.sum(field);
      });
    }
    const blend = shortestBlend(gram, count, DAMPING);
    const shares = tree.cpu.store(
      Float64Array.from(blend, (share, i) => (blend.every(Number.isFinite) ? share : Number(i === newest))),
    );
    tree.run("blendImages", { images, stride, shares, count, guess, change });
    tree.cpu.release(shares);
    this.#addProduct(change);
  }

  answer(error: number): Answer {
    const { plan } = this.#problem;
    const terms = plan.tree.cpu.doubles(this.#at.images + this.#stride * (this.#turn % this.#depth), 2 * plan.slots);
    const found = readVelocitiesAndForces(this.#problem, this.#bodies, this.#layout, this.#contacts, CONTACT);
    return { ...found, series: seriesOf(plan, terms.slice()), error };
  }

  get #layout() {
    const { cpu, count } = this.#problem.plan.tree;
    return { ...BODY, seats: cpu.words(this.#records.seats, count) };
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
    multiply(plan, { vector, result: this.#at.product, scale: 1, keep: 1, allowed: plan.policy.translationTolerance });
  }
}

export async function velocitiesOnCpu(problem: Problem, monitor: Monitor): Promise<Answer> {
  const iteration = new Iteration(problem);
  monitor.iterations += Number(problem.guesses.length > 0);
  for (let [best, idle, error] = [Infinity, 0, 0]; ; idle++) {
    error = iteration.respond(error);
    if (error < best / 2) [best, idle] = [error, 0];
    if (!(error > problem.goal) || idle > patienceFor(problem.amplification)) return iteration.answer(error);
    iteration.improve();
    monitor.iterations++;
    await monitor.checkpoint();
  }
}
