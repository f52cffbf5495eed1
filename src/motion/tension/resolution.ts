// How many nodes each curve gets. The top quarter of its modes must be small, in its shape and in its flow, and its nodes
// must lie close enough for its films, its necks and its neighbours.

import { MAX_CURVE_NODES, TAIL_FROM, USUAL_STIFFNESS } from "../../cpu/generated.js";
import type { Goals } from "./budget.js";
import { echoExcess, echoesOf } from "./echoes.js";
import type { Equation } from "./equation.js";
import { type SolvedOutlines, sizeOf } from "./outlines.js";

export const MIN_CURVE_NODES = 12;
/** A curve gives up nodes only if what is left would be this far within its limits. */
const SPARE = 0.3;
/** A step is taken again if a curve is this far beyond them. */
export const MAX_SHORTFALL = 8;
/** A tail times the nodes, over the girth. However loose the tolerance, ripples must stay flat. */
const STEEPEST_TAIL = 0.06;
/** Nodes may be this many times as far apart as a film's gap takes to double. */
const FILM_SPACING = 2;
/** A gap of this many clearances may become a film within a step or two. */
const IMMINENT = 6;

/** Counts are powers of two, and those times one and a half. */
export function moreNodes(count: number): number {
  return count % 3 === 0 ? (count / 3) * 4 : 1.5 * count;
}

function fewerNodes(count: number): number {
  return count % 3 === 0 ? count / 1.5 : 0.75 * count;
}

/** The place of the first mode in the tail of a shape with so many nodes. */
export function tailPlace(count: number): number {
  return 2 * Math.floor((TAIL_FROM * count) / 2) + 1;
}

/** The size of what would be the tail, and beyond, if the curve from node `first` to `end` had `count` nodes. */
export function shapeTailOf(shapes: Float64Array, first: number, end: number, count = end - first): number {
  return sizeOf(shapes, 2 * (first + tailPlace(count)), 2 * end);
}

export function flowTailOf(densities: Float64Array, first: number, end: number, count = end - first): number {
  return sizeOf(densities, first + tailPlace(count) + 1, end);
}

/** A symmetric shape's flow may have no mode in the top quarter. It has some in the top half, whose fall is carried on. */
function extrapolatedTailOf(densities: Float64Array, first: number, end: number, count: number): number {
  const [all, upper] = [sizeOf(densities, first + 1, end), sizeOf(densities, first + count / 2 - 1, end)];
  return upper > 0 ? upper * (upper / all) ** (2 * TAIL_FROM - 1) : 0;
}

/** For each curve: the fewest nodes for its films and necks, and about the slope of its films' pressure. */
function demandsOf({ curves, nears, disks, model }: Equation, { shapeTail }: Goals, when: "gap" | "left") {
  const least = model.radii.map((_, j) => (curves(j, "girth") * -Math.log(shapeTail)) / Math.abs(curves(j, "neck")));
  const stiffnesses = new Float64Array(least.length);
  disks.nears.forEach(({ target }, k) => {
    const [left, clearance] = [nears(k, when), nears(k, "clearance")];
    if (!(left < IMMINENT * clearance)) return;
    const expected = Math.max(0.1 * clearance, Math.min(left, Math.max(0.7 * clearance, left / 3)));
    const doubling = Math.sqrt((2 * expected) / Math.max(0, nears(k, "bend")));
    least[target] = Math.max(least[target], (2 * Math.PI * curves(target, "girth")) / (FILM_SPACING * doubling));
    if (left < clearance) stiffnesses[target] = USUAL_STIFFNESS / model.clearance;
  });
  return { least, stiffnesses };
}

/** Counts that need no solve: each curve's own, or more if its films and necks ask for them. */
export function countsForFilms(equation: Equation, goals: Goals): Uint32Array {
  return Uint32Array.from(demandsOf(equation, goals, "gap").least, (least, j) => {
    let count = equation.starts[j + 1] - equation.starts[j];
    while (count < Math.min(least, MAX_CURVE_NODES)) count = moreNodes(count);
    return count;
  });
}

export interface Verdict {
  counts: Uint32Array;
  /** The most by which any curve exceeds its limits, and that curve. */
  shortfall: number;
  worst: number;
}

/** Judges the outlines that an equation has given. Counts may go beyond the limit. */
export function judgeNodes(equation: Equation, { starts, shapes, densities }: SolvedOutlines, goals: Goals): Verdict {
  const [{ radii, tension }, { curves, lag }] = [equation.model, equation];
  const { least, stiffnesses } = demandsOf(equation, goals, "left");
  const echoes = echoesOf(equation, goals);
  const verdict = { counts: new Uint32Array(radii.length), shortfall: 0, worst: 0 };
  for (let j = 0; j < radii.length; j++) {
    const [first, end, girth] = [starts[j], starts[j + 1], curves(j, "girth")];
    const own = end - first;
    const [rounding, wave] = [Number.EPSILON * own * radii[j], (2 * girth) / own];
    // Ripples and a gap's error make flows of their own as they relax, which more nodes would only make faster.
    const relaxation = 1 / (lag + wave ** 3 / tension);
    const ofFilms = (stiffnesses[j] * goals.shapeTail * radii[j] * wave * wave) / tension;
    function excessWith(count: number): number {
      const ripples = shapeTailOf(shapes, first, end, count);
      const felt = Math.min(goals.flowTail, goals.allowed * Math.exp((echoes[j].leastDecay * count) / 2));
      const allowedFlow = felt + relaxation * ((goals.isForField ? 0 : ofFilms + 2 * ripples) + 2 * rounding);
      const allowedRipples = Math.min(goals.shapeTail * radii[j], (STEEPEST_TAIL * girth) / count) + rounding;
      const hidden = goals.isForField ? extrapolatedTailOf(densities, first, end, count) : 0;
      const ofFlow = Math.max(hidden, flowTailOf(densities, first, end, count)) / allowedFlow;
      return Math.max(ripples / allowedRipples, ofFlow, (least[j] / count) ** 4, echoExcess(echoes[j], count, goals));
    }
    const excess = excessWith(own);
    const canSpare = own > MIN_CURVE_NODES && excess < SPARE && excessWith(fewerNodes(own)) < SPARE;
    let count = excess > 1 ? moreNodes(own) : canSpare ? fewerNodes(own) : own;
    const isTooFew = () => count < least[j] || echoExcess(echoes[j], count, goals) > 1;
    while (excess > 1 && count < MAX_CURVE_NODES && isTooFew()) count = moreNodes(count);
    verdict.counts[j] = count;
    if (excess > verdict.shortfall) [verdict.shortfall, verdict.worst] = [excess, j];
  }
  return verdict;
}
