// The two models of motion as one tagged union, and the choice of each one's integrator.

import { xAt, yAt } from "../numerics/triples.js";
import type { CheckedMotion } from "../scene/check-motion.js";
import { inPaperPlane } from "../scene/pose.js";
import { Bdf } from "./deformable/bdf.js";
import { budgetFor } from "./deformable/budget.js";
import { instabilityWarning, propagateError } from "./deformable/global-error.js";
import { type DeformableState, initialDeformableState } from "./deformable/state.js";
import type { BaseState, Context, Integrator } from "./integrator.js";
import { modelOf } from "./model.js";
import { AdamsBashforthMoulton } from "./round/adams-bashforth-moulton.js";
import { initialRoundState, type RoundState } from "./round/state.js";
import { StepController } from "./step-controller.js";

/** Moving bubbles at one time, with all that the next step needs. `kind` tells which model they follow. */
export type IntegratorState = RoundState | DeformableState;

/** The scene's bubbles before their first solve. */
export function initialState(scene: CheckedMotion, tolerance: number): IntegratorState {
  const model = modelOf(scene);
  const bubbles = inPaperPlane(scene.pose, scene.bubbles);
  const velocities = new Float64Array(2 * model.radii.length);
  const positions = velocities.map((_, i) => (i & 1 ? yAt : xAt)(bubbles, i >> 1));
  const unsolved = { tolerance: Infinity, error: 0, order: 1, step: Infinity };
  const base = { id: Math.random(), model, positions, velocities, ...unsolved };
  return scene.rules.tension === undefined ? initialRoundState(base) : initialDeformableState(base, scene, tolerance);
}

/** Integrates from `time` for `duration`, both in the user's units. A tolerance below the state's own restarts it. */
export async function integrate(
  start: IntegratorState,
  time: number,
  duration: number,
  tolerance: number,
  context: Context,
) {
  async function run<State extends BaseState>(integrator: Integrator<State>, from: State) {
    const controller = new StepController(integrator, context.monitor);
    const isEmpty = from.model.radii.length === 0;
    const given = { ...from, tolerance };
    const solved = !isEmpty && tolerance < from.tolerance ? await controller.restart(given, time) : given;
    const state = isEmpty ? solved : await controller.advance(solved, time, duration);
    return { solved, state, work: { events: controller.log.events, steps: controller.steps, ...integrator.counters } };
  }
  if (start.kind === "round") {
    const { state, work } = await run(new AdamsBashforthMoulton(context, tolerance), start);
    return { state, error: state.globalError.velocityError, ...work };
  }
  const { solved, state, work } = await run(new Bdf(context, budgetFor(tolerance), duration === 0), start);
  const globalError =
    work.steps > 0 ? await propagateError([solved, state], time, duration, context) : state.globalError;
  if (globalError.isUnstable) context.warnings.push(instabilityWarning(state));
  return { state: { ...state, globalError }, error: state.error + globalError.velocityError, ...work };
}
