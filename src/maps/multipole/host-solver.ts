import { findLeastGap, type LeastGap } from "../../multipole/least-gap.js";
import { driftFraction, type Estimate, estimateError, ITERATION_FRACTION, TRUNCATION_FRACTION } from "./budget.js";
import { checkGap } from "./narrow-gap.js";
import type { LinearSolver } from "./refinement.js";
import type { ResidentSolution } from "./resident-solver.js";
import type { Problem } from "./settings.js";
import { Systems } from "./systems.js";
import { loadIterate, loadStart, saveIterate } from "./warm-start.js";
import { cacheWorkspace, type Workspace } from "./workspace.js";

export interface HostProblem extends Problem {
  workspace: Required<Workspace>;
  /** The resident solver's result, if it had one. */
  guess: ResidentSolution | undefined;
}

/** A linear solver whose solutions and residuals the CPU holds in f64. A subclass supplies GMRES. */
export abstract class HostSolver implements LinearSolver {
  readonly isDoublePrecision = true;
  protected systems: Systems;
  /** The part of the last pass's error that f32 caused, which the residuals do not show. */
  protected noise = 0;
  readonly #leastGap: LeastGap | undefined;
  /** The error that the residuals do not show. It is undefined while the systems hold no iterate. */
  #drift: number | undefined = 0;
  /** The error at which GMRES last stopped. */
  #error = 0;
  #estimate?: Estimate;

  constructor(protected readonly problem: HostProblem) {
    const { disks, workspace, minGap, start, guess } = problem;
    this.#leastGap = minGap === undefined ? undefined : checkGap(findLeastGap(workspace.tree), minGap);
    this.systems = new Systems(disks, workspace.plan, problem);
    if (guess && Number.isFinite(guess.errorEstimate)) this.#loadGuess(guess);
    else this.#drift = loadStart(this.systems, start);
  }

  /**
   * Runs GMRES on the residuals, and returns the error that is left, relative to the plan's error scales. Without a
   * `shrinkage` the solutions are zero, so the two residuals are opposite and one Krylov space serves both maps.
   */
  protected abstract gmres(shrinkage?: number): Promise<number>;

  async solve(): Promise<number> {
    const [{ systems }, { monitor, tolerance }, drift] = [this, this.problem, this.#drift];
    const before = monitor.iterations;
    if (drift === undefined) systems.clear();
    this.#error = await this.gmres(drift === undefined ? undefined : systems.checkErrors().shrinkage);
    this.#drift = (drift ?? 0) + (drift ? driftFraction(monitor.iterations - before) : TRUNCATION_FRACTION) * tolerance;
    this.#estimate = this.#estimateError(this.#error, this.#drift);
    return this.#estimate.reducibleError;
  }

  next(): LinearSolver {
    // While f32's noise is most of the error, the tails are noise too.
    if (this.#error < this.problem.tolerance || this.noise === 0) this.#raiseOrders();
    this.systems.recomputeResiduals();
    this.#drift = 0;
    return this;
  }

  finish() {
    const { workspace, guess, start } = this.problem;
    const { errorEstimate, cause, flattened } = this.#estimate as Estimate;
    const { maps, warm } = saveIterate(this.systems);
    const [drift, f32Error] = [Math.hypot(this.#drift ?? 0, this.noise), (guess ?? start)?.warm?.f32Error];
    cacheWorkspace(workspace);
    return {
      maps,
      warm: { ...warm, drift, error: errorEstimate, f32Error },
      errorEstimate,
      cause,
      flattened,
      leastGap: this.#leastGap,
      unknowns: 2 * (workspace.plan.slots - workspace.tree.count),
      productSeconds: this.systems.productSeconds,
    };
  }

  #estimateError(error: number, drift: number): Estimate {
    const { tolerance, amplification, rounding } = this.systems.plan.policy;
    return estimateError({ ...this.systems.checkErrors(), tolerance, error, drift, amplification, rounding });
  }

  #loadGuess(guess: ResidentSolution): void {
    const { tolerance } = this.problem;
    loadIterate(this.systems, guess);
    this.systems.productSeconds = guess.productSeconds;
    // If its orders would fall short even without noise, a pass on them would be wasted.
    const { reducibleError } = this.#estimateError(0, TRUNCATION_FRACTION * tolerance);
    if (reducibleError > (1 - ITERATION_FRACTION) * tolerance) this.#raiseOrders();
    this.systems.recomputeResiduals();
  }

  /** Raises the orders that fell short, and moves the solution into systems of the new layout. */
  #raiseOrders(): void {
    const { disks, plan, productSeconds } = this.systems;
    const iterate = saveIterate(this.systems);
    this.systems.checkErrors({ raisesOrders: true });
    plan.policy.requestHigherOrders(plan.tree);
    plan.update();
    this.systems = new Systems(disks, plan, this.problem);
    this.systems.productSeconds = productSeconds;
    loadIterate(this.systems, iterate);
  }
}
