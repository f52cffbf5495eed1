import { LayoutError } from "../errors.js";
import { type LeastGap, WALL } from "../multipole/least-gap.js";
import type { Geometry } from "../scene/scene.js";

/** A gap that keeps a layout from being reached. */
export interface Jam {
  leastGap: LeastGap;
  /** The logarithm of the fraction of the areas at which it closes, if it does so during continuation. */
  logFraction?: number;
  /** A gap that closes steadily shows that the layout does not exist. One that is merely narrow leaves some doubt. */
  isClosingSteadily?: boolean;
  /** Set by size-class insertion if no smaller bubbles were yet to come. */
  hasAllClasses?: boolean;
}

export const isJam = (result: object): result is Jam => "leastGap" in result;

/** A gap among some of a layout's bubbles, in the indices of the whole layout. */
export function renumberGap({ first, second, gap }: LeastGap, members: ArrayLike<number> | undefined): LeastGap {
  const [a, b] = [members?.[first] ?? first, members?.[second] ?? second];
  return second === WALL ? { first: a, second, gap } : { first: Math.min(a, b), second: Math.max(a, b), gap };
}

export function describeGap({ first, second }: LeastGap, geometry: Geometry): string {
  if (second !== WALL) return `bubbles[${first}] and bubbles[${second}] press against each other`;
  return `bubbles[${first}] presses against ${geometry === "channel" ? "a wall, or is longer than the method resolves" : "the wall"}`;
}

export function cannotExist(geometry: Geometry, { leastGap, logFraction, isClosingSteadily }: Jam): LayoutError {
  const percent = Number((100 * Math.exp(logFraction ?? 0)).toPrecision(2));
  const when =
    logFraction === undefined ? "" : `at ${percent < 100 ? `${percent}% of` : "just under"} the given areas, `;
  const doubt = isClosingSteadily ? "" : ", or has narrower gaps than the solver resolves";
  const problem = `This layout cannot exist${doubt}: ${when}${describeGap(leastGap, geometry)}.`;
  const { first, second } = leastGap;
  if (second !== WALL)
    return new LayoutError([first, second], `${problem} Move them apart, or make them or their neighbours smaller.`);
  const capacity = " Across a channel, bubbles at speed U take up less than 1/U of its width.";
  const remedy = `Move it away from the wall, or make it smaller.${geometry === "channel" ? capacity : ""}`;
  return new LayoutError([first], `${problem} ${remedy}`);
}
