// Adaptive resolution. The top quarter of a curve's modes must be small, in its shape and in its flow, and its nodes
// must be close enough for its films, its necks and its neighbours. A curve's resolution ratio is 1 at those limits.

import { IMMINENT_GAP, MAX_CURVE_NODES, TYPICAL_STIFFNESS } from "../../cpu/generated.js";
import type { Budget } from "./budget.js";
import type { Equation } from "./equation.js";
import { normOf, type SolvedOutlines } from "./outlines.js";
import { reflectionErrorRatio, reflectionsOf } from "./reflection-error.js";

/** The tail is the modes beyond this fraction of them. Smaller detects poor resolution sooner, and costs nodes. */
const TAIL_FROM = 0.75;
/** A circle's nodes. Fewer leave too few modes to tell a tail from the shape. */
export const MIN_CURVE_NODES = 12;
/** A curve loses nodes only if its ratio would stay below this. Nearer 1, the counts oscillate. */
const COARSENING_RATIO = 0.3;
/** A step is rejected above this ratio. Lower rejects steps that the next refinement would have resolved. */
export const MAX_RESOLUTION_RATIO = 8;
/** A tail times the nodes, over the perimeter's radius. It keeps ripples flat at loose tolerances; smaller costs nodes. */
const MAX_TAIL_SLOPE = 0.12;
/** The spacing's largest relative deviation. It shows one sharp tip, which a long curve's tail dilutes. */
const MAX_UNEVENNESS = 0.035;
/** A shape's tail, in the clearances of its films. With more, a change of nodes can close one. */
export const MAX_TAIL_IN_GAP = 0.05;
/** The angle by which a curve may turn from node to node. Larger lets a tip become a cusp between nodes. */
const MAX_TURN = 0.9;
/** The node spacing, in distances over which a film's gap doubles. Larger lets a film close between nodes. */
const MAX_FILM_SPACING = 2.4;

/** A gap below this many smaller radii is resolved like a film, since its flow can hide from a few nodes' tail. */
const NARROW_GAP = 0.3;
/** The error that an expansion's truncation leaves beside near curves, over the bound on its next term. */
const TRUNCATION_WEIGHT = 0.5;
/** A pressed curve's flow may have this many times the tail, since a step's own error shows in its speeds by more. */
const PRESSED_FLOW_TAIL = 5;

/** Counts are powers of two, and those times one and a half. */
export function moreNodes(count: number): number {
  return count % 3 === 0 ? (count / 3) * 4 : 1.5 * count;
}

function fewerNodes(count: number): number {
  return count % 3 === 0 ? count / 1.5 : 0.75 * count;
}

/** The index of the first mode in the tail of a shape with so many nodes. */
export function tailIndex(count: number): number {
  return 2 * Math.floor((TAIL_FROM * count) / 2) + 1;
}

/** The norm of the tail, and all beyond it, if the curve from node `first` to `end` had `count` nodes. */
export function shapeTailOf(shapes: Float64Array, first: number, end: number, count = end - first): number {
  return normOf(shapes, 2 * (first + tailIndex(count)), 2 * end);
}

export function flowTailOf(densities: Float64Array, first: number, end: number, count = end - first): number {
  return normOf(densities, first + tailIndex(count) + 1, end);
}

/** A symmetric shape's flow may have no mode in the top quarter, so the decay of the top half is extrapolated. */
function extrapolatedTailOf(densities: Float64Array, first: number, end: number, count: number): number {
  const [all, upper] = [normOf(densities, first + 1, end), normOf(densities, first + count / 2 - 1, end)];
  return upper > 0 ? upper * (upper / all) ** (2 * TAIL_FROM - 1) : 0;
}

/** For each curve: the fewest nodes for its turns, films and necks, its films' typical stiffness, and the tail that they allow. */
function nodeDemandsOf(equation: Equation, { shapeTail }: Budget) {
  const [{ disks, model }, decay] = [equation, -Math.log(shapeTail)];
  const [sizes, necks, fjords] = (["perimeterRadius", "neck", "fjord"] as const).map((key) => equation.ofCurves(key));
  const [gaps, clearances, curvatures] = (["gap", "clearance", "curvatureSum"] as const).map((key) =>
    equation.ofPairs(key),
  );
  const [convex, concave] = [equation.ofCurves("maxCurvature"), equation.ofCurves("minCurvature")];
  const minCounts = sizes.map((size, j) => {
    const forTurns = (2 * Math.PI * Math.max(convex[j], -concave[j])) / MAX_TURN;
    return size * Math.max(forTurns, decay / Math.min(necks[j], fjords[j]));
  });
  const [stiffnesses, maxTails] = [sizes.map(() => 0), sizes.map(() => Infinity)];
  for (let k = 0; k < gaps.length; k++) {
    const [gap, clearance] = [gaps[k], clearances[k]];
    const isImminent = gap < IMMINENT_GAP * clearance;
    if (!(isImminent || (k < disks.nearPairs.length && gap * model.clearance < NARROW_GAP * clearance))) continue;
    const target = k < disks.nearPairs.length ? disks.nearPairs[k].target : k - disks.nearPairs.length;
    const asFilm = Math.max(0.1 * clearance, Math.min(gap, Math.max(0.7 * clearance, gap / 3)));
    const expected = isImminent ? asFilm : gap / 3;
    const doubling = Math.max(expected, Math.sqrt((2 * expected) / Math.max(0, curvatures[k])));
    minCounts[target] = Math.max(minCounts[target], (2 * Math.PI * sizes[target]) / (MAX_FILM_SPACING * doubling));
    maxTails[target] = Math.min(maxTails[target], MAX_TAIL_IN_GAP * Math.max(clearance, gap / 3));
    if (gap < clearance) stiffnesses[target] = TYPICAL_STIFFNESS / model.clearance;
  }
  return { sizes, minCounts, stiffnesses, maxTails };
}

/** Counts that need no solve: each curve's own, or more if its films and necks need them. */
export function countsForFilms(equation: Equation, budget: Budget): Uint32Array {
  return Uint32Array.from(nodeDemandsOf(equation, budget).minCounts, (minCount, j) => {
    let count = equation.starts[j + 1] - equation.starts[j];
    while (count < Math.min(minCount, MAX_CURVE_NODES)) count = moreNodes(count);
    return count;
  });
}

export interface Resolution {
  counts: Uint32Array;
  /** The largest resolution ratio, and the curve that has it. */
  ratio: number;
  worst: number;
  /** The largest error that these nodes leave in any velocity. */
  error: number;
}

/** Assesses the outlines that an equation has given. The counts may exceed MAX_CURVE_NODES. */
export function assessResolution(equation: Equation, outlines: SolvedOutlines, budget: Budget): Resolution {
  const { starts, shapes, densities } = outlines;
  const [{ radii, tension }, { implicitStep, disks }] = [equation.model, equation];
  const { sizes, minCounts, stiffnesses, maxTails } = nodeDemandsOf(equation, budget);
  const reflections = reflectionsOf(equation, budget.maxError);
  const [unevenness, orders] = [equation.ofCurves("unevenness"), equation.ofCurves("order")];
  const resolution = { counts: new Uint32Array(radii.length), ratio: 0, worst: 0, error: 0 };
  for (let j = 0; j < radii.length; j++) {
    const [first, end, size] = [starts[j], starts[j + 1], sizes[j]];
    const own = end - first;
    const [rounding, wavelength] = [Number.EPSILON * own * radii[j], (2 * size) / own];
    // Ripples and a gap's error make flows of their own as they relax, which more nodes would only make faster.
    const relaxation = 1 / (implicitStep + wavelength ** 3 / tension);
    const ofFilms = (stiffnesses[j] * budget.shapeTail * radii[j] * wavelength * wavelength) / tension;
    function ratioWith(count: number): number {
      const ripples = shapeTailOf(shapes, first, end, count);
      const reflected = Math.min(budget.flowTail, budget.maxError * Math.exp((reflections[j].leastDecay * count) / 2));
      const allowedFlow =
        (stiffnesses[j] > 0 && !budget.isForField ? PRESSED_FLOW_TAIL : 1) * reflected +
        relaxation * ((budget.isForField ? 0 : ofFilms + 2 * ripples) + 2 * rounding);
      const allowedRipples =
        Math.min(budget.shapeTail * radii[j], (MAX_TAIL_SLOPE * size) / count, maxTails[j]) + rounding;
      const hidden = budget.isForField ? extrapolatedTailOf(densities, first, end, count) : 0;
      const ofFlow = Math.max(hidden, flowTailOf(densities, first, end, count)) / allowedFlow;
      const ofSpacing = (unevenness[j] / MAX_UNEVENNESS) ** 2 * (own / count) ** 6;
      const ofReflections = reflectionErrorRatio(reflections[j], count, budget);
      return Math.max(ripples / allowedRipples, ofFlow, (minCounts[j] / count) ** 4, ofReflections, ofSpacing);
    }
    const ratio = ratioWith(own);
    const canCoarsen =
      own > MIN_CURVE_NODES && ratio < COARSENING_RATIO && ratioWith(fewerNodes(own)) < COARSENING_RATIO;
    let count = ratio > 1 ? moreNodes(own) : canCoarsen ? fewerNodes(own) : own;
    const isTooFew = () => count < minCounts[j] || reflectionErrorRatio(reflections[j], count, budget) > 1;
    while (ratio > 1 && count < MAX_CURVE_NODES && isTooFew()) count = moreNodes(count);
    resolution.counts[j] = count;
    const ofTails = flowTailOf(densities, first, end) ** 2 + shapeTailOf(shapes, first, end) / radii[j];
    const ofReflection = budget.maxError * reflectionErrorRatio(reflections[j], own, budget);
    const ofTruncation = disks.nearCounts[j] > 0 ? TRUNCATION_WEIGHT * disks.ratios[j] ** orders[j] : 0;
    resolution.error = Math.max(resolution.error, ofTails + ofReflection + ofTruncation);
    if (ratio > resolution.ratio) [resolution.ratio, resolution.worst] = [ratio, j];
  }
  return resolution;
}
