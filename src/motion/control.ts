// How long each time step is, and of what order.

import { addScaled, smallest } from "../numerics/vectors.js";
import type { Budget } from "./budget.js";
import type { Moment, Node } from "./moment.js";
import { Path } from "./path.js";
import type { Bounds } from "./projection.js";

const MAX_NODES = 10;
const NODES_WITH_SERIES = 5;
/** A step aims for this share of its allowed error, and is taken again only beyond the next. */
const AIM = 0.6;
export const MAX_EXCESS = 2;
/** To end at the time that is wanted it may aim for this. In a crowd the worst error is one collision's, and seldom recurs. */
const STRETCHED_AIM = 1.6;
/** A step is at most this many times as long as the last, at the first few orders and at the others. */
const EARLY_GROWTH = 4;
const GROWTH = 2;
const EARLY_ORDERS = 3;
/** A node this near the next, as a share of the way to the one before, would only add noise. */
const CLOSEST_NODE = 0.05;

/** The largest of pairs (x, y), over the error that a step may make at each one's bubble. */
export function excessOf(ways: Float64Array, bounds: Bounds): number {
  const { radii } = bounds.neighbours.model;
  let largest = 0;
  for (let j = 0; j < radii.length; j++)
    largest = Math.max(largest, Math.sqrt(ways[2 * j] ** 2 + ways[2 * j + 1] ** 2) / bounds.errorAt(radii[j]));
  return largest;
}

/** How many times as long a step of this order may be, after one with this excess. */
export function reachOf(order: number, excess: number): number {
  return (AIM / excess) ** (1 / (order + 1));
}

/** The step with which the first order can begin. */
export function firstStep(radii: Float64Array, { step }: Budget): number {
  return 2 * smallest(radii) * Math.sqrt(step);
}

/**
 * Whether a step was cut so short, for the sake of a frame, that its end should replace its start. One that is short for
 * its error is kept, or the old node before it would never give way.
 */
export function isSliver({ step: planned }: Moment, step: number, timeBefore: number): boolean {
  return step < CLOSEST_NODE * Math.min(planned, -timeBefore);
}

/** The longest that the next step may be. */
export function stretched({ step, order }: Pick<Moment, "step" | "order">): number {
  return step * (STRETCHED_AIM / AIM) ** (1 / (order + 1));
}

/** A step that was cut short says little against the length that was planned. */
export function nextStep({ step: planned }: Moment, taken: number, order: number, excess: number): number {
  const longest = (order <= EARLY_ORDERS ? EARLY_GROWTH : GROWTH) * taken;
  const fitting = taken * reachOf(order, excess);
  return taken < CLOSEST_NODE * planned ? planned : Math.min(fitting, Math.max(longest, planned));
}

/** The share of a step that has failed to try next. */
export function retryShare(order: number, excess: number): number {
  return Math.max(0.1, Math.min(0.7, reachOf(order, excess) || 0));
}

/** The nodes, the order and the step that follow a smooth step. `nodes` begins with the one at its end. */
export function goOn(
  moment: Moment,
  nodes: Node[],
  excess: number,
  bounds: Bounds,
): Pick<Moment, "nodes" | "order" | "step"> {
  const { positions, order: used } = moment;
  const step = nodes[0].time;
  const excessAt = (order: number) => {
    const ways = new Path(positions, nodes.slice(0, order + 1)).wayAt(step);
    addScaled(ways, -1, new Path(positions, nodes.slice(1, order + 1)).wayAt(step));
    return excessOf(ways, bounds);
  };
  const reachAt = (order: number) => reachOf(order, excessAt(order));
  const own = reachAt(used);
  let order = used;
  if (used > 1 && reachAt(used - 1) > own) order--;
  // Until there are nodes enough to judge a higher order, it is taken on trust.
  else if (used < MAX_NODES && (used + 1 >= nodes.length || reachAt(used + 1) > own)) order++;
  const isCrowded = nodes.length > 2 && isSliver(moment, step, nodes[2].time);
  const kept = nodes.filter((_, i) => !(isCrowded && i === 1)).slice(0, Math.min(MAX_NODES, order + 1));
  return {
    nodes: kept.map(({ time, velocities, series }, i) => ({
      time: time - step,
      velocities,
      series: i < NODES_WITH_SERIES ? series : undefined,
    })),
    order: Math.min(order, kept.length),
    step: nextStep(moment, step, used, excess),
  };
}
