import { andersonStep } from "../numerics/anderson.js";
import { addScaled, difference, scaled, sum } from "../numerics/vectors.js";
import { Gauge, heldFrom } from "./gauge.js";
import type { Neighbours } from "./neighbours.js";
import { newtonStep } from "./newton.js";
import { CLOSING_FRACTION, PairModel } from "./pair-model.js";
import { FEW, relax } from "./relaxation.js";
import { slopesOf } from "./slopes.js";
import { FINAL_SOLVE_FRACTION, type Solved, TIGHTEST_SOLVE, type Trial, type Trials } from "./trials.js";
import { type Move, radiiOf, separated } from "./unknowns.js";

/** A quick search leaves narrower gaps than this to the slower way. */
export const QUICK_GAP = 2e-3;
/** From one call to the next. */
export const KEPT_SECANTS = 6;
/**
 * A solve is exact to a share of what is left to do. Its estimate is a bound, so a large share will do for a search too
 * loose to learn much from its secants. For few bubbles digits cost little, and a hard search needs them.
 */
const SOLVE_FRACTIONS = { loose: 0.3, usual: 0.03, few: 0.003 };
const LOOSE_FROM = 3e-4;
/** Other than quick searches go down to this share of their tolerance. */
const CAREFUL_FRACTION = 0.01;
const MAX_HALVINGS = 6;
const MAX_NEWTON_STEPS = 12;
/** From further off than this on the gauge, Newton's step is not worth its probes where a stage can be tried instead. */
const NEWTON_REACH = 0.6;
/** The least share of Newton's step to try. A stage that needs less is better made shorter. */
const MIN_FRACTIONS = { quick: 0.02, careful: 0.02, stage: 0.4 };
/** Anderson's steps go on while every few of them bring the residual down by this factor. */
const PATIENCE = 4;
const PROGRESS = 0.7;
/** Among few bubbles Newton takes over at once if a step makes the residual this many times as large. */
const SETBACK = 3;
const MAX_STEPS = 200;
/** In the ratio of the largest radius to the least, and in radii. */
const EVEN_SPREAD = 4;
const ROOMY_GAP = 0.25;
/** The model is work for the host, which a GPU cannot hide, so there a few more solves are the better bargain. */
const ROOMY_GAP_ON_DEVICE = 0.01;
/** The pair model is solved to this share of the step's typical change of size, or to the next if that is less. */
const MODEL_FRACTION = 0.05;
const ROUGHEST_MODEL = 0.01;

/**
 * A quick search solves no more exactly than its last solve must. The others keep their solves' errors out of the way,
 * and a stage is content once each bubble is in place on the gauge, however small it is itself.
 */
export type Aim = "quick" | "careful" | "stage";

/** Whether the bubbles are of like sizes. */
export function isEven(layout: Float64Array): boolean {
  const { least, most } = radiiOf(layout);
  return most <= EVEN_SPREAD * least;
}

/** Whether anything is known of a trial's miss. A guess's own layout claims none. */
const isInformed = ({ solved, slopes }: Trial) => solved !== undefined || slopes !== undefined;

/**
 * Moves disks until their bubbles are one given layout. The pair model finds the disks that would change the layout as
 * wanted, and Anderson's method learns what to ask of it.
 */
export class Search {
  readonly #trials: Trials;
  readonly #target: Float64Array;
  readonly #tolerance: number;
  readonly #minGap: number;
  readonly #aim: Aim;
  readonly #isFew: boolean;
  readonly #isEven: boolean;
  readonly #largest: number;
  readonly #solveShare: number;
  /** As it was where the last step began. */
  #gauge: Gauge | undefined;
  /** Among many bubbles they are found only once. */
  #neighbours: Neighbours | undefined;

  constructor(trials: Trials, target: Float64Array, tolerance: number, minGap: number, aim: Aim) {
    this.#trials = trials;
    this.#target = target;
    this.#tolerance = tolerance;
    this.#minGap = minGap;
    this.#aim = aim;
    this.#isFew = target.length <= 3 * FEW;
    this.#largest = radiiOf(target).most;
    this.#isEven = isEven(target);
    const isHard = this.#isFew && (aim !== "quick" || !this.#isEven);
    this.#solveShare = SOLVE_FRACTIONS[isHard ? "few" : tolerance < LOOSE_FROM || this.#isFew ? "usual" : "loose"];
  }

  isMet(trial: Trial): boolean {
    if (this.#aim !== "stage") return this.#trials.meets(trial, this.#target, this.#tolerance);
    return trial.solved !== undefined && (this.#gauge?.worstOf(trial) ?? Infinity) <= this.#tolerance;
  }

  /** Anderson's steps while they gain, and Newton's to get them going again. Returns the best trial found. */
  async approach(first: Trial, mostNewtonSteps = MAX_NEWTON_STEPS): Promise<Trial> {
    let best = await this.#accelerate(first, PATIENCE);
    for (let step = 0; step < mostNewtonSteps && best.solved && !this.isMet(best); step++) {
      const next = await this.#newton(best);
      if (!next) break;
      best = await this.#accelerate(next, this.#aim !== "quick" && this.#isFew ? 1 : PATIENCE);
    }
    return best;
  }

  /** At most `count` solves, for a frame. Returns the last trial, which follows the target most closely. */
  async advance(first: Trial, count: number): Promise<Trial> {
    let trial = first;
    for (let step = 0; step < count && !this.isMet(trial); step++) {
      const next = await this.#step(trial, SOLVE_FRACTIONS.usual);
      if (!next) return { ...trial, secants: [] };
      // A step that does harm shows that the older secants no longer hold.
      trial = this.#sizeOf(next) > this.#sizeOf(trial) ? { ...next, secants: next.secants.slice(0, 1) } : next;
    }
    return trial;
  }

  async #accelerate(first: Trial, patience: number): Promise<Trial> {
    let [trial, best, mark] = [first, first, first];
    for (let step = 0, idle = 0; idle < patience && step < MAX_STEPS && !this.isMet(trial); step++) {
      const next = await this.#step(trial, this.#solveShare);
      if (!next) return best;
      const size = this.#sizeOf(next);
      trial = next;
      if (!best.solved || size < this.#sizeOf(best)) best = next;
      // Growing areas displaces far bubbles, so the first step may seem to do harm.
      const hasGained = (step === 0 && patience > 1) || size < PROGRESS * this.#sizeOf(mark);
      [mark, idle] = hasGained ? [next, 0] : [mark, idle + 1];
      if (this.#aim !== "quick" && this.#isFew && size > SETBACK * this.#sizeOf(best)) break;
    }
    return this.isMet(trial) ? trial : best;
  }

  #modelAt = ({ unknowns, solved, slopes }: Trial): PairModel => {
    const { geometry, speed } = this.#trials;
    const model = new PairModel(
      geometry,
      speed,
      unknowns,
      solved ? slopesOf(solved.solution.maps) : slopes,
      this.#neighbours,
    );
    if (!this.#isFew) this.#neighbours = model.neighbours;
    return model;
  };

  #gaugeAt(trial: Trial, model: PairModel | undefined): Gauge {
    const target = this.#target;
    const mayHold = trial.solved && this.#aim !== "stage" && !this.#isEven;
    const held = mayHold ? heldFrom(target, this.#trials.missesOf(trial, target), this.#tolerance) : Infinity;
    const lengths = model?.lengths ?? new Float64Array(target.length / 3).fill(this.#largest);
    this.#gauge = new Gauge(target, lengths, held);
    return this.#gauge;
  }

  /** Asks the model for Anderson's step, or for as much of it as keeps the disks apart. */
  async #step(from: Trial, solveShare: number): Promise<Trial | undefined> {
    // Bubbles of like sizes need no model while there is room between them. That of a guess shows in its solve.
    const roomy = this.#trials.isOnDevice ? ROOMY_GAP_ON_DEVICE : ROOMY_GAP;
    const isPlain = this.#isEven && !from.slopes && (from.solved?.leastGap.gap ?? Infinity) > roomy;
    const model = isPlain ? undefined : this.#modelAt(from);
    const { weights, held } = this.#gaugeAt(from, model);
    const residual = difference(this.#target, from.layout);
    for (const i of held) residual[i] = 0;
    const secants = from.secants.filter(({ step }) => held.every((i) => step[i] === 0));
    const [wanted, tolerance] = [andersonStep(residual, secants, weights), this.#solveTolerance(from, solveShare)];
    const solve = (move: Move | undefined, minGap = this.#minGap) =>
      move && this.#trials.solve(move, from, tolerance, minGap);
    const plain =
      isPlain && (await solve({ unknowns: sum(from.unknowns, wanted), expected: wanted }, CLOSING_FRACTION * roomy));
    if (plain) return plain;
    // Halving a guess's step of nothing would change nothing.
    for (let halvings = 0; halvings < (isInformed(from) ? MAX_HALVINGS : 1); halvings++) {
      const step = scaled(wanted, 0.5 ** halvings);
      const precision = isInformed(from) ? this.#precisionFor(step) : ROUGHEST_MODEL;
      const move = relax((halvings === 0 && model) || this.#modelAt(from), step, precision, weights);
      // Disks that were not neighbours may have met.
      const trial = (await solve(move)) ?? (await solve(separated(this.#trials.geometry, move)));
      if (trial) return trial;
    }
    return undefined;
  }

  /** As much of Newton's step as lowers the residual. */
  async #newton(from: Trial): Promise<Trial | undefined> {
    const gauge = this.#gaugeAt(from, this.#modelAt(from));
    if (this.#aim !== "careful" && gauge.worstOf(from) > NEWTON_REACH) return undefined;
    const tolerance = this.#solveTolerance(from, SOLVE_FRACTIONS.few / 10);
    const found = await newtonStep(this.#trials, from, gauge, this.#modelAt, tolerance);
    if (!found) return undefined;
    const { base, step } = found;
    const minGap = Math.max(this.#minGap, CLOSING_FRACTION * Math.min(0.1, (base.solved as Solved).leastGap.gap));
    for (let share = 1; share > MIN_FRACTIONS[this.#aim]; share /= 2) {
      if (step.some((value, i) => i % 3 === 2 && Math.abs(share * value) > 1)) continue;
      const unknowns = base.unknowns.slice();
      addScaled(unknowns, share, step);
      const next = await this.#trials.solveAsGiven(unknowns, tolerance, minGap);
      if (next && gauge.sizeOf(next) < (1 - 0.2 * share) * gauge.sizeOf(base)) return next;
    }
    return undefined;
  }

  #precisionFor(wanted: Float64Array): number {
    let squares = 0;
    for (let i = 2; i < wanted.length; i += 3) squares += wanted[i] * wanted[i];
    return Math.min(
      ROUGHEST_MODEL,
      MODEL_FRACTION * Math.max(this.#tolerance, Math.sqrt((3 * squares) / wanted.length)),
    );
  }

  #solveTolerance(from: Trial, share: number): number {
    const least = (this.#aim === "quick" ? FINAL_SOLVE_FRACTION : CAREFUL_FRACTION) * this.#tolerance;
    const left = isInformed(from) ? Math.min(1, (this.#gauge as Gauge).worstOf(from)) : 1;
    return Math.max(TIGHTEST_SOLVE, least, share * left);
  }

  #sizeOf(trial: Trial): number {
    return (this.#gauge as Gauge).sizeOf(trial);
  }
}
