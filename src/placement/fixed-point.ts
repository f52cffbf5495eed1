// A fixed-point iteration for F(unknowns) = target with Anderson acceleration, preconditioned by the pair model.

import { andersonStep } from "../numerics/anderson.js";
import { tripleCount } from "../numerics/triples.js";
import { difference, scaled, sum } from "../numerics/vectors.js";
import { FINAL_SOLVE_FRACTION, type ForwardSolver, type Iterate } from "./forward-solver.js";
import type { Neighbours } from "./pair-model/neighbours.js";
import { CLOSING_FRACTION, PairModel } from "./pair-model/pair-model.js";
import { invertModel, isSmallLayout, type Step } from "./pair-model/relaxation.js";
import { slopesOf } from "./pair-model/slopes.js";
import { disksFrom, maxRadius, radiusRange, shrinkageOf } from "./unknowns.js";
import { WeightedNorm } from "./weighted-norm.js";

/** The least gap of a "fast" iteration and of the others, in radii. Less reaches tighter layouts, at higher orders. */
export const MIN_GAPS = { fast: 2e-3, accurate: 5e-5 };
/** The secants that a flow keeps for a warm start. More takes memory, and the older ones are stale. */
export const KEPT_SECANTS = 6;
/** A solve's tolerance, as a fraction of the residual. More makes it cheaper, and its secant noisier. */
const SOLVE_FRACTIONS = { stiff: 0.003, usual: 0.03, loose: 0.3 };
/** From this tolerance up, a large layout takes too few steps to need accurate secants. */
const LOOSE_TOLERANCE = 3e-4;
/** The tightest solve of the other modes, as a fraction of the tolerance. More lets the solves' errors stall them. */
const ACCURATE_SOLVE_FRACTION = 0.01;
/** The tries of a step whose disks are rejected, each half the last. More gets past narrower gaps, and each inverts the model again. */
const MAX_HALVINGS = 6;
/** Disks that overlap after a step shrink to this factor below contact. More loses more of the step. */
const OVERLAP_MARGIN = 1.04;
/** It has stalled once so many steps fail to cut the residual by this factor. More steps delay the next strategy. */
const STALL = { steps: 4, factor: 0.7 };
/** Where Newton steps are cheap, they take over once the residual grows by this factor. More wastes diverging steps. */
const MAX_GROWTH = 3;
/** The iteration limit. More lets a slow iteration run on, and delays the next strategy. */
const MAX_STEPS = 200;
/** Up to this ratio of radii, sizes count as similar. More skips the model and Gauss–Newton where they are needed. */
const SIMILAR_RATIO = 4;
/** Similar sizes skip the model above this gap, in radii. Less costs solves, and saves work that a GPU cannot hide. */
const WIDE_GAPS = { cpu: 0.25, gpu: 0.01 };
/** The model's tolerance: a fraction of the step's RMS change of radius, up to `max` radii. Less takes more sweeps. */
const MODEL_TOLERANCE = { fraction: 0.05, max: 0.01 };

/**
 * "fast" keeps wider gaps, and solves no more accurately than the result needs.
 * "accurate" allows the narrowest gaps, and solves far more accurately than the tolerance.
 * "intermediate" does so for a layout on the way to the target, and converges in the weighted norm, not bubble by bubble.
 */
export type Mode = "fast" | "accurate" | "intermediate";

export function hasSimilarSizes(layout: Float64Array): boolean {
  const [min, max] = radiusRange(layout);
  return max <= SIMILAR_RATIO * min;
}

/** A guess claims the target as its layout, so its residual says nothing. */
const isGuess = ({ solved, slopes }: Iterate) => !solved && !slopes;

export class FixedPoint {
  /** Newton steps are cheap in a small layout, so there the slower modes turn to them at the first stall. */
  readonly prefersNewton: boolean;
  readonly #isSimilar: boolean;
  readonly #maxRadius: number;
  /** As of the start of the last step. */
  #norm!: WeightedNorm;
  /** A large layout's are found only once. */
  #neighbours: Neighbours | undefined;

  constructor(
    readonly solver: ForwardSolver,
    readonly target: Float64Array,
    readonly tolerance: number,
    readonly mode: Mode,
    readonly minGap = mode === "fast" ? MIN_GAPS.fast : MIN_GAPS.accurate,
  ) {
    this.prefersNewton = mode !== "fast" && isSmallLayout(target);
    this.#isSimilar = hasSimilarSizes(target);
    this.#maxRadius = maxRadius(target);
  }

  isConverged(iterate: Iterate): boolean {
    if (this.mode !== "intermediate") return this.solver.errorOf(iterate, this.target) <= this.tolerance;
    return iterate.solved !== undefined && this.#norm?.of(iterate).max <= this.tolerance;
  }

  /** Iterates until it converges or stalls, and returns the best iterate. */
  async run(first: Iterate, patience = STALL.steps): Promise<Iterate> {
    const isSmall = isSmallLayout(this.target);
    const isStiff = isSmall && (this.mode !== "fast" || !this.#isSimilar);
    const fraction =
      SOLVE_FRACTIONS[isStiff ? "stiff" : isSmall || this.tolerance < LOOSE_TOLERANCE ? "usual" : "loose"];
    let [iterate, best, checkpoint] = [first, first, first];
    for (let step = 0, stalls = 0; stalls < patience && step < MAX_STEPS && !this.isConverged(iterate); step++) {
      const next = await this.#step(iterate, fraction);
      if (!next) return best;
      const { l2 } = this.#norm.of(next);
      if (!best.solved || l2 < this.#norm.of(best).l2) best = next;
      // Growing areas displace far bubbles, so the first step may raise the residual.
      const hasGained = (step === 0 && patience > 1) || l2 < STALL.factor * this.#norm.of(checkpoint).l2;
      [iterate, checkpoint, stalls] = hasGained ? [next, next, 0] : [next, checkpoint, stalls + 1];
      if (this.prefersNewton && l2 > MAX_GROWTH * this.#norm.of(best).l2) break;
    }
    return this.isConverged(iterate) ? iterate : best;
  }

  /** Takes at most `count` steps, for one frame. Returns the last iterate, which follows a moving target best. */
  async advance(first: Iterate, count: number): Promise<Iterate> {
    let iterate = first;
    for (let step = 0; step < count && !this.isConverged(iterate); step++) {
      const next = await this.#step(iterate, SOLVE_FRACTIONS.usual);
      if (!next) return { ...iterate, secants: [] };
      // A step that raises the residual shows that the older secants are stale.
      const isWorse = this.#norm.of(next).l2 > this.#norm.of(iterate).l2;
      iterate = isWorse ? { ...next, secants: next.secants.slice(0, 1) } : next;
    }
    return iterate;
  }

  modelAt({ unknowns, solved, slopes }: Iterate): PairModel {
    const incident = solved ? slopesOf(solved.solution.maps) : slopes;
    const model = new PairModel(this.solver, unknowns, incident, this.#neighbours);
    if (!isSmallLayout(this.target)) this.#neighbours = model.neighbours;
    return model;
  }

  updateNorm(model: PairModel | undefined): WeightedNorm {
    const lengthScales = model?.lengthScales ?? new Float64Array(tripleCount(this.target)).fill(this.#maxRadius);
    this.#norm = new WeightedNorm(this.target, lengthScales);
    return this.#norm;
  }

  solveTolerance(from: Iterate, fraction: number): number {
    const min = (this.mode === "fast" ? FINAL_SOLVE_FRACTION : ACCURATE_SOLVE_FRACTION) * this.tolerance;
    return Math.max(min, fraction * (isGuess(from) ? 1 : Math.min(1, this.#norm.of(from).max)));
  }

  /** Anderson acceleration chooses a change of layout, and the pair model turns it into a change of the unknowns. */
  async #step(from: Iterate, solveFraction: number): Promise<Iterate | undefined> {
    const wideGap = WIDE_GAPS[this.solver.settings.gpu ? "gpu" : "cpu"];
    const skipsModel = this.#isSimilar && !from.slopes && (from.solved?.leastGap.gap ?? Infinity) > wideGap;
    const model = skipsModel ? undefined : this.modelAt(from);
    const wanted = andersonStep(difference(this.target, from.layout), from.secants, this.updateNorm(model).weights);
    const tolerance = this.solveTolerance(from, solveFraction);
    const solve = ({ unknowns, expected }: Step, minGap: number) =>
      this.solver.solve(unknowns, tolerance, { minGap, from, expected });
    const plain = skipsModel ? { unknowns: sum(from.unknowns, wanted), expected: wanted } : undefined;
    let next = plain && (await solve(plain, CLOSING_FRACTION * wideGap));
    // A guess's step is zero, so halving it would change nothing.
    for (let halvings = 0; !next && halvings < (isGuess(from) ? 1 : MAX_HALVINGS); halvings++) {
      const change = scaled(wanted, 0.5 ** halvings);
      const modelTolerance = isGuess(from) ? MODEL_TOLERANCE.max : this.#modelTolerance(change);
      const step = invertModel((halvings === 0 && model) || this.modelAt(from), change, modelTolerance);
      next = await solve(step, this.minGap);
      if (next) break;
      // Disks that were not neighbours in the model may have met.
      const shrinkage = shrinkageOf(disksFrom(this.solver.geometry, step.unknowns).circles, OVERLAP_MARGIN);
      const shrunk = { unknowns: sum(step.unknowns, shrinkage), expected: sum(step.expected, shrinkage) };
      if (shrinkage.some((value) => value < 0)) next = await solve(shrunk, this.minGap);
    }
    return next;
  }

  #modelTolerance(change: Float64Array): number {
    let squares = 0;
    for (let i = 2; i < change.length; i += 3) squares += change[i] * change[i];
    const rms = Math.sqrt(squares / tripleCount(change));
    return Math.min(MODEL_TOLERANCE.max, MODEL_TOLERANCE.fraction * Math.max(this.tolerance, rms));
  }
}
