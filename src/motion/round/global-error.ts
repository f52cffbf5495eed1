// The global error of a run: each bubble's error of position, and the error in the velocities that follows from them.
// An error e obeys e' = λe + (the local errors), where λ is at most the bubble's sensitivity. That bound alone would
// grow for ever in a steady arrangement, whose bubbles move together, so λ counts only as far as the velocity changes.

import { norm } from "../../numerics/vectors.js";
import type { BaseState } from "../integrator.js";
import { addContactErrors, jumpErrorOf, NO_COLLISIONS, type RecentCollisions } from "./contact-errors.js";
import { sensitivitiesOf } from "./sensitivity.js";
import type { TakenStep } from "./taken-step.js";

// These fractions are measured against tighter runs. Larger ones are safer, and overstate the usual error more.
/** The corrector's local error, over its distance from the predictor. */
const LOCAL_FRACTION = 0.15;
/** The part of a solve's error estimate that lasts from step to step, and so moves a bubble. */
const DRIFT_FRACTION = 0.05;
/** The rounding error of a position in one step, over that of a gap. */
const ROUNDING_FRACTION = 1 / 8;
/** The exponent by which an error grows in one encounter. */
const ENCOUNTER_FRACTION = 1 / 6;
/** How fast a velocity's moving average forgets, in sensitivities. Slower lets a collision hide the growth after it. */
const FADING_RATE = 20;
/** A change in a velocity below this fraction of the solve's error is noise. Larger sees the growth at a saddle later. */
const NOISE_FRACTION = 1e-3;

export interface GlobalError {
  /** The largest error to expect in any velocity, in far speeds. */
  velocityError: number;
  /** The distance to expect between each bubble and its place in the exact motion, but for a shift that all share. */
  positionErrors: Float64Array;
  /** Their root mean square. An encounter passes errors from one bubble to another, so each grows from at least this. */
  typicalError: number;
  /** Pairs: each velocity less its moving average. Unlike one step's change, that does not depend on the step's size. */
  recentChanges: Float64Array;
  collisions: RecentCollisions;
  /** A bound on every speed of the run so far. */
  peakSpeed: number;
}

type Start = BaseState & { globalError: GlobalError };

export function initialGlobalError(count: number): GlobalError {
  const [positionErrors, recentChanges] = [new Float64Array(count), new Float64Array(2 * count)];
  return { velocityError: 0, positionErrors, typicalError: 0, recentChanges, collisions: NO_COLLISIONS, peakSpeed: 0 };
}

/** Bounds on the speeds, and on the speed of any bubble relative to another or towards a wall. */
function speedsOf(velocities: Float64Array, hasWalls: boolean): { speed: number; spread: number } {
  let minX = velocities[0];
  let minY = hasWalls ? 0 : velocities[1];
  let maxX = minX;
  let maxY = minY;
  for (let i = 0; i < velocities.length; i += 2) {
    if (velocities[i] < minX) minX = velocities[i];
    if (velocities[i] > maxX) maxX = velocities[i];
    if (velocities[i + 1] < minY) minY = velocities[i + 1];
    if (velocities[i + 1] > maxY) maxY = velocities[i + 1];
  }
  const speed = Math.hypot(Math.max(maxX, -minX), Math.max(maxY, -minY));
  return { speed, spread: Math.hypot(maxX - minX, maxY - minY) };
}

function lengthAt(pairs: Float64Array, i: number): number {
  return Math.sqrt(pairs[i] * pairs[i] + pairs[i + 1] * pairs[i + 1]);
}

/** Each bubble's error of position after a step, before its contacts are counted. */
function growErrors(start: Start, taken: TakenStep, sensitivities: Float64Array, solveError: number) {
  const [{ step, corrections }, { velocities }, { rounding, neighbours }] = [taken, taken.solution, taken.constraints];
  const { radii, compliances, geometry } = neighbours.model;
  const { positionErrors: oldErrors, recentChanges: oldChanges, typicalError, peakSpeed: oldPeak } = start.globalError;
  // A scene has no velocities before its first solve.
  const before = start.history.length > 0 ? start.velocities : velocities;
  const { speed, spread } = speedsOf(velocities, geometry !== "free-space");
  const peakSpeed = Math.max(oldPeak, speed);
  // Bubbles that keep their arrangement do so by symmetry or by contact, which the solve's errors respect.
  const drift = DRIFT_FRACTION * step * Math.min(solveError, spread) + (step > 0 ? ROUNDING_FRACTION * rounding : 0);
  const [noise, maxIncrease] = [NOISE_FRACTION * solveError, 2 * peakSpeed * step];
  const [positionErrors, recentChanges] = [new Float64Array(radii.length), new Float64Array(velocities.length)];
  for (let j = 0, i = 0; j < radii.length; j++, i += 2) {
    if (compliances[j] === 0) continue;
    const fadingRate = FADING_RATE * sensitivities[j];
    const fading = 1 / (1 + fadingRate * step);
    recentChanges[i] = fading * (oldChanges[i] + velocities[i] - before[i]);
    recentChanges[i + 1] = fading * (oldChanges[i + 1] + velocities[i + 1] - before[i + 1]);
    const change = lengthAt(recentChanges, i);
    // An encounter with the acceleration a lasts about √(r/a). A bubble that leaves a saddle hardly accelerates at
    // first, but errors grow as fast as its acceleration does, since the motion itself solves the variational equation.
    const inEncounter = ENCOUNTER_FRACTION * step * Math.sqrt((fadingRate * change) / radii[j]);
    const atSaddle = change > noise ? change / lengthAt(oldChanges, i) - 1 : 0;
    const exponent = Math.min(sensitivities[j] * step, Math.max(inEncounter, atSaddle));
    // Two terms of the exponential cost far less, and cannot overflow in a long step.
    const grown = exponent * (1 + exponent / 2) * Math.max(oldErrors[j], typicalError);
    positionErrors[j] = oldErrors[j] + Math.min(maxIncrease, grown + LOCAL_FRACTION * lengthAt(corrections, i) + drift);
  }
  return { positionErrors, recentChanges, peakSpeed };
}

/** The largest error in a velocity that errors of position cause through the flow: a bubble's own, and the others'. */
function flowErrorOf(
  errors: Float64Array,
  typicalError: number,
  sensitivities: Float64Array,
  corrections: Float64Array,
) {
  let own = 0;
  let maxSensitivity = 0;
  for (let j = 0; j < errors.length; j++) {
    // The velocities are those of the predicted positions.
    const error = sensitivities[j] * (errors[j] + lengthAt(corrections, 2 * j));
    if (error > own) own = error;
    if (sensitivities[j] > maxSensitivity) maxSensitivity = sensitivities[j];
  }
  return own + maxSensitivity * typicalError;
}

/** The global error after a step, whose solve has this error of its own. */
export function propagateError(start: Start, taken: TakenStep, solveError: number): GlobalError {
  const sensitivities = sensitivitiesOf(taken);
  const { positionErrors, recentChanges, peakSpeed } = growErrors(start, taken, sensitivities, solveError);
  const collisions = addContactErrors(positionErrors, taken, start.velocities, start.globalError.collisions);
  const jump = jumpErrorOf(positionErrors, taken, collisions);
  const typicalError = norm(positionErrors) / Math.sqrt(positionErrors.length);
  const fromPositions = flowErrorOf(positionErrors, typicalError, sensitivities, taken.corrections) + jump;
  // Once paths have parted, two velocities can differ by no more than the sum of their speeds.
  const velocityError = solveError + Math.min(2 * peakSpeed, fromPositions);
  return { velocityError, positionErrors, typicalError, recentChanges, collisions, peakSpeed };
}
