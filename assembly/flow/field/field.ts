// The flow anywhere in the fluid. It is found in the plane s = Ψ(u), which looks like the flow plane with round bubbles:
//
//     Φ(s) = s + D(s) for each map,        z = across·Φv + along·Φh.
//
// Pairs of values lie in lanes: the vertical map's in lane 0 and the horizontal map's in lane 1.

import { addressOf, BALL_BYTES, Ball, ballAt, endOf, isDisk, seriesIn, setDecay, term } from "../../multipole/ball";
import { Plan } from "../../multipole/plan";
import { add, complex, highs, lows, productIm, productRe } from "../../numerics/complex";
import { roughLog2, smaller } from "../../numerics/scalars";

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
  /** Each ball's series is the vertical map's, and its twin the horizontal map's. */
  plan: Plan;
  /** For each ball, the corners of a box around its bubbles. */
  boxes: usize;
  /** Each thread's room for the cells that it has built. */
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
  verticalDatum: f64,
  horizontalDatum: f64,
  tolerance: f64,
  logAllowed: f32,
): void {
  field.constants = complex(-verticalDatum, -horizontalDatum);
  field.tolerance = tolerance;
  field.logAllowed = logAllowed;
  field.plan = plan;
}

/** The boxes must be fitted again afterwards. */
export function setWeights(field: Field, across: f64): void {
  field.weights = complex(across, 1 - across);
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

export function fitDecay(disk: Ball, first: usize, second: usize): void {
  const tail = largestPart(first, second, disk.basis.order + 1 - TAIL_TERMS, disk.basis.order);
  const bits = smaller(50, roughLog2(largestPart(first, second, 1, disk.basis.order)) - roughLog2(tail));
  setDecay(disk, (0.9 * bits + 1) / (disk.basis.order + 1));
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
  plan.maxOrder = 0;
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) {
    const ball = ballAt(at);
    if (!isDisk(ball)) continue;
    ball.leaf.start = load<u32>(starts + 4 * ball.leaf.index);
    ball.basis.order = load<i32>(orders + 4 * ball.leaf.index);
    ball.basis.focus = v128.load(foci + 16 * ball.leaf.index);
    ball.basis.shifted = v128.any_true(f64x2.ne(ball.basis.focus, f64x2.splat(0)));
    plan.maxOrder = max(plan.maxOrder, ball.basis.order);
    fitDecay(ball, seriesIn(vertical, ball), seriesIn(horizontal, ball));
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
