// The error that a run has gathered. An unstable flow magnifies each step's error, by factors that no local estimate
// shows. So a companion run follows the same scene at a looser tolerance, and their difference gives the estimate.

import { ShapeError, SolveError } from "../../errors.js";
import { smallest } from "../../numerics/vectors.js";
import { windowAround } from "../../scene/window.js";
import type { Context } from "../integrator.js";
import { StepController } from "../step-controller.js";
import { Bdf } from "./bdf.js";
import { budgetFor, companionBudgetFor } from "./budget.js";
import { type DeformableState, type GlobalError, NO_GLOBAL_ERROR } from "./state.js";

/**
 * The estimate over the difference between the runs. If errors were proportional to the allowed ones, 1/(ratio − 1)
 * would do. It is this many times that, within bounds, since they are only roughly so.
 */
const SAFETY = { factor: 6, min: 1, max: 2 };
/** From this estimate on, in far speeds, the runs have parted and the companion is dropped. Larger spends time on it. */
const SATURATION = 0.5;
/** With more films than this it is dropped that much sooner, since so many collisions are sure to part the runs. */
const FEW_FILMS = 3;
/** The steps before a call's first checkpoint. Each one costs the companion a short step or two. */
const FIRST_CHECKPOINT = 16;
/** The flow counts as unstable once shapes are off by this many tolerances for each radius travelled. */
const UNSTABLE_GROWTH = 30;

/** A solved state, with the time since the call began in the user's units. */
interface Checkpoint {
  state: DeformableState;
  time: number;
}

function haveSameBubbles({ model: { stated } }: DeformableState, other: DeformableState): boolean {
  const { ids } = other.model.stated;
  return ids.length === stated.ids.length && ids.every((id, j) => id === stated.ids[j]);
}

/** The largest differences of any velocity, and of any shape in its radii. Undefined if the bubbles are not the same. */
function differencesOf(state: DeformableState, other: DeformableState) {
  if (!haveSameBubbles(state, other)) return undefined;
  const [{ radii }, [own], [theirs]] = [state.model, state.history, other.history];
  let [ofVelocities, ofShapes] = [0, 0];
  for (let j = 0; j < radii.length; j++) {
    const [first, second] = [own.starts[j], theirs.starts[j]];
    const count = Math.min(own.starts[j + 1] - first, theirs.starts[j + 1] - second) - 1;
    let square = 0;
    // The centre is left out: a drift along the flow changes no velocity.
    for (let i = 0; i < 2 * count; i++)
      if (i >> 1 !== 1) square += (own.shapes[2 * first + i] - theirs.shapes[2 * second + i]) ** 2;
    const [x, y] = [0, 1].map((axis) => state.velocities[2 * j + axis] - other.velocities[2 * j + axis]);
    ofVelocities = Math.max(ofVelocities, Math.sqrt(x * x + y * y));
    ofShapes = Math.max(ofShapes, Math.sqrt(square) / radii[j]);
  }
  return { ofVelocities, ofShapes };
}

/** Where nothing is known of the paths, any bubble might have any other's velocity. */
function spreadOf({ velocities }: DeformableState): number {
  const { x, y } = windowAround(velocities);
  return Math.max(SATURATION, Math.hypot(x[1] - x[0], y[1] - y[0]));
}

/** Returns undefined if the companion cannot get so far, as when it pinches off and the run does not. */
async function advanceCompanion(
  from: DeformableState,
  tolerance: number,
  time: number,
  duration: number,
  context: Context,
) {
  const integrator = new Bdf({ ...context, warnings: [] }, companionBudgetFor(tolerance));
  try {
    const controller = new StepController(integrator, context.monitor);
    return await controller.advance({ ...from, globalError: NO_GLOBAL_ERROR }, time, duration);
  } catch (error) {
    if (error instanceof ShapeError || (error instanceof SolveError && error.reason === "not-converged"))
      return undefined;
    throw error;
  }
}

/** The global error at `end`, from that at `start`. */
async function propagate(
  before: GlobalError,
  start: Checkpoint,
  end: Checkpoint,
  context: Context,
): Promise<GlobalError> {
  const [{ state }, duration] = [end, end.time - start.time];
  const { tolerance, model, contacts } = state;
  const elapsed = before.elapsed + duration / model.pose.unit;
  const hasChangedTopology = before.hasChangedTopology || model.stated.nextId !== start.state.model.stated.nextId;
  const from = before.elapsed === 0 ? start.state : before.companion;
  const companion = from && (await advanceCompanion(from, tolerance, start.time, duration, context));
  const differences = companion && differencesOf(state, companion);
  if (!differences) {
    // One run may have split a bubble a little before the other, so they are given until the next checkpoint.
    const isAwaited = from && haveSameBubbles(start.state, from);
    const kept = isAwaited ? companion : undefined;
    return {
      elapsed,
      hasChangedTopology,
      isUnstable: before.isUnstable,
      velocityError: spreadOf(state),
      companion: kept,
    };
  }
  const ratio = companionBudgetFor(tolerance).maxError / budgetFor(tolerance).maxError;
  const factor = Math.max(SAFETY.min, Math.min(SAFETY.max, SAFETY.factor / (ratio - 1)));
  // A difference of velocities may pass through 0 while the shapes still differ.
  const velocityError = factor * Math.max(differences.ofVelocities, differences.ofShapes);
  const expected = tolerance * Math.max(1, elapsed / smallest(model.radii));
  const isUnstable = !hasChangedTopology && factor * differences.ofShapes > UNSTABLE_GROWTH * expected;
  // Each film is listed from both of its sides.
  const hasParted = velocityError * Math.max(1, contacts.first.length / (2 * FEW_FILMS)) > SATURATION;
  return { elapsed, hasChangedTopology, isUnstable, velocityError, companion: hasParted ? undefined : companion };
}

/**
 * Keeps a call's states after ever more steps. The companion goes from one to the next, and so stops soon after the
 * runs have parted, however long the call.
 */
export class Checkpoints {
  readonly #kept: Checkpoint[];
  #steps = 0;

  constructor(start: Checkpoint) {
    this.#kept = [start];
  }

  /** Takes each accepted step. */
  readonly observe = (state: DeformableState, time: number): void => {
    if (++this.#steps === FIRST_CHECKPOINT * 2 ** (this.#kept.length - 1)) this.#kept.push({ state, time });
  };

  async globalErrorAt(end: Checkpoint, context: Context): Promise<GlobalError> {
    const all = [...this.#kept.filter(({ time }, i) => i === 0 || time < end.time), end];
    let error = all[0].state.globalError;
    for (let i = 1; i < all.length && this.#steps > 0; i++) error = await propagate(error, all[i - 1], all[i], context);
    return error;
  }
}

export function instabilityWarning({ tolerance }: DeformableState): string {
  const remedy = "To check a result, run again at a hundredth of the tolerance, and compare.";
  return `The flow is unstable, and has magnified errors far beyond the tolerance ${tolerance}, as errorEstimate shows. ${remedy}`;
}
