import { MAX_CURVE_NODES, WALL_FILM } from "../../cpu/generated.js";
import { InputError, ShapeError, SolveError } from "../../errors.js";
import { smallest } from "../../numerics/vectors.js";
import { wallsOf } from "../../scene/pose.js";
import type { BubbleId } from "../../scene/scene.js";
import type { Equation } from "./equation.js";
import type { DeformableModel } from "./model.js";
import { PINCH_OFF_NECK } from "./necks.js";
import { filmOf } from "./records.js";

/** Two outlines touch below this fraction of the clearance, since no number of nodes would resolve their film. */
const TOUCHING = 1e-6;
/** From this B/r² on a bubble is as good as round, and rounding may put the next fraction of B/r² into its flow. */
const STIFF = 1e3;
const STIFF_ROUNDING = 1e-10;

/** The index of a near pair whose outlines cross, if there is one. */
export function findCrossing(equation: Equation): number | undefined {
  const [gaps, clearances] = [equation.ofPairs("gap"), equation.ofPairs("clearance")];
  const k = equation.disks.nearPairs.findIndex((_, k) => !(gaps[k] > TOUCHING * clearances[k]));
  return k < 0 ? undefined : k;
}

export function overlapError(equation: Equation, k: number): InputError {
  const [pair, { pose }] = [equation.disks.nearPairs[k], equation.model];
  const { target, source, row } = pair;
  const [depth, clearance] = [-equation.ofPairs("gap")[k], equation.ofPairs("clearance")[k]];
  const how = depth > TOUCHING * clearance ? `overlap by ${(depth * pose.unit).toPrecision(3)}` : "touch";
  const [first, second] = [target, source].sort((a, b) => a - b).map((j) => `bubbles[${j}]`);
  if (filmOf(pair) === WALL_FILM) {
    const wall = wallsOf(pose).at(row < 0 === pose.turn.across > 0 ? 0 : -1);
    const problem = `${first} and the wall at ${wall} ${how}.`;
    return new InputError(first, `${problem} Move it from the wall, or make it smaller.`);
  }
  if (target === source)
    return new InputError(first, `${first} and its own copy ${how}. Lengthen the period, or make it smaller.`);
  const problem = `The outlines of ${first} and ${second} ${how}.`;
  return new InputError(second, `${problem} Move the two apart, or make them smaller.`);
}

const timeText = (time: number) => Number(time.toPrecision(6));

const NODE_LIMIT_REMEDY = "Raise the tension or the clearance, or loosen the tolerance.";

export function nodeLimitError(bubble: number, time: number, remedy = NODE_LIMIT_REMEDY): ShapeError {
  const problem = `Bubble ${bubble} needs more than ${MAX_CURVE_NODES} nodes at time ${timeText(time)}.`;
  return new ShapeError("limit", bubble, time, `${problem} ${remedy}`);
}

export function pinchOffError(bubble: number, time: number): ShapeError {
  const problem = `Bubble ${bubble} pinches off at time ${timeText(time)}: a neck is under ${PINCH_OFF_NECK} of its radius.`;
  const remedy = "Give split: true (--split) to let it become two, or end the run earlier.";
  return new ShapeError("pinch-off", bubble, time, `${problem} ${remedy}`);
}

export function noRoomError(bubble: number, time: number): ShapeError {
  const problem = `Bubble ${bubble} pinches off at time ${timeText(time)}, and its parts cannot be rounded where they lie.`;
  return new ShapeError("limit", bubble, time, `${problem} ${NODE_LIMIT_REMEDY}`);
}

export function areaTransferWarning(from: BubbleId, to: BubbleId, fraction: number): string {
  const part = `${Number((100 * fraction).toPrecision(2))}% of its area`;
  return `The bubble with the id ${from} had no room to be rounded, so ${part} went to the one with the id ${to}.`;
}

export function smoothingWarning(id: BubbleId, time: number): string {
  return `No step succeeded at time ${timeText(time)}, so the outline of the bubble with the id ${id} was smoothed.`;
}

/** For a solve that has not converged. It throws if rounding in a stiff bubble's curvature is the likely cause. */
export function checkStiffness({ tension, radii, stated }: DeformableModel, tolerance: number): void {
  const radius = smallest(radii);
  const stiffness = tension / radius ** 2;
  if (STIFF_ROUNDING * stiffness < tolerance || stiffness < STIFF) return;
  const problem = `tension is ${stated.rules.tension}, or ${stiffness.toExponential(0)} r² for bubble ${radii.indexOf(radius)}`;
  const remedy = "Lower it, or leave it out to have round bubbles.";
  throw new SolveError("not-converged", `${problem}, and f64 cannot give so fast a flow to ${tolerance}. ${remedy}`);
}
