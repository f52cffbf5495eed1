// The two models of motion as one tagged union, and the choice of each one's integrator.

import { xAt, yAt } from "../numerics/triples.js";
import type { CheckedMotion } from "../scene/check-motion.js";
import { inPaperPlane } from "../scene/pose.js";
import { Bdf } from "./deformable/bdf.js";
import { budgetFor } from "./deformable/budget.js";
import { Checkpoints, instabilityWarning } from "./deformable/global-error.js";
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

/** One call: its start and its duration in the user's units, and its tolerance. */
export interface Span {
  time: number;
  duration: number;
  tolerance: number;
}

/** The state with the call's tolerance. One below its own restarts it. */
async function solved<State extends BaseState>(
  controller: StepController<State>,
  start: State,
  { time, tolerance }: Span,
) {
  return tolerance < start.tolerance ? controller.restart({ ...start, tolerance }, time) : { ...start, tolerance };
}

function workOf<State extends BaseState>(controller: StepController<State>, { counters }: Integrator<State>) {
  return { events: controller.log.events, steps: controller.steps, ...counters };
}

async function integrateRound(start: RoundState, span: Span, context: Context) {
  const integrator = new AdamsBashforthMoulton(context, span.tolerance);
  const controller = new StepController(integrator, context.monitor);
  const state = await controller.advance(await solved(controller, start, span), span.time, span.duration);
  return { state, error: state.globalError.velocityError, ...workOf(controller, integrator) };
}

async function integrateDeformable(start: DeformableState, span: Span, context: Context) {
  const integrator = new Bdf(context, budgetFor(span.tolerance), span.duration === 0);
  const controller = new StepController(integrator, context.monitor);
  const first = await solved(controller, start, span);
  const checkpoints = new Checkpoints({ state: first, time: 0 });
  const last = await controller.advance(first, span.time, span.duration, checkpoints.observe);
  const globalError = await checkpoints.globalErrorAt({ state: last, time: span.duration }, context);
  if (globalError.isUnstable) context.warnings.push(instabilityWarning(last));
  const error = last.error + globalError.velocityError;
  return { state: { ...last, globalError }, error, ...workOf(controller, integrator) };
}

/** Returns the state at the span's end, the error to expect in its velocities, and what the call has done. */
export async function integrate(start: IntegratorState, span: Span, context: Context) {
  if (start.model.radii.length === 0)
    return { state: { ...start, tolerance: span.tolerance }, error: 0, events: [], steps: 0, solves: 0, plans: 0 };
  return start.kind === "round" ? integrateRound(start, span, context) : integrateDeformable(start, span, context);
}
