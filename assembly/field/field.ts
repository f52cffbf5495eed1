// The flow anywhere in the fluid. It is found in the plane s = Ψ(u), which looks like the flow plane with round bubbles:
//
//     Φ(s) = s + D(s) for each map,        z = across·Φv + along·Φh.
//
// Pairs of values lie in lanes: the vertical map's in lane 0 and the horizontal map's in lane 1.

import { add, complex, highs, lows, productIm, productRe } from "../complex";
import { addressOf, BALL_BYTES, Ball, ballAt, endOf, isDisk, Plan, seriesIn, setDecay, term } from "../multipole/plan";
import { roughLog2, smaller } from "../scalars";

@unmanaged
export class Field {
  /** The real constants in D. */
  constants: v128;
  /** (across, along) */
  weights: v128;
  /** The centre and half the side of the square that the cells divide. */
  center: v128;
  half: f64;
  /** Of the maps, relative to a bubble's size. */
  tolerance: f64;
  logAllowed: f32;
  /** The vertical map's tree. The horizontal map's is the same, `twin` bytes further on. */
  plan: Plan;
  twin: usize;
  /** For each ball, the corners of a box around its bubbles. */
  boxes: usize;
  /** Each thread's room for the cells that it has built. */
  arenas: usize;
  arenaBytes: usize;
}

export function setUpField(
  field: Field,
  plan: Plan,
  twinPlan: Plan,
  verticalDatum: f64,
  horizontalDatum: f64,
  across: f64,
  tolerance: f64,
  logAllowed: f32,
): void {
  field.constants = complex(-verticalDatum, -horizontalDatum);
  field.weights = complex(across, 1 - across);
  field.tolerance = tolerance;
  field.logAllowed = logAllowed;
  field.plan = plan;
  field.twin = addressOf(twinPlan.root) - addressOf(plan.root);
}

export function twinOf(field: Field, ball: Ball): Ball {
  return ballAt(addressOf(ball) + field.twin);
}

/** The last terms that show how fast a series falls. */
const TAIL_TERMS: i32 = 3;

function largestPart(first: usize, second: usize, from: i32, to: i32): f64 {
  let largest = f64x2.splat(0);
  for (let k = max(1, from); k <= to; k++) {
    largest = f64x2.pmax(
      largest,
      f64x2.pmax(f64x2.abs(v128.load(term(first, k))), f64x2.abs(v128.load(term(second, k)))),
    );
  }
  return max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
}

/** Gives a new tree's disks the foci and orders of solved maps. */
export function adoptMaps(
  plan: Plan,
  starts: usize,
  orders: usize,
  foci: usize,
  vertical: usize,
  horizontal: usize,
): void {
  plan.mostOrder = 0;
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) {
    const ball = ballAt(at);
    if (!isDisk(ball)) continue;
    ball.start = load<u32>(starts + 4 * ball.disk);
    ball.order = load<i32>(orders + 4 * ball.disk);
    ball.focus = v128.load(foci + 16 * ball.disk);
    ball.shifted = v128.any_true(f64x2.ne(ball.focus, f64x2.splat(0)));
    plan.mostOrder = max(plan.mostOrder, ball.order);
    const first = seriesIn(vertical, ball);
    const second = seriesIn(horizontal, ball);
    const tail = largestPart(first, second, ball.order + 1 - TAIL_TERMS, ball.order);
    const bits = smaller(50, roughLog2(largestPart(first, second, 1, ball.order)) - roughLog2(tail));
    setDecay(ball, (0.9 * bits + 1) / (ball.order + 1));
  }
}

// What `sumPair` finds.
export let sumRe: v128 = f64x2(0, 0);
export let sumIm: v128 = f64x2(0, 0);
export let slopeRe: v128 = f64x2(0, 0);
export let slopeIm: v128 = f64x2(0, 0);

/** Σ a_k x^k for k = 1 … terms and its derivative, for two series at once. */
export function sumPair(first: usize, second: usize, terms: i32, x: v128): void {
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

/** across·(vertical value) + along·(horizontal value), from real and imaginary parts in lanes. */
export function blend(field: Field, re: v128, im: v128): v128 {
  const weightedRe = f64x2.mul(re, field.weights);
  const weightedIm = f64x2.mul(im, field.weights);
  return add(lows(weightedRe, weightedIm), highs(weightedRe, weightedIm));
}
