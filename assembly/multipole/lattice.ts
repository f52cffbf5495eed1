// The channel's lattice of images. The near images of each lattice root join the tree traversal as image balls. All the
// others act through one far interaction for each parity, which is an M2L with lattice sums in place of powers:
//
//     L_l += (−r_target/σ)^l Σ_k C(k + l − 1, l) (r_source/σ)^k s_(k+l) a_k,        σ = r_source + r_target.

import { add, complex, conjugate, imaginary, multiply, real, subtract, times } from "../numerics/complex";
import { clear, larger, roughLog2, smaller } from "../numerics/scalars";
import {
  ABOVE_ROOTS,
  addressOf,
  Ball,
  isDisk,
  LATTICE_ROOT,
  leftOf,
  MIRRORED,
  rightOf,
  seriesOf,
  sourceOf,
  term,
} from "./ball";
import { lineCutoff, maxRatio, NearBox, ROW_STEP, sumLattice } from "./lattice-sums";
import { workSpace } from "./layout";
import { Lattice, Plan } from "./plan";

/** A lattice root's maximum radius, in half-widths and in periods. Larger roots are fewer, with more near images. */
const MAX_ROOT_RADIUS: f64 = 1.5;
const MAX_ROOT_RADIUS_IN_PERIODS: f64 = 0.75;
/** An image is far from this many σ on. More makes more near images, and far interactions of fewer terms. */
const NEAR_DISTANCE: f64 = 2;
/** The σ/distance to which a far image may then approach. More keeps a plan for longer, and needs more lattice sums. */
const MAX_FAR_RATIO: f64 = 0.6;
/** The maximum number of lattice sums in a far interaction. It must be below MAX_CLUSTER_TERMS. */
const MAX_FAR_TERMS: i32 = 90;

/** A lattice root and the range of its far interactions. */
@unmanaged
export class LatticeRoot {
  ball: Ball;
  first: i32;
  end: i32;
}

/** All images of one parity of a source, except those in the box of near ones. */
@unmanaged
export class FarInteraction extends NearBox {
  /** A tagged address. */
  source: usize;
  sums: usize;
  terms: i32;
  /** The convergence rate, in bits for each term. */
  rate: f32;
}

export const LATTICE_ROOT_BYTES: usize = offsetof<LatticeRoot>();
export const FAR_INTERACTION_BYTES: usize = offsetof<FarInteraction>();

export function latticeRootAt(lattice: Lattice, index: i32): LatticeRoot {
  return changetype<LatticeRoot>(lattice.roots + usize(index) * LATTICE_ROOT_BYTES);
}

export function farInteractionAt(lattice: Lattice, index: i32): FarInteraction {
  return changetype<FarInteraction>(lattice.farInteractions + usize(index) * FAR_INTERACTION_BYTES);
}

function latticeRootOf(lattice: Lattice, ball: Ball): LatticeRoot {
  let low = 0;
  for (let high = lattice.rootCount - 1; low < high; ) {
    const middle = (low + high) >> 1;
    if (addressOf(latticeRootAt(lattice, middle).ball) < addressOf(ball)) low = middle + 1;
    else high = middle;
  }
  return latticeRootAt(lattice, low);
}

export function maxRootRadius(lattice: Lattice): f64 {
  return smaller(MAX_ROOT_RADIUS, MAX_ROOT_RADIUS_IN_PERIODS * lattice.period);
}

/** Returns the maximum number of disks in a lattice root. */
function markRoots(lattice: Lattice, ball: Ball): i32 {
  if (isDisk(ball) || ball.radius <= maxRootRadius(lattice)) {
    ball.role = LATTICE_ROOT;
    latticeRootAt(lattice, lattice.rootCount++).ball = ball;
    return ball.diskCount;
  }
  ball.role = ABOVE_ROOTS;
  return max(markRoots(lattice, leftOf(ball)), markRoots(lattice, rightOf(ball)));
}

/** `roots` must hold a LatticeRoot for each disk. Returns the maximum number of disks in one. */
export function setUpLattice(plan: Plan, lattice: Lattice, period: f64, bits: f64, roots: usize): i32 {
  plan.latticeAt = changetype<usize>(lattice);
  lattice.period = period;
  lattice.bits = bits;
  lattice.roots = roots;
  lattice.rootCount = 0;
  lattice.imageCount = 0;
  return markRoots(lattice, plan.root);
}

export function countLatticeRoots(plan: Plan): i32 {
  return plan.lattice.rootCount;
}

/** From the source's image in row 0, or in row 1 if it is mirrored, to the target. */
function offsetOf(tagged: usize, target: Ball): v128 {
  const center = sourceOf(tagged).center;
  return subtract(target.center, tagged & MIRRORED ? add(conjugate(center), complex(0, 2)) : center);
}

/** The lattice row of the image that a far interaction's box numbers `row`. */
export function rowOf(far: FarInteraction, row: i32): i32 {
  return 2 * row + i32(far.source & MIRRORED);
}

export function setFarSource(lattice: Lattice, far: FarInteraction, tagged: usize, target: Ball): void {
  const d = offsetOf(tagged, target);
  const cutoff = NEAR_DISTANCE * (sourceOf(tagged).radius + target.radius);
  const isSingle = lattice.period === Infinity;
  far.source = tagged;
  far.firstColumn = isSingle ? i32(abs(real(d)) > cutoff) : i32(ceil((real(d) - cutoff) / lattice.period));
  far.lastColumn = isSingle ? 0 : i32(floor((real(d) + cutoff) / lattice.period));
  far.firstRow = i32(ceil((imaginary(d) - cutoff) / ROW_STEP));
  far.lastRow = i32(floor((imaginary(d) + cutoff) / ROW_STEP));
}

/** Whether a ball is so far along the channel that its effect on the target is negligible. */
function isBeyondCutoff(lattice: Lattice, source: Ball, target: Ball): bool {
  if (lattice.period < ROW_STEP) return false;
  const along = real(target.center) - real(source.center);
  const nearest = lattice.period === Infinity ? along : along - lattice.period * floor(along / lattice.period + 0.5);
  const sigma = target.radius + smaller(source.radius, MAX_ROOT_RADIUS);
  const cutoff = larger(ROW_STEP * lineCutoff(lattice, sigma), NEAR_DISTANCE * sigma);
  return abs(nearest) > cutoff + (source.role === LATTICE_ROOT ? 0 : source.radius);
}

function listFarSources(lattice: Lattice, source: Ball, target: Ball, first: i32, capacity: i32): i32 {
  if (isBeyondCutoff(lattice, source, target)) return first;
  if (source.role !== LATTICE_ROOT) {
    const middle = listFarSources(lattice, leftOf(source), target, first, capacity);
    return listFarSources(lattice, rightOf(source), target, middle, capacity);
  }
  if (first + 2 <= capacity) {
    setFarSource(lattice, farInteractionAt(lattice, first), addressOf(source), target);
    setFarSource(lattice, farInteractionAt(lattice, first + 1), addressOf(source) | MIRRORED, target);
  }
  return first + 2;
}

/** Returns the number of far interactions. If that exceeds `capacity`, call again with a larger one. */
export function listFarInteractions(plan: Plan, interactions: usize, capacity: i32): i32 {
  const lattice = plan.lattice;
  lattice.farInteractions = interactions;
  let count = 0;
  for (let i = 0; i < lattice.rootCount; i++) {
    const root = latticeRootAt(lattice, i);
    root.first = count;
    count = listFarSources(lattice, plan.root, root.ball, count, capacity);
    root.end = count;
  }
  return count;
}

/** The maximum number of lattice sums that a far interaction can need. */
export function maxLatticeSums(plan: Plan): i32 {
  return min(MAX_FAR_TERMS, 2 + i32(plan.lattice.bits / -roughLog2(MAX_FAR_RATIO)));
}

/** Only the constant term needs s_1, which is computed `withFirst`. */
export function computeLatticeSums(plan: Plan, far: FarInteraction, target: Ball, sums: usize, withFirst: bool): void {
  const sigma = sourceOf(far.source).radius + target.radius;
  far.sums = sums;
  const offset = offsetOf(far.source, target);
  far.terms = sumLattice(plan.lattice, offset, sigma, far, sums, maxLatticeSums(plan), withFirst);
  far.rate = f32(-roughLog2(larger(maxRatio, 0.25)));
}

/** Computes every far interaction's lattice sums, from `sums` on. Returns whether the far images are still far. */
export function computeAllLatticeSums(plan: Plan, sums: usize): bool {
  const lattice = plan.lattice;
  let at = sums;
  for (let i = 0; i < lattice.rootCount; i++) {
    const root = latticeRootAt(lattice, i);
    for (let k = root.first; k < root.end; k++) {
      computeLatticeSums(plan, farInteractionAt(lattice, k), root.ball, at, false);
      if (maxRatio > MAX_FAR_RATIO) return false;
      at = term(at, farInteractionAt(lattice, k).terms + 1);
    }
  }
  return true;
}

/** M2L of a far interaction into `local`, which has `count` terms and can hold `capacity`. Returns the new count. */
export function m2lFar(
  far: FarInteraction,
  target: Ball,
  local: usize,
  count: i32,
  capacity: i32,
  logTolerance: f32,
): i32 {
  const series = seriesOf(far.source);
  const maxTerms = min(far.terms, max(2, 2 + i32((series.logStrength - logTolerance) / far.rate)));
  const sourceTerms = min(maxTerms, series.terms);
  const targetTerms = min(maxTerms, capacity);
  const targetFraction = target.radius / (target.radius + sourceOf(far.source).radius);
  const work = workSpace;
  let power = 1 - targetFraction;
  for (let k = 1; k <= sourceTerms; k++, power *= 1 - targetFraction) {
    const value = times(v128.load(term(series.at, k)), power);
    v128.store(term(work, k), far.source & MIRRORED ? conjugate(value) : value);
  }
  clear(term(local, count), term(local, targetTerms));
  for (let l = 0; l < targetTerms; l++) {
    let sum = v128.load(term(local, l));
    const factor = -targetFraction / f64(l + 1);
    for (let k = min(sourceTerms, maxTerms - l); k >= 1; k--) {
      const value = v128.load(term(work, k));
      sum = add(sum, multiply(value, v128.load(term(far.sums, k + l))));
      v128.store(term(work, k), times(value, factor * f64(k + l)));
    }
    v128.store(term(local, l), sum);
  }
  return max(count, targetTerms);
}

/** Starts a lattice root's local expansion with its far interactions, and returns its number of terms. */
export function m2lFarList(plan: Plan, ball: Ball, local: usize, capacity: i32, logTolerance: f32): i32 {
  const root = latticeRootOf(plan.lattice, ball);
  let count = 0;
  for (let k = root.first; k < root.end; k++)
    count = m2lFar(farInteractionAt(plan.lattice, k), ball, local, count, capacity, logTolerance);
  return count;
}
