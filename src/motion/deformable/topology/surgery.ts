// Cuts an outline at its neck, or joins two at their film.

import { MAX_CURVE_NODES } from "../../../cpu/generated.js";
import { type Curve, pointsOn } from "../../../numerics/curve.js";
import { nextPowerOfTwo } from "../../../numerics/fft.js";
import { polygonArea } from "../../../scene/polygons.js";
import { widened, windowAround } from "../../../scene/window.js";
import type { Budget } from "../budget.js";
import type { DeformableModel } from "../model.js";
import { curveOfBubble } from "../outlines.js";
import { MAX_TAIL_IN_GAP } from "../resolution.js";
import { type DeformableState, resolvedModes } from "../state.js";
import { minFragmentRadiusOf } from "./fragments.js";
import { arcOf, lengthOf, perimeterOf } from "./polygon.js";
import { type Piece, roundedOutline } from "./rounding.js";
import {
  bubblesWithin,
  copiesWithin,
  nearestPoint,
  type SampledOutline,
  sampledOutline,
  spacingOf,
} from "./surroundings.js";

/** The points on an outline that is cut or joined: the fewest, and for each of its nodes. */
const POINTS = { min: 256, perNode: 4 };
/** Tension leaves no features much smaller than this many capillary lengths, so it serves as a large bubble's size. */
const FEATURE_SIZE = 2;
/** Bounds on the radius to which ends are rounded, in such sizes and in the new bubble's radii. */
const END_RADIUS = { minOfSize: 0.15, maxOfRadius: 0.5 };
/** An outline needs about this many nodes for each radius of its ends along it, and each factor e of accuracy. */
const NODES_PER_END_RADIUS = 0.45;
/** The nodes that a new outline should need, and the most that two may merge into. */
const NODES = { aim: MAX_CURVE_NODES / 4, maxMerged: MAX_CURVE_NODES / 2 };
/** A dent stays open up to this fraction of the smallest neighbour's radius, since that neighbour may lie in it. */
const MAX_DENT_RADIUS = 0.7;
/** Factors on the ends' radius, in the order in which they are tried if there is no room. */
const END_RADIUS_FACTORS = [1, 0.6, 0.35, 0.2];
/** A tip below this fraction of an end's radius is rounded like an end. Larger rounds tips that the flow sustains. */
const SHARP_TIP = 0.22;
/** A new outline's tail, as a fraction of a step's. Smaller costs nodes. */
const TAIL_FRACTION = 0.5;

/** A new bubble: its fraction of the old area, and its modes. The fractions add up to less than 1 where room is short. */
export interface NewBubble {
  fraction: number;
  modes: Float64Array;
}

/** `radius` is that of the bubble whose size suits the piece's ends. */
type SizedPiece = Piece & { radius: number };

function featureSizeOf(radius: number, { tension }: DeformableModel): number {
  return Math.min(radius, FEATURE_SIZE * Math.sqrt(tension));
}

/** An end of radius ρ relaxes in a time ρ³/B. This is the radius for which that is about one step. */
function relaxedRadiusOf(radius: number, model: DeformableModel, { maxError }: Budget): number {
  return Math.cbrt(model.tension * featureSizeOf(radius, model) * Math.sqrt(maxError));
}

/** Ends are rounded so that they shorten no step by much, and so that the nodes can resolve them. */
function endRadiusOf({ polygon, area, radius }: SizedPiece, model: DeformableModel, budget: Budget): number {
  const resolved = (NODES_PER_END_RADIUS * perimeterOf(polygon) * -Math.log(budget.shapeTail)) / NODES.aim;
  const least = END_RADIUS.minOfSize * featureSizeOf(radius, model);
  const wanted = Math.max(least, relaxedRadiusOf(radius, model, budget), resolved);
  return Math.min(wanted, END_RADIUS.maxOfRadius * Math.sqrt(area / Math.PI));
}

/** Whether bubble j has a tip that would retract in a small part of a step, and take hundreds of short ones for it. */
export function hasSharpTip({ model, necks }: DeformableState, j: number, budget: Budget): boolean {
  const [radius, curvature] = [model.radii[j], necks.tipCurvatures[j]];
  const isSharperThan = (endRadius: number) => curvature * SHARP_TIP * endRadius > 1;
  return isSharperThan(END_RADIUS.maxOfRadius * radius) && isSharperThan(relaxedRadiusOf(radius, model, budget));
}

/** Rounds a piece as much as there is room for. `filled` is the fraction of its area that it has got. */
function roundPiece(piece: SizedPiece, others: SampledOutline[], model: DeformableModel, budget: Budget) {
  const radius = Math.sqrt(piece.area / Math.PI);
  const smallestOther = others.reduce((least, other) => Math.min(least, other.radius), Infinity);
  const tail = TAIL_FRACTION * Math.min(budget.shapeTail * radius, MAX_TAIL_IN_GAP * model.clearance * smallestOther);
  for (const factor of END_RADIUS_FACTORS) {
    const convex = factor * endRadiusOf(piece, model, budget);
    const radii = { convex, concave: Math.min(convex, MAX_DENT_RADIUS * smallestOther) };
    const rounded = roundedOutline(piece, radii, others, model);
    const modes = rounded && resolvedModes(rounded.curve, tail);
    if (modes) return { curve: rounded.curve, modes, filled: rounded.area / piece.area };
  }
  return undefined;
}

function pointCountOf({ order }: Curve): number {
  return nextPowerOfTwo(Math.max(POINTS.min, 2 * POINTS.perNode * order));
}

/** Where a polygon's rounding may reach. */
function windowOf(polygon: Float64Array, radius: number, { clearance }: DeformableModel) {
  return widened(windowAround(polygon), (END_RADIUS.maxOfRadius + clearance) * radius);
}

/** The two parts of bubble j, the larger first, or the larger alone if it takes the other's area. */
export function cutAtNeck(state: DeformableState, j: number, budget: Budget): NewBubble[] | undefined {
  const [{ model, necks }, [now]] = [state, state.history];
  const [curve, radius] = [curveOfBubble(now, j), model.radii[j]];
  const [count, area] = [pointCountOf(curve), Math.PI * radius * radius];
  const [points, from, to] = [
    pointsOn(curve, count),
    Math.round(count * necks.from[j]),
    Math.round(count * necks.to[j]),
  ];
  const sides = [arcOf(points, from, to - from + 1), arcOf(points, to, count - (to - from) + 1)];
  const [large, small] = sides.sort((a, b) => polygonArea(b) - polygonArea(a));
  const fraction = Math.max(0, polygonArea(small) / polygonArea(points));
  const window = windowOf(points, radius, model);
  const others = bubblesWithin(window, model, now, [j]);
  const roundPart = (polygon: Float64Array, part: number, mayShrink: boolean, around = others) =>
    roundPiece({ polygon, area: part * area, radius: Math.sqrt(part) * radius, mayShrink }, around, model, budget);

  function absorb(mayShrink: boolean): NewBubble[] | undefined {
    const whole = roundPart(large, 1, mayShrink);
    return whole && [{ fraction: whole.filled, modes: whole.modes }];
  }
  // The larger part goes first, and retracts from the cut. The smaller one is shaped against that, and gets the rest.
  function separate(mayShrink: boolean): NewBubble[] | undefined {
    const first = roundPart(large, 1 - fraction, mayShrink);
    if (!first) return undefined;
    const taken = first.filled * (1 - fraction);
    const siblings = copiesWithin(window, sampledOutline(first.curve, Math.sqrt(taken) * radius), model.period);
    const second = roundPart(small, 1 - taken, mayShrink, [...others, ...siblings]);
    return (
      second && [
        { fraction: taken, modes: first.modes },
        { fraction: second.filled * (1 - taken), modes: second.modes },
      ]
    );
  }
  const isTooSmall = Math.sqrt(fraction) * radius < minFragmentRadiusOf(state, j, budget);
  const [preferred, other] = isTooSmall ? [absorb, separate] : [separate, absorb];
  return preferred(false) ?? other(false) ?? preferred(true) ?? other(true);
}

/** The indices of the two nearest points of two outlines, and their distance. */
function nearestPair(own: Float64Array, other: Float64Array) {
  const [spacing, found] = [spacingOf(other), { own: 0, other: 0, distance: Infinity }];
  for (let i = 0; 2 * i < own.length; i++) {
    const t = nearestPoint(other, spacing, own[2 * i], own[2 * i + 1], found.distance);
    if (t < 0) continue;
    found.own = i;
    found.other = t;
    found.distance = lengthOf(own[2 * i] - other[2 * t], own[2 * i + 1] - other[2 * t + 1]);
  }
  return found;
}

/** The union of two bubbles across their film, in the period of the larger. It is undefined if it cannot be resolved. */
export function joinAtFilm(state: DeformableState, pair: number[], budget: Budget): NewBubble[] | undefined {
  const [{ model }, [now]] = [state, state.history];
  const [large, small] = pair
    .toSorted((a, b) => model.radii[b] - model.radii[a])
    .map((j) => sampledOutline(curveOfBubble(now, j), model.radii[j], pointCountOf(curveOfBubble(now, j))));
  const [nearest] = copiesWithin(windowOf(large.points, large.radius, model), small, model.period)
    .map(({ points }) => ({ points, ...nearestPair(large.points, points) }))
    .sort((a, b) => a.distance - b.distance);
  const arcs = [
    arcOf(large.points, nearest.own + 1, large.points.length / 2 - 1),
    arcOf(nearest.points, nearest.other + 1, nearest.points.length / 2 - 1),
  ];
  const polygon = Float64Array.from([...arcs[0], ...arcs[1]]);
  const radius = lengthOf(large.radius, small.radius);
  const others = bubblesWithin(windowOf(polygon, radius, model), model, now, pair);
  const piece = { polygon, area: Math.PI * radius * radius, radius: small.radius, mayShrink: false };
  const whole = roundPiece(piece, others, model, budget);
  return whole && whole.modes.length / 2 <= NODES.maxMerged ? [{ fraction: 1, modes: whole.modes }] : undefined;
}

/** Bubble j's outline, rounded as the parts of a split are, with `fraction` times its area. */
export function smoothOutline(
  { model, history: [now] }: DeformableState,
  j: number,
  budget: Budget,
  { fraction = 1, mayShrink = false } = {},
): NewBubble[] | undefined {
  const [curve, radius] = [curveOfBubble(now, j), model.radii[j]];
  const polygon = pointsOn(curve, pointCountOf(curve));
  const others = bubblesWithin(windowOf(polygon, radius, model), model, now, [j]);
  const piece = { polygon, area: fraction * Math.PI * radius * radius, radius, mayShrink };
  const whole = roundPiece(piece, others, model, budget);
  return whole && [{ fraction: fraction * whole.filled, modes: whole.modes }];
}
