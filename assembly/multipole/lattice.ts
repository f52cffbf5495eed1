// A lattice's images reach a target in two ways. Those of each top that are near join the traversal as image balls. All
// the others come in one far link for each handedness, which is a translation with sums in place of powers:
//
//     L_l += (−r_target/σ)^l Σ_k C(k + l − 1, l) (r_source/σ)^k s_(k+l) a_k,        σ = r_source + r_target.

import { add, complex, conjugate, imaginary, multiply, real, subtract, times } from "../numerics/complex";
import { clear, larger, roughLog2, smaller } from "../numerics/scalars";
import { ABOVE_TOPS, addressOf, Ball, isDisk, leftOf, MIRRORED, rightOf, seriesOf, sourceOf, TOP, term } from "./ball";
import { largestRatio, lineReach, NearBox, ROW_STEP, sumLattice } from "./lattice-sums";
import { workSpace } from "./layout";
import { Lattice, Plan } from "./plan";

/** A top's radius is at most this, and at most the next share of the period, which keeps its near images few. */
const LARGEST_TOP: f64 = 1.5;
const LARGEST_TOP_FRACTION: f64 = 0.75;
/** An image is far from this many σ on. Moves may then bring it to σ over the next. */
const NEAR_REACH: f64 = 2;
const LARGEST_FAR_RATIO: f64 = 0.6;
export const MAX_FAR_TERMS: i32 = 90;

@unmanaged
export class Top {
  ball: Ball;
  firstLink: i32;
  endLink: i32;
}

/** It begins with the box of its source's images that are near. */
@unmanaged
export class FarLink extends NearBox {
  /** A flagged address. */
  source: usize;
  sums: usize;
  terms: i32;
  /** Bits by which each further term lowers the error. */
  rate: f32;
}

export const TOP_BYTES: usize = offsetof<Top>();
export const FAR_LINK_BYTES: usize = offsetof<FarLink>();

export function topAt(lattice: Lattice, index: i32): Top {
  return changetype<Top>(lattice.tops + usize(index) * TOP_BYTES);
}

export function farLinkAt(lattice: Lattice, index: i32): FarLink {
  return changetype<FarLink>(lattice.farLinks + usize(index) * FAR_LINK_BYTES);
}

export function topOf(lattice: Lattice, ball: Ball): Top {
  let low = 0;
  for (let high = lattice.topCount - 1; low < high; ) {
    const middle = (low + high) >> 1;
    if (addressOf(topAt(lattice, middle).ball) < addressOf(ball)) low = middle + 1;
    else high = middle;
  }
  return topAt(lattice, low);
}

export function largestTop(lattice: Lattice): f64 {
  return smaller(LARGEST_TOP, LARGEST_TOP_FRACTION * lattice.period);
}

/** Returns the most disks in a top. */
function markTops(lattice: Lattice, ball: Ball): i32 {
  if (isDisk(ball) || ball.radius <= largestTop(lattice)) {
    ball.role = TOP;
    topAt(lattice, lattice.topCount++).ball = ball;
    return ball.diskCount;
  }
  ball.role = ABOVE_TOPS;
  return max(markTops(lattice, leftOf(ball)), markTops(lattice, rightOf(ball)));
}

/** `tops` needs room for a Top for each disk. Returns the most disks in a top. */
export function setUpLattice(plan: Plan, lattice: Lattice, period: f64, bits: f64, tops: usize): i32 {
  plan.latticeAt = changetype<usize>(lattice);
  lattice.period = period;
  lattice.bits = bits;
  lattice.tops = tops;
  lattice.topCount = 0;
  lattice.imageCount = 0;
  return markTops(lattice, plan.root);
}

export function countTops(plan: Plan): i32 {
  return plan.lattice.topCount;
}

/** From the source's image in row 0, or in row 1 if it is mirrored, to the target. */
function offsetOf(flagged: usize, target: Ball): v128 {
  const center = sourceOf(flagged).center;
  return subtract(target.center, flagged & MIRRORED ? add(conjugate(center), complex(0, 2)) : center);
}

/** The row of the image that a far link's box numbers `row`. */
export function rowOf(link: FarLink, row: i32): i32 {
  return 2 * row + i32(link.source & MIRRORED);
}

export function aimFarLink(lattice: Lattice, link: FarLink, flagged: usize, target: Ball): void {
  const d = offsetOf(flagged, target);
  const reach = NEAR_REACH * (sourceOf(flagged).radius + target.radius);
  const isSingle = lattice.period === Infinity;
  link.source = flagged;
  link.firstColumn = isSingle ? i32(abs(real(d)) > reach) : i32(ceil((real(d) - reach) / lattice.period));
  link.lastColumn = isSingle ? 0 : i32(floor((real(d) + reach) / lattice.period));
  link.firstRow = i32(ceil((imaginary(d) - reach) / ROW_STEP));
  link.lastRow = i32(floor((imaginary(d) + reach) / ROW_STEP));
}

/** Whether a ball is so far along the channel that nothing within it moves the fluid at the target. */
function isOutOfReach(lattice: Lattice, source: Ball, target: Ball): bool {
  if (lattice.period < ROW_STEP) return false;
  const along = real(target.center) - real(source.center);
  const nearest = lattice.period === Infinity ? along : along - lattice.period * floor(along / lattice.period + 0.5);
  const sigma = target.radius + smaller(source.radius, LARGEST_TOP);
  const reach = larger(ROW_STEP * lineReach(lattice, sigma), NEAR_REACH * sigma);
  return abs(nearest) > reach + (source.role === TOP ? 0 : source.radius);
}

function linkFrom(lattice: Lattice, source: Ball, target: Ball, first: i32, capacity: i32): i32 {
  if (isOutOfReach(lattice, source, target)) return first;
  if (source.role !== TOP)
    return linkFrom(
      lattice,
      rightOf(source),
      target,
      linkFrom(lattice, leftOf(source), target, first, capacity),
      capacity,
    );
  if (first + 2 <= capacity) {
    aimFarLink(lattice, farLinkAt(lattice, first), addressOf(source), target);
    aimFarLink(lattice, farLinkAt(lattice, first + 1), addressOf(source) | MIRRORED, target);
  }
  return first + 2;
}

/** Returns how many far links there are. If that is more than `capacity`, call again with more room. */
export function listFarLinks(plan: Plan, links: usize, capacity: i32): i32 {
  const lattice = plan.lattice;
  lattice.farLinks = links;
  let count = 0;
  for (let i = 0; i < lattice.topCount; i++) {
    const top = topAt(lattice, i);
    top.firstLink = count;
    count = linkFrom(lattice, plan.root, top.ball, count, capacity);
    top.endLink = count;
  }
  return count;
}

/** The most sums that a far link can need. */
export function farTermsOf(plan: Plan): i32 {
  return min(MAX_FAR_TERMS, 2 + i32(plan.lattice.bits / -roughLog2(LARGEST_FAR_RATIO)));
}

export function sumFarLink(plan: Plan, link: FarLink, target: Ball, sums: usize, withConstant: bool): void {
  const sigma = sourceOf(link.source).radius + target.radius;
  link.sums = sums;
  link.terms = sumLattice(
    plan.lattice,
    offsetOf(link.source, target),
    sigma,
    link,
    sums,
    farTermsOf(plan),
    withConstant,
  );
  link.rate = f32(-roughLog2(larger(largestRatio, 0.25)));
}

/** Works out every far link's sums, from `sums` on. Returns whether the far images are still far. */
export function sumFarLinks(plan: Plan, sums: usize): bool {
  const lattice = plan.lattice;
  let at = sums;
  for (let i = 0; i < lattice.topCount; i++) {
    const top = topAt(lattice, i);
    for (let k = top.firstLink; k < top.endLink; k++) {
      sumFarLink(plan, farLinkAt(lattice, k), top.ball, at, false);
      if (largestRatio > LARGEST_FAR_RATIO) return false;
      at = term(at, farLinkAt(lattice, k).terms + 1);
    }
  }
  return true;
}

/** Adds a far link to the series `local`, which has `count` terms and room for `capacity`. Returns the new count. */
export function addFarLink(link: FarLink, target: Ball, local: usize, count: i32, capacity: i32, logAllowed: f32): i32 {
  const series = seriesOf(link.source);
  const most = min(link.terms, max(2, 2 + i32((series.logStrength - logAllowed) / link.rate)));
  const sourceTerms = min(most, series.terms);
  const targetTerms = min(most, capacity);
  const share = target.radius / (target.radius + sourceOf(link.source).radius);
  const work = workSpace;
  let power = 1 - share;
  for (let k = 1; k <= sourceTerms; k++, power *= 1 - share) {
    const value = times(v128.load(term(series.at, k)), power);
    v128.store(term(work, k), link.source & MIRRORED ? conjugate(value) : value);
  }
  clear(term(local, count), term(local, targetTerms));
  for (let l = 0; l < targetTerms; l++) {
    let sum = v128.load(term(local, l));
    const factor = -share / f64(l + 1);
    for (let k = min(sourceTerms, most - l); k >= 1; k--) {
      const value = v128.load(term(work, k));
      sum = add(sum, multiply(value, v128.load(term(link.sums, k + l))));
      v128.store(term(work, k), times(value, factor * f64(k + l)));
    }
    v128.store(term(local, l), sum);
  }
  return max(count, targetTerms);
}

/** Begins a top's local series with its far links, and returns how many terms it has. */
export function gatherFar(plan: Plan, ball: Ball, local: usize, capacity: i32, logAllowed: f32): i32 {
  const top = topOf(plan.lattice, ball);
  let count = 0;
  for (let k = top.firstLink; k < top.endLink; k++)
    count = addFarLink(farLinkAt(plan.lattice, k), ball, local, count, capacity, logAllowed);
  return count;
}
