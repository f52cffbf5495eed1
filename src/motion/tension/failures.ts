import { MAX_CURVE_NODES, WALL_FILM } from "../../cpu/generated.js";
import { InputError, ShapeError, SolveError } from "../../errors.js";
import { smallest } from "../../numerics/vectors.js";
import { wallsOf } from "../../scene/pose.js";
import type { Model } from "../model.js";
import type { Equation } from "./equation.js";

/** A bubble has pinched off when a neck is this share of its radius. The model cannot hold at a neck as thin as the cell. */
export const PINCH_OFF = 0.02;
/** Within this share of the clearance two outlines touch, and no count of nodes would resolve their film. */
const TOUCHING = 1e-6;
/** From this B/r² on a bubble is as good as round, and rounding may leave the next share of that in its flow. */
const STIFF = 1e3;
const STIFF_ROUNDING = 1e-10;

/** The number of a near pair whose outlines cross, if there is one. */
export function crossingIn({ disks, nears }: Equation): number | undefined {
  const k = disks.nears.findIndex((_, k) => !(nears(k, "gap") > TOUCHING * nears(k, "clearance")));
  return k < 0 ? undefined : k;
}

export function overlapError({ disks, nears, model: { pose } }: Equation, k: number): InputError {
  const { target, source, row } = disks.nears[k];
  const depth = -nears(k, "gap") * pose.unit;
  const how = depth > TOUCHING * nears(k, "clearance") * pose.unit ? `overlap by ${depth.toPrecision(3)}` : "touch";
  if (nears(k, "film") === WALL_FILM) {
    const wall = wallsOf(pose).at(row < 0 === pose.turn.across > 0 ? 0 : -1);
    return new InputError(
      `bubbles[${target}]`,
      `bubbles[${target}] and the wall at ${wall} ${how}. Move it from the wall, or make it smaller.`,
    );
  }
  const [first, second] = [target, source].sort((a, b) => a - b).map((j) => `bubbles[${j}]`);
  return target === source
    ? new InputError(first, `${first} and its own copy ${how}. Lengthen the period, or make it smaller.`)
    : new InputError(
        second,
        `The outlines of ${first} and ${second} ${how}. Move the two apart, or make them smaller.`,
      );
}

function timeText(time: number): number {
  return Number(time.toPrecision(6));
}

export function tooManyNodes(
  bubble: number,
  time: number,
  remedy = "Raise the tension or the clearance, or loosen the tolerance.",
): ShapeError {
  const problem = `Bubble ${bubble} needs more than ${MAX_CURVE_NODES} nodes at time ${timeText(time)}.`;
  return new ShapeError("limit", bubble, time, `${problem} ${remedy}`);
}

/** Throws if a bubble of the equation has pinched off. */
export function refusePinch({ curves, model: { radii } }: Equation, time: number): void {
  const bubble = radii.findIndex((radius, j) => Math.abs(curves(j, "neck")) < PINCH_OFF * radius);
  if (bubble < 0) return;
  const what = curves(bubble, "neck") > 0 ? "pinches off" : "closes around a drop of fluid";
  const problem = `Bubble ${bubble} ${what} at time ${timeText(time)}: a neck is under ${PINCH_OFF} of its radius.`;
  throw new ShapeError(
    "pinch-off",
    bubble,
    time,
    `${problem} End the run earlier, or go on from its parts as new outlines.`,
  );
}

/** For a solve that has not converged. It throws if rounding in a stiff bubble's curvature is the likely cause. */
export function refuseStiffness({ tension, radii, stated }: Model, tolerance: number): void {
  const radius = smallest(radii);
  const stiffness = tension / radius ** 2;
  if (STIFF_ROUNDING * stiffness < tolerance || stiffness < STIFF) return;
  const problem = `tension is ${stated.rules.tension}, or ${stiffness.toExponential(0)} r² for bubble ${radii.indexOf(radius)}`;
  throw new SolveError(
    "not-converged",
    `${problem}, and f64 cannot give so fast a flow to ${tolerance}. Lower it, or leave it out to have round bubbles.`,
  );
}
