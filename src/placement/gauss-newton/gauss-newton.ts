// Gauss–Newton with a dipole model's dense Jacobian, in a trust region that is a polytope of bounds on the gaps. The system
// is square, so a step that meets no bound is Newton's. A long step along a crowd's small singular values leaves a large
// second-order residual, which the next step removes. So no step is rejected for its residual, and the trust radius follows a
// merit instead: the linearised residual of a constrained step, and the true residual of any other.

import { choleskyOn } from "../../cpu/cholesky.js";
import { andersonStep, type Secant } from "../../numerics/anderson.js";
import { ConstrainedLeastSquares, type Constraint } from "../../numerics/constrained-least-squares.js";
import { addScaled, difference, dot, largestDeviation, norm, product, sum } from "../../numerics/vectors.js";
import type { ForwardSolver, Iterate, SolvedIterate } from "../forward-solver.js";
import { insertBySize, sizeClasses } from "../insertion.js";
import { PairModel } from "../pair-model/pair-model.js";
import { isJam } from "../refusal.js";
import { disksFrom, isLogRadius, maxRadius } from "../unknowns.js";
import { WeightedNorm } from "../weighted-norm.js";
import { jacobianOf, motionsOf } from "./jacobian.js";
import { choosePoles } from "./poles.js";
import { trustRegion } from "./trust-region.js";

/** A disk can end on the wrong side of another, depending on the path, so a second attempt is slower and more cautious. */
const ATTEMPTS = [
  { classRatio: 4, maxTrustRadius: 0.7 },
  { classRatio: 2, maxTrustRadius: 0.4 },
];
/** The least gap that a step may leave, in radii of the smaller disk. Less reaches tighter layouts, in slower solves. */
const MIN_GAP = 0.02;
/** The trust radius's factors after a better and a worse merit, and the value at which a fit gives up. Bolder ones overshoot. */
const TRUST_RADIUS = { growth: 1.3, shrinkage: 0.6, min: 0.02 };
/** The iteration limit. More lets a slow fit run on, and delays the next attempt. */
const MAX_STEPS = 60;
/** A step stalls if it leaves this fraction of the residual, and so many end a fit. More patience delays a refusal. */
const STALL = { fraction: 0.93, intermediate: 2, final: 4 };
/** A residual this many times its prediction is the last step's overshoot, and removing it is no stall. */
const OVERSHOOT = 3;
/** The growth asked of a radius, in trust radii. More than it can give would send disks to where the flow is faster. */
const MAX_ASKED_GROWTH = 2;
/** Steps with one Jacobian, and how many may fail to halve the residual. More saves Jacobians and costs solves. */
const CHORD_STEPS = { max: 12, slow: 2 };
/** The fraction of a bubble's flow that dipoles may neglect, above and below `nearResidual`. Less takes more poles. */
const DIPOLE_TOLERANCE = { far: 4e-3, near: 1e-3, nearResidual: 0.01, min: 1e-5 };
/** A disk over this many times its lone radius is in a flow that nearly cancels, and needs finer dipoles. Less costs poles. */
const MAX_FLATTENING = 4;
/** A solve's tolerance, as a fraction of the residual, and its bounds. More is cheaper, and makes steps noisier. */
const SOLVE_TOLERANCE = { ofResidual: 3e-3, ofTolerance: 0.1, max: 1e-3 };
/** Expansion orders jump when a disk gains or loses its focus, so only a jump past this rejects a step. */
const JUMP_ORDER = 4000;

class GaussNewton {
  readonly #weights: Float64Array;
  /** The weighted effect of sliding the layout along a channel, which is no residual. */
  readonly #slide: Float64Array | undefined;

  /** An "intermediate" fit converges in the weighted norm alone. */
  constructor(
    readonly solver: ForwardSolver,
    readonly target: Float64Array,
    readonly tolerance: number,
    readonly mode: "intermediate" | "final",
    public iterate: SolvedIterate,
  ) {
    // With the plain length scales, a speck beside a large bubble would push all the others around.
    const [{ lengthScales }, largest] = [new PairModel(solver, iterate.unknowns), maxRadius(target)];
    const lengths = lengthScales.map((length) => Math.sqrt(length * largest));
    this.#weights = new WeightedNorm(target, lengths).weights;
    if (solver.geometry === "channel") this.#slide = this.#weights.map((weight, i) => (i % 3 === 0 ? weight : 0));
  }

  residual({ layout } = this.iterate): Float64Array {
    return this.#weigh(difference(this.target, layout));
  }

  isConverged(iterate = this.iterate): boolean {
    if (this.mode === "final") return this.solver.errorOf(iterate, this.target) <= this.tolerance;
    return largestDeviation(this.residual(iterate)) <= this.tolerance;
  }

  /** Steps until it converges or stalls. */
  async run({ maxTrustRadius }: (typeof ATTEMPTS)[number]): Promise<SolvedIterate> {
    let [trustRadius, lastPrediction, stalls] = [maxTrustRadius, Infinity, 0];
    for (let count = 0; count < MAX_STEPS && stalls < STALL[this.mode] && !this.isConverged(); count++) {
      const linear = this.#linearize(lastPrediction > DIPOLE_TOLERANCE.nearResidual ? "far" : "near");
      const before = norm(this.residual());
      let prediction = await this.#step(linear, trustRadius);
      while (prediction === undefined) {
        trustRadius *= TRUST_RADIUS.shrinkage;
        if (trustRadius < TRUST_RADIUS.min) return this.iterate;
        prediction = await this.#step(linear, trustRadius);
      }
      // An unconstrained step predicts 0, and is judged by its actual residual.
      const [merit, lastMerit] = prediction ? [prediction, lastPrediction] : [norm(this.residual()), before];
      if (merit <= STALL.fraction * Math.min(before, lastMerit || before)) stalls = 0;
      else if (before < OVERSHOOT * merit) stalls++;
      trustRadius *= merit > lastMerit ? TRUST_RADIUS.shrinkage : TRUST_RADIUS.growth;
      trustRadius = Math.max(TRUST_RADIUS.min, Math.min(maxTrustRadius, trustRadius));
      lastPrediction = prediction;
    }
    return this.iterate;
  }

  #weigh(change: Float64Array): Float64Array {
    const [weighted, slide] = [product(this.#weights, change), this.#slide];
    if (slide) addScaled(weighted, -dot(slide, weighted) / dot(slide, slide), slide);
    return weighted;
  }

  #linearize(range: "far" | "near"): ConstrainedLeastSquares {
    const { unknowns, layout } = this.iterate;
    const disks = disksFrom(this.solver.geometry, unknowns);
    const factor = Math.min(1, MAX_FLATTENING / maxRadius(difference(unknowns, layout)));
    const poles = choosePoles(disks, Math.max(DIPOLE_TOLERANCE.min, factor * DIPOLE_TOLERANCE[range]));
    const [{ speed }, cholesky] = [this.solver.settings, choleskyOn(this.solver.settings.cpu)];
    const columns = jacobianOf(disks, poles, motionsOf(disks, unknowns), speed, cholesky).map((column) =>
      this.#weigh(column),
    );
    return new ConstrainedLeastSquares(columns, cholesky);
  }

  #solveAfter(origin: Float64Array, step: Float64Array, residual: number): Promise<SolvedIterate | undefined> {
    const { ofResidual, ofTolerance, max } = SOLVE_TOLERANCE;
    const unknowns = origin.map((value, i) => value + (isLogRadius(i) ? Math.log1p(step[i]) : step[i]));
    const tolerance = Math.max(ofTolerance * this.tolerance, Math.min(max, ofResidual * residual));
    return this.solver.solve(unknowns, tolerance, { minGap: Number.MIN_VALUE, jumpOrder: JUMP_ORDER });
  }

  /** Returns the norm of the predicted residual, or undefined if the disks were rejected. */
  async #step(linear: ConstrainedLeastSquares, trustRadius: number): Promise<number | undefined> {
    const [{ unknowns }, residual] = [this.iterate, this.residual()];
    const region = trustRegion(disksFrom(this.solver.geometry, unknowns), unknowns, trustRadius, MIN_GAP);
    const maxGrowth = MAX_ASKED_GROWTH * trustRadius;
    const asked = residual.map((value, i) => (isLogRadius(i) ? Math.min(maxGrowth, value) : value));
    const free = asked.every((value, i) => value === residual[i]) && linear.solveIfFeasible(residual, region);
    const step = free || linear.solve(asked, region);
    const prediction = free ? 0 : norm(linear.residual(step, residual));
    const next = await this.#solveAfter(unknowns, step, prediction || largestDeviation(residual));
    if (!next) return undefined;
    this.iterate = next;
    if (free) await this.#chordSteps(linear, region, unknowns, residual);
    return prediction;
  }

  /** The chord method with Anderson acceleration, after the right side `first` has led from `origin` to the iterate. */
  async #chordSteps(linear: ConstrainedLeastSquares, region: Constraint[], origin: Float64Array, first: Float64Array) {
    const [secants, weights] = [[] as Secant[], first.map(() => 1)];
    let [rightSide, residual] = [first, this.residual()];
    for (let count = 0, slow = 0; count < CHORD_STEPS.max && slow < CHORD_STEPS.slow && !this.isConverged(); count++) {
      const correction = andersonStep(residual, secants, weights);
      rightSide = sum(rightSide, correction);
      const step = linear.solveIfFeasible(rightSide, region);
      const next = step && (await this.#solveAfter(origin, step, largestDeviation(residual)));
      if (!next) return;
      secants.unshift({ step: correction, change: difference(residual, this.residual(next)) });
      residual = this.residual(next);
      const ratio = norm(residual) / norm(this.residual());
      if (ratio > 0.5) slow++;
      if (ratio < 1 || this.isConverged(next)) this.iterate = next;
    }
  }
}

/** Fits each size class in turn, or first the iterate `near`. Larger bubbles need not converge without the smaller. */
export async function fitBySize(solver: ForwardSolver, target: Float64Array, tolerance: number, near?: Iterate) {
  for (const [count, attempt] of ATTEMPTS.entries()) {
    const correct = async (first: SolvedIterate, layout: Float64Array, stageTolerance?: number) =>
      stageTolerance ? new GaussNewton(solver, layout, stageTolerance, "intermediate", first).run(attempt) : first;
    const classes = sizeClasses(target, attempt.classRatio);
    const first = (count === 0 && near) || (await insertBySize(solver, { target, classes, mayMove: true, correct }));
    if (isJam(first)) continue;
    const last = await new GaussNewton(solver, target, tolerance, "final", first as SolvedIterate).run(attempt);
    if (solver.errorOf(last, target) <= tolerance) return last;
  }
  return undefined;
}
