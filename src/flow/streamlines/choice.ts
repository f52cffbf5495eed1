import { badValue } from "../../errors.js";
import { checkInteger, isFiniteNumber } from "../../scene/values.js";
import { checkWindow, type Window, windowAround } from "../../scene/window.js";
import { checkFrame, type Frame } from "../field/field.js";
import type { Flow } from "../flow.js";

/** Which streamlines to trace. */
export interface StreamlineChoice {
  /** The frame of ψ. Default: `"moving"` for a flow, in which the bubbles are at rest, and `"fixed"` for a state. */
  frame?: Frame;
  /** The number of levels of ψ, evenly spaced across the window: from 0 to 10,000. Default 30. */
  count?: number;
  /** Up to 10,000 values of ψ in that frame, in the scene's units of length. They replace `count`. */
  levels?: readonly number[];
  /**
   * Whether to add the dividing streamlines, which end at stagnation points. Only the moving frame of a steady flow has
   * them, and a state rejects `true`. Default: true for up to 100 bubbles.
   */
  dividing?: boolean;
  /** The rectangle to which the lines are clipped. Default: `flow.window()`. */
  window?: Window;
}

/** One connected piece of a level curve of ψ, within the fluid and the window. A level may have several. */
export interface Streamline {
  /** The value of ψ in the chosen frame, in the scene's units of length. */
  level: number;
  /** Whether it is a dividing streamline: its level in the moving frame is that of a bubble's boundary. */
  dividing: boolean;
  /** The vertices, as pairs (x, y) in the scene's coordinates, ordered in the direction of the far fluid. */
  points: Float64Array;
}

const DEFAULT_COUNT = 30;
/** Bounds the time of one call, which grows with the levels. */
const MAX_LEVELS = 10_000;
/** With more bubbles, a dividing streamline for each would fill the picture and dominate the time. */
const MAX_BUBBLES_FOR_DIVIDING = 100;

export function checkStreamlineChoice(flow: Pick<Flow, "areas" | "window">, choice: StreamlineChoice, usual: Frame) {
  const { levels, dividing } = choice;
  const frame = checkFrame(choice.frame, usual);
  if (levels !== undefined && !(Array.isArray(levels) && levels.length <= MAX_LEVELS && levels.every(isFiniteNumber))) {
    throw badValue("levels", levels, `Give a list of at most ${MAX_LEVELS} finite values of ψ.`);
  }
  if (dividing !== undefined && typeof dividing !== "boolean")
    throw badValue("dividing", dividing, "Give true or false.");
  return {
    frame,
    count: checkInteger("count", choice.count ?? DEFAULT_COUNT, 0, MAX_LEVELS),
    levels: levels && [...levels],
    dividing: frame === "moving" && (dividing ?? flow.areas.length <= MAX_BUBBLES_FOR_DIVIDING),
    window: choice.window === undefined ? flow.window() : checkWindow("window", choice.window),
  };
}

export type Choice = ReturnType<typeof checkStreamlineChoice>;

/** Evenly spaced levels strictly between the minimum and the maximum ψ of pairs (φ, ψ). */
export function levelsAmong(potentials: Float64Array, count: number): number[] {
  const [min, max] = windowAround(potentials).y;
  return Array.from({ length: count }, (_, k) => min + ((max - min) * (k + 1)) / (count + 1));
}
