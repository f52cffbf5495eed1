// Gauss and Newton's method with the whole Jacobian, within bounds on each step. It needs no path of layouts that all
// exist. A crowd has soft modes, and a long step in those upsets the stiff ones by far more than it gains, though the
// next step mends them. So steps are judged by the misfit that they promise, and not by the one that they leave.

import { andersonStep, type Secant } from "../../numerics/anderson.js";
import { ConstrainedLeastSquares } from "../../numerics/constrained-least-squares.js";
import { difference, largestDeviation, norm, sum } from "../../numerics/vectors.js";
import { TIGHTEST_SOLVE, type Trial, type Trials } from "../trials.js";
import { disksFrom } from "../unknowns.js";
import { jacobianOf, motionsOf } from "./jacobian.js";
import { Leeway } from "./leeway.js";
import { Misfit } from "./misfit.js";
import { choosePoles } from "./poles.js";

/** The stride grows by the first factor while promises improve, and shrinks by the second when they do not. */
const STRIDE = { longer: 1.3, shorter: 0.6, least: 0.02 };
const MAX_STEPS = 60;
/** A step that promises to leave more than this share of the misfit is idle. */
const IDLE_FRACTION = 0.93;
const PATIENCE = { stage: 2, final: 4 };
/** A step that leaves this many times its promise is mended by one that is so many times shorter. */
const OVERSHOOT = 3;
/** In strides. It is a little less than `Leeway` allows. */
const ASKED_GROWTH = 2;
const MAX_REFINEMENTS = 12;
/** Refinements end once so many have failed to halve the misfit. */
const MAX_SLOW = 2;
/** What the dipoles may neglect, above and below a promise of NEAR. */
const NEGLIGIBLE = { far: 4e-3, near: 1e-3, least: 1e-5 };
const NEAR = 0.01;
/** A bubble that is flattened more than this stands in a flow that nearly cancels, and needs finer dipoles. */
const SLIGHT_FLATTENING = 4;
/** A solve is exact to a share of the misfit, within shares of the tolerance and of a bubble. */
const SOLVE = { share: 3e-3, finest: 0.1, roughest: 1e-3 };
/** Orders jump when a disk gains or loses its focus, so only one past this shows that a step has gone astray. */
const CHEAP_ORDER = 4000;

export interface Manner {
  /** The longest stride: see `Leeway`. */
  stride: number;
  /** In radii. */
  minGap: number;
}

/** Asks for no more growth than the radii can give. Disks would seek the rest by moving to where the flow is faster. */
function attainable(residual: Float64Array, stride: number): Float64Array {
  const most = ASKED_GROWTH * stride;
  const asked = residual.map((value, i) => (i % 3 === 2 ? Math.min(most, value) : value));
  return asked.every((value, i) => value === residual[i]) ? residual : asked;
}

export class Descent {
  trial: Trial;
  readonly #trials: Trials;
  readonly #target: Float64Array;
  readonly #tolerance: number;
  /** A stage is content once no part of the misfit is above the tolerance, however small a bubble is. */
  readonly #aim: "stage" | "final";
  readonly #misfit: Misfit;

  constructor(trials: Trials, first: Trial, target: Float64Array, tolerance: number, aim: "stage" | "final") {
    this.trial = first;
    this.#trials = trials;
    this.#target = target;
    this.#tolerance = tolerance;
    this.#aim = aim;
    this.#misfit = new Misfit(trials, first, target);
  }

  get isMet(): boolean {
    return this.#meets(this.trial);
  }

  get misfit(): number {
    return this.#misfit.sizeOf(this.trial);
  }

  /** Steps until the target is met, or the disks are jammed. */
  async run(manner: Manner): Promise<void> {
    let [stride, lastPromise, idle] = [manner.stride, Infinity, 0];
    for (let count = 0; count < MAX_STEPS && idle < PATIENCE[this.#aim] && !this.isMet; count++) {
      const squares = this.#linearize(lastPromise > NEAR ? NEGLIGIBLE.far : NEGLIGIBLE.near);
      const before = this.misfit;
      let promise = await this.#step(squares, { ...manner, stride });
      while (promise === undefined) {
        stride *= STRIDE.shorter;
        if (stride < STRIDE.least) return;
        promise = await this.#step(squares, { ...manner, stride });
      }
      // A step that no bound cuts short promises 0, and is judged by what it leaves.
      const [level, mark] = promise ? [promise, lastPromise] : [this.misfit, before];
      if (level <= IDLE_FRACTION * Math.min(before, mark || before)) idle = 0;
      else if (before < OVERSHOOT * level) idle++;
      stride = Math.max(
        STRIDE.least,
        Math.min(manner.stride, stride * (level > mark ? STRIDE.shorter : STRIDE.longer)),
      );
      lastPromise = promise;
    }
  }

  #meets(trial: Trial): boolean {
    if (this.#aim === "final") return this.#trials.meets(trial, this.#target, this.#tolerance);
    return largestDeviation(this.#misfit.residualOf(trial)) <= this.#tolerance;
  }

  #linearize(negligible: number): ConstrainedLeastSquares {
    const [{ geometry, speed }, { unknowns, layout }] = [this.#trials, this.trial];
    const disks = disksFrom(geometry, unknowns);
    let flattening = SLIGHT_FLATTENING;
    for (let i = 2; i < layout.length; i += 3) flattening = Math.max(flattening, Math.exp(unknowns[i] - layout[i]));
    const poles = choosePoles(disks, Math.max(NEGLIGIBLE.least, (negligible * SLIGHT_FLATTENING) / flattening));
    const columns = jacobianOf(disks, poles, motionsOf(disks, unknowns), speed);
    return new ConstrainedLeastSquares(columns.map((column) => this.#misfit.weigh(column)));
  }

  #leeway({ stride, minGap }: Manner): Leeway {
    return new Leeway(this.#trials.geometry, this.trial.unknowns, stride, minGap);
  }

  #solve(unknowns: Float64Array, misfit: number): Promise<Trial | undefined> {
    const tolerance = Math.min(SOLVE.roughest, SOLVE.share * misfit);
    const least = Math.max(TIGHTEST_SOLVE, SOLVE.finest * this.#tolerance);
    return this.#trials.solveWithin(unknowns, Math.max(least, tolerance), CHEAP_ORDER);
  }

  /** Returns the misfit that the step promised, unless its disks could not be solved for. */
  async #step(squares: ConstrainedLeastSquares, manner: Manner): Promise<number | undefined> {
    const [residual, leeway] = [this.#misfit.residualOf(this.trial), this.#leeway(manner)];
    const asked = attainable(residual, manner.stride);
    const free = asked === residual ? squares.solveIfFeasible(residual, leeway.bounds) : undefined;
    const step = free ?? squares.solve(asked, leeway.bounds);
    const promise = free ? 0 : norm(squares.residual(step, residual));
    const next = await this.#solve(leeway.after(step), promise || largestDeviation(residual));
    if (!next) return undefined;
    this.trial = next;
    if (free) await this.#refine(squares, leeway, residual);
    else if (this.misfit > OVERSHOOT * promise) await this.#mend(squares, manner, promise);
    return promise;
  }

  async #mend(squares: ConstrainedLeastSquares, manner: Manner, promise: number): Promise<void> {
    const stride = manner.stride / OVERSHOOT;
    const leeway = this.#leeway({ ...manner, stride });
    const step = squares.solve(attainable(this.#misfit.residualOf(this.trial), stride), leeway.bounds);
    const next = await this.#solve(leeway.after(step), promise);
    if (next && this.#misfit.sizeOf(next) < this.misfit) this.trial = next;
  }

  /** Anderson's method learns what to ask of the Jacobian, after `asked` has led to the present trial. */
  async #refine(squares: ConstrainedLeastSquares, leeway: Leeway, asked: Float64Array): Promise<void> {
    const [secants, weights] = [[] as Secant[], asked.map(() => 1)];
    let [wanted, left] = [asked, this.#misfit.residualOf(this.trial)];
    for (let round = 0, slow = 0; round < MAX_REFINEMENTS && slow < MAX_SLOW && !this.isMet; round++) {
      const more = andersonStep(left, secants, weights);
      wanted = sum(wanted, more);
      const step = squares.solveIfFeasible(wanted, leeway.bounds);
      const next = step && (await this.#solve(leeway.after(step), largestDeviation(left)));
      if (!next) return;
      const residual = this.#misfit.residualOf(next);
      secants.unshift({ step: more, change: difference(left, residual) });
      left = residual;
      if (norm(left) > this.misfit / 2) slow++;
      if (norm(left) < this.misfit || this.#meets(next)) this.trial = next;
    }
  }
}
