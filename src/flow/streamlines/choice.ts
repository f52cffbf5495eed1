import { badValue } from "../../errors.js";
import { checkInteger, isFiniteNumber } from "../../scene/values.js";
import { checkWindow, type Window, windowAround } from "../../scene/window.js";
import { checkFrame, type Frame } from "../field/field.js";
import type { Flow } from "../flow.js";

export interface StreamlineChoice {
  /** Default "moving", in which the fluid goes around the bubbles; for a state of moving bubbles, "fixed". */
  frame?: Frame;
  /** How many levels of ψ, evenly spaced across the window. Default 30. */
  count?: number;
  /** Values of ψ, instead of a count. */
  levels?: readonly number[];
  /** Whether to add the lines that end at stagnation points. Default: in the moving frame, up to 100 bubbles. */
  dividing?: boolean;
  /** Default: `flow.window()`. */
  window?: Window;
}

/** A stretch of one level of ψ that lies in the fluid and in the window. */
export interface Streamline {
  level: number;
  /** Whether its level is a bubble's own, in the moving frame. */
  dividing: boolean;
  /** Pairs (x, y), in the direction of the far fluid. */
  points: Float64Array;
}

const DEFAULT_COUNT = 30;
const MAX_LEVELS = 10_000;
const MAX_DIVIDED_BY_DEFAULT = 100;

export function checkStreamlineChoice(
  flow: Pick<Flow, "areas" | "window">,
  choice: StreamlineChoice,
  usualFrame: Frame = "moving",
) {
  const { levels, dividing } = choice;
  const frame = checkFrame(choice.frame, usualFrame);
  if (levels !== undefined && !(Array.isArray(levels) && levels.length <= MAX_LEVELS && levels.every(isFiniteNumber))) {
    throw badValue("levels", levels, `Give a list of at most ${MAX_LEVELS} finite values of ψ.`);
  }
  if (dividing !== undefined && typeof dividing !== "boolean")
    throw badValue("dividing", dividing, "Give true or false.");
  return {
    frame,
    count: checkInteger("count", choice.count ?? DEFAULT_COUNT, 0, MAX_LEVELS),
    levels: levels && [...levels],
    dividing: frame === "moving" && (dividing ?? flow.areas.length <= MAX_DIVIDED_BY_DEFAULT),
    window: choice.window === undefined ? flow.window() : checkWindow("window", choice.window),
  };
}

export type Choice = ReturnType<typeof checkStreamlineChoice>;

/** Levels of ψ evenly between the least and the greatest of pairs (φ, ψ), those two left out. */
export function levelsAmong(potentials: Float64Array, count: number): number[] {
  const [least, most] = windowAround(potentials).y;
  return Array.from({ length: count }, (_, k) => least + ((most - least) * (k + 1)) / (count + 1));
}
