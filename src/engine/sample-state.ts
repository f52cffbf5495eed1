// The field and the streamlines of moving bubbles, which the CPU alone computes.

import { badValue } from "../errors.js";
import { checkFrame, checkPlaces, type Field } from "../flow/field/field.js";
import { checkStreamlineChoice, type Streamline } from "../flow/streamlines/choice.js";
import { fieldErrorOf, sampleState } from "../motion/field.js";
import { checkState, isDeformable, type MotionState } from "../motion/state.js";
import { streamlinesAround } from "../motion/streamlines.js";
import { checkOptions, type SampleOptions, type StreamlineOptions } from "./options.js";
import type { Resources } from "./resources.js";

/** The field's tolerance for streamlines, in far speeds. Tighter costs terms, and draws them no better. */
const STREAMLINE_TOLERANCE = 1e-4;

export async function sampleOfState(
  resources: Resources,
  given: MotionState,
  options: SampleOptions,
  keys: string[],
): Promise<Field> {
  const state = checkState("state", given);
  const settings = checkOptions(options, keys, resources.backend, state.integratorState.tolerance);
  const { tolerance } = settings;
  const request = { state, tolerance, points: checkPlaces(options), frame: checkFrame(options.frame, "fixed") };
  return resources.use({ ...settings, backend: "cpu" }, undefined, async (run) => {
    if (settings.backend === "gpu")
      run.warnings.push("Only the CPU samples the field of moving bubbles, so it did the work.");
    const samples = await sampleState(request, run);
    return { ...samples, diagnostics: run.summarize(fieldErrorOf(state, tolerance)) };
  });
}

export async function streamlinesOfState(
  resources: Resources,
  given: MotionState,
  options: StreamlineOptions,
  keys: string[],
): Promise<Streamline[]> {
  const state = checkState("state", given);
  const settings = checkOptions(options, keys, "cpu");
  const choice = checkStreamlineChoice(state, options, "fixed");
  if (options.dividing)
    throw badValue("dividing", true, "Bubbles that move apart have no frame in which they all rest. Leave it out.");
  // Outlines are no more exact than their own tolerance.
  const tolerance = Math.max(STREAMLINE_TOLERANCE, isDeformable(state) ? state.integratorState.tolerance : 0);
  const request = { state, frame: choice.frame, tolerance };
  return resources.use(settings, undefined, (run) =>
    streamlinesAround(state, choice, (points) => sampleState({ ...request, points }, run)),
  );
}
