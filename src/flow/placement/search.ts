import { andersonStep } from "../../numerics/anderson.js";
import { Gmres } from "../../numerics/gmres.js";
import { addScaled, difference, largestDeviation, norm, product } from "../../numerics/vectors.js";
import { FINAL_SOLVE_SHARE, type Trial, type Trials } from "./trials.js";

/** Each forward solve is this much more exact than the miss that is left. */
const SOLVE_SHARE = 0.03;
const LOOSEST_SOLVE = 0.03;
/** A step may close the narrowest gap to this share, and change a radius by this logarithm. */
const CLOSING_SHARE = 0.2;
const LARGEST_GROWTH = 0.7;
const MOST_HALVINGS = 8;
/** Anderson's steps go on while every few of them bring the residual down by this factor. */
const PATIENCE = 4;
const PROGRESS = 0.7;
/** A difference quotient moves a disk by this share of its radius, and its solves are exact to this share of that. */
const PROBE = 1e-3;
const MOST_PROBES = 40;
/** How much of the residual Newton's linear solve may leave. */
const FORCING = 0.05;
const MOST_NEWTON_STEPS = 12;

/** Moves disks until their bubbles are one given layout. */
export class Search {
  readonly #trials: Trials;
  readonly #target: Float64Array;
  readonly #tolerance: number;
  readonly #leastGap: number;
  /** What makes each component relative to its bubble's size, and the reverse. */
  readonly #weights: Float64Array;
  readonly #sizes: Float64Array;

  constructor(trials: Trials, target: Float64Array, tolerance: number, leastGap: number) {
    this.#trials = trials;
    this.#target = target;
    this.#tolerance = tolerance;
    this.#leastGap = leastGap;
    this.#sizes = new Float64Array(target.length).fill(1);
    for (let i = 0; i < target.length; i += 3) this.#sizes[i] = this.#sizes[i + 1] = Math.exp(target[i + 2]);
    this.#weights = this.#sizes.map((size) => 1 / size);
  }

  isMet(trial: Trial): boolean {
    return this.#trials.meets(trial, this.#target, this.#tolerance);
  }

  /** Anderson's steps while they gain, and Newton's to get them going again. Returns the best trial found. */
  async approach(first: Trial, mostNewtonSteps = MOST_NEWTON_STEPS): Promise<Trial> {
    let best = await this.#accelerate(first);
    for (let step = 0; step < mostNewtonSteps && best.solved && !this.isMet(best); step++) {
      const next = await this.#newtonStep(best);
      if (!next) break;
      best = await this.#accelerate(next);
    }
    return best;
  }

  /** At most `count` solves, for a frame. Returns the last trial, which follows the target most closely. */
  async advance(first: Trial, count: number): Promise<Trial> {
    let trial = first;
    for (let step = 0; step < count && !this.isMet(trial); step++) {
      const next = await this.#andersonStep(trial);
      if (!next) return { ...trial, secants: [] };
      // A step that does harm shows that the older secants no longer hold.
      trial = this.#sizeOf(next) > this.#sizeOf(trial) ? { ...next, secants: next.secants.slice(0, 1) } : next;
    }
    return trial;
  }

  async #accelerate(first: Trial): Promise<Trial> {
    let [best, bestSize] = [first, first.solved ? this.#sizeOf(first) : Infinity];
    for (let trial: Trial | undefined = first, mark = bestSize, idle = 0; trial && idle < PATIENCE; ) {
      if (this.isMet(trial)) return trial;
      trial = await this.#andersonStep(trial);
      const size = trial ? this.#sizeOf(trial) : Infinity;
      if (trial && size < bestSize) [best, bestSize] = [trial, size];
      [mark, idle] = size < PROGRESS * mark ? [size, 0] : [mark, idle + 1];
    }
    return best;
  }

  #andersonStep(from: Trial): Promise<Trial | undefined> {
    const step = andersonStep(difference(this.#target, from.layout), from.secants, this.#weights);
    return this.#take(from, step, this.#solveTolerance(from, SOLVE_SHARE));
  }

  /** GMRES on difference quotients, then as much of the step as lowers the residual. */
  async #newtonStep(from: Trial): Promise<Trial | undefined> {
    const probe = Math.min(PROBE, (from.solved?.pinch.gap ?? 1) / 30);
    const tolerance = Math.min(PROBE * probe, this.#solveTolerance(from, SOLVE_SHARE));
    let base = await this.#trials.solve(from.unknowns, { ...from, secants: [] }, tolerance, 0);
    if (!base) return undefined;
    base = { ...base, secants: [] };
    const residual = this.#residualOf(base);
    const gmres = new Gmres(residual);
    for (let count = 0; count < MOST_PROBES && gmres.residual > FORCING * norm(residual); count++) {
      const length = probe / largestDeviation(gmres.direction);
      const unknowns = base.unknowns.slice();
      addScaled(unknowns, length, product(this.#sizes, gmres.direction));
      const probed = await this.#trials.solve(unknowns, base, PROBE * probe, 0);
      if (!probed) break;
      base = { ...base, secants: probed.secants };
      gmres.absorb(product(this.#weights, probed.secants[0].change).map((value) => value / length));
    }

    const step = product(this.#sizes, gmres.solution());
    for (let share = 1; share > 0.02; share /= 2) {
      const next = await this.#take(
        base,
        step.map((value) => share * value),
        this.#solveTolerance(base, SOLVE_SHARE / 10),
      );
      if (!next) return undefined;
      if (this.#sizeOf(next) < (1 - 0.2 * share) * norm(residual))
        return { ...next, secants: share < 1 ? base.secants : next.secants };
    }
    return undefined;
  }

  /** Takes as much of a step as keeps the disks apart. */
  async #take(from: Trial, step: Float64Array, tolerance: number): Promise<Trial | undefined> {
    let growth = 0;
    for (let i = 2; i < step.length; i += 3) growth = Math.max(growth, Math.abs(step[i]));
    const leastGap = Math.max(this.#leastGap, CLOSING_SHARE * Math.min(0.1, from.solved?.pinch.gap ?? 0));
    for (
      let halvings = 0, share = Math.min(1, LARGEST_GROWTH / growth);
      halvings < MOST_HALVINGS;
      halvings++, share /= 2
    ) {
      const unknowns = from.unknowns.slice();
      addScaled(unknowns, share, step);
      const trial = await this.#trials.solve(unknowns, from, tolerance, leastGap);
      if (trial) return trial;
    }
    return undefined;
  }

  #solveTolerance(from: Trial, share: number): number {
    // Nothing is known of a guess's miss, except that its own layout claims none.
    const miss = from.solved || from.layout !== this.#target ? this.#trials.missOf(from, this.#target).miss : Infinity;
    return Math.max(FINAL_SOLVE_SHARE * this.#tolerance, Math.min(LOOSEST_SOLVE, share * miss));
  }

  #residualOf({ layout }: Trial): Float64Array {
    return product(this.#weights, difference(this.#target, layout));
  }

  #sizeOf(trial: Trial): number {
    return norm(this.#residualOf(trial));
  }
}
