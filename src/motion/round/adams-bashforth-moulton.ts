// The integrator of round bubbles: a variable-step Adams–Bashforth–Moulton pair in PEC mode, so with one solve a step.
// Adams–Bashforth of order p predicts, and Adams–Moulton of order p + 1 corrects (local extrapolation). Their difference
// estimates the predictor's local error, which is O(h^(p + 1)).

import { difference, largestDeviation, smallest } from "../../numerics/vectors.js";
import { requireConverged, solveToleranceFor } from "../budget.js";
import { type Attempt, abandonedAttempt, type Context, type Integrator, type Outcome } from "../integrator.js";
import { stepToleranceFor } from "./budget.js";
import { limitStep } from "./collisions.js";
import { type ActiveSet, activeSetOf, contactsOf, haveSameLoadedPairs } from "./contacts.js";
import { propagateError } from "./global-error.js";
import type { NeighbourList } from "./neighbour-list.js";
import { GapConstraints, project } from "./projection.js";
import { velocityErrorOf } from "./solve-error.js";
import { SolverCache } from "./solver-cache.js";
import type { RoundState } from "./state.js";
import type { TakenStep } from "./taken-step.js";
import { Trajectory, type VelocityLevel } from "./trajectory.js";

/** The highest order, and the most time levels. Higher allows longer steps at tight tolerances, and magnifies noise. */
const MAX_ORDER = 10;
/** How many levels keep their expansions for the warm start. More extrapolates to a higher degree, and costs memory. */
const WARM_START_LEVELS = 5;
/** The first step, in smallest radii times the root of the step tolerance. Longer risks a rejection. */
const INITIAL_STEP = 2;
/** The factor on a step whose prediction cannot be projected. Smaller wastes short steps, and larger wastes attempts. */
const RETRY_FACTOR = 0.5;

interface Prediction {
  trajectory: Trajectory;
  step: number;
  endsOnCollision: boolean;
  positions: Float64Array;
  constraints: GapConstraints;
}

/** The largest of some displacements, each over the error that a step may make at its bubble. */
function errorRatioOf(displacements: Float64Array, constraints: GapConstraints): number {
  const { radii } = constraints.neighbours.model;
  let ratio = 0;
  for (let j = 0; j < radii.length; j++) {
    const distance = Math.sqrt(displacements[2 * j] ** 2 + displacements[2 * j + 1] ** 2);
    ratio = Math.max(ratio, distance / constraints.toleranceAt(radii[j]));
  }
  return ratio;
}

export class AdamsBashforthMoulton implements Integrator<RoundState> {
  readonly maxOrder = MAX_ORDER;
  readonly counters = { solves: 0, plans: 0 };
  readonly #context: Context;
  readonly #cache: SolverCache;
  readonly #tolerance: number;

  constructor(context: Context, tolerance: number) {
    this.#context = context;
    this.#cache = SolverCache.of(context.cpu);
    this.#tolerance = tolerance;
  }

  async restart(state: RoundState): Promise<RoundState> {
    const { model, positions, history } = state;
    const constraints = this.#constraintsOf(state, this.#cache.neighboursFor(model, positions));
    const [{ neighbours }, trajectory] = [constraints, new Trajectory(positions, history.slice(0, 1))];
    const inPlace = { trajectory, step: 0, endsOnCollision: false, positions, constraints };
    const gaps = neighbours.gaps(positions);
    const { active, solution } = await this.#evaluate(inPlace, gaps);
    const corrections = new Float64Array(positions.length);
    return this.#stateAfter(state, { step: 0, positions, corrections, constraints, gaps, active, solution });
  }

  initialStep({ model }: RoundState): number {
    return INITIAL_STEP * smallest(model.radii) * Math.sqrt(stepToleranceFor(this.#tolerance));
  }

  async attempt(state: RoundState, maxStep: number): Promise<Attempt<RoundState>> {
    const prediction = this.#predict(state, maxStep);
    const [{ order }, { step, constraints }] = [state, prediction];
    const gaps = new Float64Array(constraints.neighbours.count);
    if (!project(constraints, prediction.positions, gaps)) return abandonedAttempt(step, order, RETRY_FACTOR);

    const { level, active, solution } = await this.#evaluate(prediction, gaps);
    const { positions, isFeasible } = this.#correct(state, level, constraints.neighbours, active);
    const corrections = difference(prediction.positions, positions);
    const errorRatio = errorRatioOf(corrections, constraints);

    const validate = (): Outcome<RoundState> => {
      if (!isFeasible) return { kind: "invalid" };
      const end = this.#stateAfter(state, { step, positions, corrections, constraints, gaps, active, solution });
      if (prediction.endsOnCollision) return { kind: "jump-at-end", state: end };
      if (!haveSameLoadedPairs(constraints.active, active)) return { kind: "jump-within", state: end };
      return smoothOutcome(state, end, level, constraints);
    };
    return { step, order, errorRatio, validate };
  }

  /** Adams–Bashforth, over as much of `maxStep` as collisions allow. */
  #predict(state: RoundState, maxStep: number): Prediction {
    const trajectory = new Trajectory(state.positions, state.history.slice(0, state.order));
    for (let [step, endsOnCollision] = [maxStep, false]; ; ) {
      const positions = trajectory.positionsAt(step);
      const neighbours = this.#cache.neighboursFor(state.model, state.positions, positions);
      const constraints = this.#constraintsOf(state, neighbours);
      const limit = endsOnCollision ? { step, endsOnCollision } : limitStep(constraints, trajectory, step, positions);
      if (limit.step === step) return { trajectory, step, endsOnCollision, positions, constraints };
      ({ step, endsOnCollision } = limit);
    }
  }

  /** Solves for the velocities and the contact forces at the predicted positions. */
  async #evaluate({ trajectory, step, endsOnCollision, positions, constraints }: Prediction, gaps: Float64Array) {
    // A step that ends on a collision needs the velocities just before it, so the colliding pair is left out.
    const isBelowBand = (k: number) => gaps[k] < constraints.clearanceOf(k) - constraints.bandOf(k);
    const active = constraints.activeSetAt(gaps, endsOnCollision ? isBelowBand : undefined);
    const [{ neighbours }, guesses, { plans }] = [constraints, trajectory.guessesAt(step), this.#cache];
    const problem = { neighbours, positions, gaps, active, guesses, tolerance: solveToleranceFor(this.#tolerance) };
    const solution = await this.#cache.solve(problem, this.#context);
    const { velocities, expansions, forces } = requireConverged(solution, this.#tolerance);
    this.counters.solves++;
    this.counters.plans += this.#cache.plans - plans;
    return { level: { time: step, velocities, expansions }, active: { ...active, forces }, solution };
  }

  /** Adams–Moulton, and then the projection onto the contacts. */
  #correct(state: RoundState, level: VelocityLevel, neighbours: NeighbourList, active: ActiveSet) {
    const trajectory = new Trajectory(state.positions, [level, ...state.history.slice(0, state.order)]);
    const positions = trajectory.positionsAt(level.time);
    return {
      positions,
      isFeasible: project(this.#constraintsOf(state, neighbours, active), positions, neighbours.scratch[0]),
    };
  }

  /** The state at the end of a step that is accepted, with no history before it. */
  #stateAfter(start: RoundState, taken: TakenStep): RoundState {
    const [{ positions, constraints, active, solution }, { velocities, expansions }] = [taken, taken.solution];
    const contacts = contactsOf(constraints.neighbours, active);
    const error = velocityErrorOf(start.model, solution);
    const globalError = propagateError(start, taken, error);
    const history = [{ time: 0, velocities, expansions }];
    return { ...start, positions, velocities, contacts, error, globalError, history };
  }

  #constraintsOf(state: RoundState, neighbours: NeighbourList, active = activeSetOf(neighbours, state.contacts)) {
    return new GapConstraints(neighbours, active, stepToleranceFor(this.#tolerance), largestDeviation(state.positions));
  }
}

/** `level` is the one at the step's end, with its time counted from the step's start. */
function smoothOutcome(
  { positions, history, order: used }: RoundState,
  end: RoundState,
  level: VelocityLevel,
  constraints: GapConstraints,
): Outcome<RoundState> {
  const displacementsBy = (levels: VelocityLevel[]) => new Trajectory(positions, levels).displacementsAt(level.time);
  return {
    kind: "smooth",
    isStartingUp: used >= history.length,
    errorRatioAt(order) {
      const earlier = history.slice(0, order);
      return errorRatioOf(difference(displacementsBy([level, ...earlier]), displacementsBy(earlier)), constraints);
    },
    maxNextStep: Infinity,
    accept(order, dropsStart) {
      const kept = [level, ...history.slice(Number(dropsStart))].slice(0, Math.min(MAX_ORDER, order + 1));
      const levels = kept.map((old, i) => (i < WARM_START_LEVELS ? old : { ...old, expansions: undefined }));
      return { ...end, history: levels.map((old) => ({ ...old, time: old.time - level.time })) };
    },
  };
}
