import { LayoutError } from "../errors.js";
import { type LeastGap, WALL } from "../multipole/least-gap.js";
import type { Geometry } from "../scene/scene.js";
import type { Blockage } from "./growth.js";

export function describeLeastGap(
  { first, second }: LeastGap,
  geometry: Geometry,
): { problem: string; remedy: string; bubbles: number[] } {
  if (second !== WALL) {
    const bubbles = [first, second];
    const problem = `bubbles[${bubbles[0]}] and bubbles[${bubbles[1]}] press against each other`;
    return { problem, remedy: "Move them apart, or make them or their neighbours smaller.", bubbles };
  }
  const problem = `bubbles[${first}] presses against ${geometry === "channel" ? "a wall, or is longer than the method resolves" : "the wall"}`;
  const capacity =
    geometry === "channel" ? " Across a channel, bubbles at speed U take up less than 1/U of its width." : "";
  return { problem, remedy: `Move it away from the wall, or make it smaller.${capacity}`, bubbles: [first] };
}

/** A blockage among some of a layout's bubbles, in the numbers of the whole layout. */
export function renumbered(blockage: Blockage, members: ArrayLike<number>): Blockage {
  const { first, second, gap } = blockage.leastGap;
  const ends = second === WALL ? [members[first], WALL] : [members[first], members[second]].sort((a, b) => a - b);
  return { ...blockage, leastGap: { first: ends[0], second: ends[1], gap } };
}

export function cannotExist(geometry: Geometry, { leastGap, logShare, isCertain }: Blockage): LayoutError {
  const { problem, remedy, bubbles } = describeLeastGap(leastGap, geometry);
  const percent = Number((100 * Math.exp(logShare ?? 0)).toPrecision(2));
  const when = logShare === undefined ? "" : `at ${percent < 100 ? `${percent}% of` : "just under"} the given areas, `;
  const doubt = isCertain ? "" : ", or has narrower gaps than the solver resolves";
  return new LayoutError(bubbles, `This layout cannot exist${doubt}: ${when}${problem}. ${remedy}`);
}
