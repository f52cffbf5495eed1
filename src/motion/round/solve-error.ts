// The error of one solve, with the positions taken as exact. It is the sum of what the iteration, the truncation of the
// expansions, the FMM's translations and rounding each leave, and it is read from the solution without a further product.

import type { Expansions } from "../fmm.js";
import type { SelectedOrders } from "./expansion-orders.js";
import { isAlone, type RoundModel } from "./model.js";
import type { VelocitySolution } from "./problem.js";

// These weights are measured against tighter solves. Larger ones are safer, and overstate the usual error more.
/** The error over the iteration's own estimate, for each tenfold of bubbles: a crowd's smooth modes converge last. */
const RESIDUAL_WEIGHT_PER_DECADE = 0.6;
/** The error over the largest tail, since a bubble feels the tails of several neighbours. */
const TAIL_WEIGHT = 2;
/** The rounding error of a velocity between wide gaps, in units in the last place of the far speed. */
const ROUNDING_ULPS = 8;

const F32_EPSILON = 2 ** -23;

/** A solution, with what limits its accuracy. Its `error` is only that of the iteration and the contact solver. */
export interface SolveResult extends VelocitySolution {
  orders: SelectedOrders;
  /** The bounds on the error of one neighbour's truncation, and of one translation, in far speeds. */
  truncationTolerance: number;
  translationTolerance: number;
  products: number;
  isF32: boolean;
}

/** The square of the first term that an expansion omits. Its last is at `at`, and `ratio` is that of their squares. */
function squaredNextTerm(terms: Expansions["terms"], at: number, order: number, ratio: number): number {
  const last = terms[at] * terms[at] + terms[at + 1] * terms[at + 1];
  // Symmetry may cancel every other term, so the last two count. The dipole is not one of the sequence.
  const previous = order > 2 ? ratio * (terms[at - 2] * terms[at - 2] + terms[at - 1] * terms[at - 1]) : 0;
  return ratio * Math.max(last, previous);
}

/** What Newton's method leaves in the drag law of a bubble that is alone. With others, one translation's error exceeds it. */
function loneLawErrorOf({ drags: [drag] }: RoundModel, speed: number): number {
  return drag > 0 ? Math.abs(speed + drag * Math.cbrt(speed * speed) - 2) : 0;
}

/** All but the truncation of the expansions. */
function iterationErrorOf(model: RoundModel, solution: SolveResult): number {
  const { error, translationTolerance, products, velocities, isF32, orders } = solution;
  const residual = error * Math.max(1, RESIDUAL_WEIGHT_PER_DECADE * Math.log10(model.radii.length));
  // What the first product omits is a bias. The later ones are of changes, so their errors stay too, and add at random.
  const translations = translationTolerance * (1 + Math.sqrt(products));
  const ulp = isF32 ? F32_EPSILON : Number.EPSILON;
  const rounding = ROUNDING_ULPS * orders.amplification * ulp;
  return residual + (isAlone(model) ? loneLawErrorOf(model, velocities[0]) : translations) + rounding;
}

/** The largest error to expect in a bubble's velocity. expansion-orders.ts derives the tail Σ k a_k² over the smaller area. */
export function velocityErrorOf(model: RoundModel, solution: SolveResult): number {
  const [{ radii }, { squaredRatios, sizeRatios }] = [model, solution.orders];
  const [{ velocities, truncationTolerance }, { starts, orders, terms }] = [solution, solution.expansions];
  let tail = 0;
  for (let j = 0; j < radii.length; j++) {
    const order = orders[j];
    const ratio = squaredRatios[j];
    const at = 2 * (starts[j] + order);
    const radius = Math.min(1, sizeRatios[j]) * radii[j];
    const weight = (order + 1) / ((1 - ratio) * radius * radius);
    const own = weight * squaredNextTerm(terms, at, order, ratio);
    if (own > tail) tail = own;
    if (order > 2 || tail >= truncationTolerance) continue;
    // Midway between two neighbours a_2 cancels. The first term that they induce, r (V − 1) = a_1 + r (U − 1), does not.
    // It has the flow of far bubbles too, so it counts only up to the bound that the order was chosen for.
    const x = terms[at - 2] + radii[j] * (velocities[2 * j] - 1);
    const y = terms[at - 1] + radii[j] * velocities[2 * j + 1];
    tail = Math.max(tail, Math.min(truncationTolerance, weight * ratio * ratio * (x * x + y * y)));
  }
  return iterationErrorOf(model, solution) + TAIL_WEIGHT * tail;
}

/** The largest error to expect in the fluid's velocity. That is on a boundary, where the tail is Σ k a_k. */
export function fluidErrorOf(model: RoundModel, solution: SolveResult): number {
  const [{ radii }, { squaredRatios, amplification }] = [model, solution.orders];
  const { starts, orders, terms } = solution.expansions;
  let tail = 0;
  for (let j = 0; j < radii.length; j++) {
    const nextTerm = Math.sqrt(squaredNextTerm(terms, 2 * (starts[j] + orders[j]), orders[j], squaredRatios[j]));
    tail = Math.max(tail, ((orders[j] + 1) * nextTerm) / (radii[j] * (1 - Math.sqrt(squaredRatios[j]))));
  }
  // In a narrow gap, reflections magnify both parts.
  return amplification * (iterationErrorOf(model, solution) + TAIL_WEIGHT * tail);
}
