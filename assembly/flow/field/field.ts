// Two sums D of multipole series, evaluated in the plane s = Ψ(u), which looks like the flow plane with round bubbles.
// Each gives a map Φ(s) = s + D(s). Values are paired in SIMD lanes, with the first sum's in lane 0. For a steady flow
// the maps are the vertical and the horizontal slit map, and
//
//     z = Φv/U + (1 − 1/U) Φh.

import { addressOf, BALL_BYTES, Ball, ballAt, endOf, isDisk, seriesIn, setDecay, term } from "../../multipole/ball";
import { Plan } from "../../multipole/plan";
import { add, complex, highs, lows, productIm, productRe } from "../../numerics/complex";
import { roughLog2, smaller } from "../../numerics/scalars";

@unmanaged
export class Field {
  /** The real constants in D. */
  constants: v128;
  /** (1/U, 1 − 1/U). Like `boxes`, they are needed only to invert z(s). */
  weights: v128;
  /** The centre and the half-side of the quadtree's root. */
  center: v128;
  half: f64;
  /** The tolerance of the sums, relative to a disk's size. */
  tolerance: f64;
  /** log₂ of the translation tolerance. */
  logTolerance: f32;
  /** Each ball's series belongs to the first sum, and its second series to the second. */
  plan: Plan;
  /** For each ball, the corners of a box around its bubbles. */
  boxes: usize;
  /** Each thread's arena for the cells that it has built. */
  arenas: usize;
  arenaBytes: usize;
  /** The same for the cells that the shaders get. */
  coverArena: usize;
  coverBytes: usize;

  get isChannel(): bool {
    return this.plan.isLogarithmic;
  }

  get hasWall(): bool {
    return this.plan.isMirrored;
  }
}

export const FIELD_BYTES: usize = offsetof<Field>();

export function setUpField(
  field: Field,
  plan: Plan,
  firstDatum: f64,
  secondDatum: f64,
  tolerance: f64,
  logTolerance: f32,
): void {
  field.constants = complex(-firstDatum, -secondDatum);
  field.tolerance = tolerance;
  field.logTolerance = logTolerance;
  field.plan = plan;
}

/** Call `fitBoxes` afterwards. */
export function setWeights(field: Field, verticalWeight: f64): void {
  field.weights = complex(verticalWeight, 1 - verticalWeight);
}

/** The last terms from which a series' decay is estimated. Symmetry can zero one alone, and more underestimate it. */
const TAIL_TERMS: i32 = 3;

function largestPart(first: usize, second: usize, from: i32, to: i32): f64 {
  let largest = f64x2.splat(0);
  for (let k = max(1, from); k <= to; k++) {
    const parts = f64x2.pmax(f64x2.abs(v128.load(term(first, k))), f64x2.abs(v128.load(term(second, k))));
    largest = f64x2.pmax(largest, parts);
  }
  return max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
}

/** Estimates the geometric decay of a disk's two series, which decides where they may be truncated. */
export function fitDecay(disk: Ball, first: usize, second: usize): void {
  const tail = largestPart(first, second, disk.basis.order + 1 - TAIL_TERMS, disk.basis.order);
  const bits = smaller(50, roughLog2(largestPart(first, second, 1, disk.basis.order)) - roughLog2(tail));
  setDecay(disk, (0.9 * bits + 1) / (disk.basis.order + 1));
}

/** Gives a new tree's disks the starts, orders and foci of a sum. */
export function attachSum(plan: Plan, starts: usize, orders: usize, foci: usize, first: usize, second: usize): void {
  plan.maxOrder = 0;
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) {
    const ball = ballAt(at);
    if (!isDisk(ball)) continue;
    ball.leaf.start = load<u32>(starts + 4 * ball.leaf.index);
    ball.basis.order = load<i32>(orders + 4 * ball.leaf.index);
    ball.basis.focus = v128.load(foci + 16 * ball.leaf.index);
    ball.basis.hasFocus = v128.any_true(f64x2.ne(ball.basis.focus, f64x2.splat(0)));
    plan.maxOrder = max(plan.maxOrder, ball.basis.order);
    fitDecay(ball, seriesIn(first, ball), seriesIn(second, ball));
  }
}

// The results of `hornerPair`.
export let sumRe: v128 = f64x2(0, 0);
export let sumIm: v128 = f64x2(0, 0);
export let slopeRe: v128 = f64x2(0, 0);
export let slopeIm: v128 = f64x2(0, 0);

/** Σ a_k x^k for k = 1 … terms and its derivative by Horner's rule, for two series at once. */
export function hornerPair(first: usize, second: usize, terms: i32, x: v128): void {
  const xRe = lows(x, x);
  const xIm = highs(x, x);
  let re = f64x2.splat(0);
  let im = re;
  let dRe = re;
  let dIm = re;
  for (let offset = usize(terms) << 4; offset > 0; offset -= 16) {
    const a = v128.load(first + offset);
    const b = v128.load(second + offset);
    const innerRe = add(re, lows(a, b));
    const innerIm = add(im, highs(a, b));
    const nextRe = add(productRe(dRe, dIm, xRe, xIm), innerRe);
    dIm = add(productIm(dRe, dIm, xRe, xIm), innerIm);
    dRe = nextRe;
    re = productRe(innerRe, innerIm, xRe, xIm);
    im = productIm(innerRe, innerIm, xRe, xIm);
  }
  sumRe = re;
  sumIm = im;
  slopeRe = dRe;
  slopeIm = dIm;
}

/** Φv/U + (1 − 1/U) Φh, from real and imaginary parts in lanes. */
export function combineMaps(field: Field, re: v128, im: v128): v128 {
  const weightedRe = f64x2.mul(re, field.weights);
  const weightedIm = f64x2.mul(im, field.weights);
  return add(lows(weightedRe, weightedIm), highs(weightedRe, weightedIm));
}
