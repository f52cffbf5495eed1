// Both maps and their derivatives at one point s: L2P from its cell, and P2P from the disks of the near list.

import { MIRRORED, sourceOf, term } from "../../multipole/ball";
import { centerOf } from "../../multipole/interaction-lists";
import {
  add,
  complex,
  conjugate,
  highs,
  lows,
  modulus,
  multiply,
  productIm,
  productRe,
  squaredModulus,
  subtract,
  times,
} from "../../numerics/complex";
import { crudeLog2, smaller } from "../../numerics/scalars";
import { useArena } from "./arena";
import { leafAt } from "./cells";
import { Field, hornerPair, slopeIm, slopeRe, sumIm, sumRe } from "./field";

/** Taylor terms of e^x − 1. They reach f64's accuracy within a channel's cell, and a larger cell would need more. */
const EXPONENTIAL_TERMS: i32 = 13;
/** Above this |1/v|² a near series is summed in full. Higher saves terms, but its truncation is unreliable near a disk. */
const FULL_ORDER_PROXIMITY: f64 = 0.8;

// The results of `evaluate`: Φ and dΦ/ds of both maps in lanes, and the length in s over which they vary.
export let valueRe: v128 = f64x2(0, 0);
export let valueIm: v128 = f64x2(0, 0);
export let derivativeRe: v128 = f64x2(0, 0);
export let derivativeIm: v128 = f64x2(0, 0);
export let lengthScale: f64 = 0;
/** The largest |1/v|² of any near disk, which is above 1 inside it. */
export let proximity: f64 = 0;
/** That disk's flagged address. */
export let nearestDisk: usize = 0;

function expm1(x: v128): v128 {
  let sum = f64x2.splat(0);
  for (let k = EXPONENTIAL_TERMS; k >= 1; k--) sum = multiply(add(sum, f64x2(1, 0)), times(x, 1 / f64(k)));
  return sum;
}

/** Returns false, and sets only `proximity` and `nearestDisk`, at a point too far inside a disk for its series. */
export function evaluate(field: Field, s: v128): bool {
  // Outside the quadtree the sum is constant to rounding.
  const halfSides = f64x2.splat(field.half);
  const clamped = f64x2.pmin(f64x2.pmax(s, subtract(field.center, halfSides)), add(field.center, halfSides));
  const cell = leafAt(field, clamped);
  let offset = subtract(clamped, cell.center);
  if (field.isChannel) offset = multiply(cell.ballCenter, expm1(times(offset, Math.PI / 2)));
  const second = term(cell.series, cell.terms);
  hornerPair(cell.series, second, cell.terms - 1, times(offset, 1 / cell.radius));
  let re = add(sumRe, lows(v128.load(cell.series), v128.load(second)));
  let im = add(sumIm, highs(v128.load(cell.series), v128.load(second)));
  let dRe = times(slopeRe, 1 / cell.radius);
  let dIm = times(slopeIm, 1 / cell.radius);
  let length = cell.radius;
  proximity = 0;

  for (let i = 0; i < cell.nearCount; i++) {
    const flagged = load<usize>(cell.near + 4 * i);
    const disk = sourceOf(flagged);
    // A mirror image's contribution is the conjugate of the disk's own at the conjugate point.
    const flip = i64x2.splat(i64(flagged & MIRRORED) << 63);
    const fromCenter = v128.xor(add(subtract(cell.ballCenter, centerOf(flagged)), offset), lows(f64x2.splat(0), flip));
    const fromFocus = subtract(fromCenter, times(disk.basis.focus, disk.radius));
    const inverseSquare = 1 / squaredModulus(fromFocus);
    const inverse = times(conjugate(fromFocus), inverseSquare);
    const stretch = disk.radius * (1 - squaredModulus(disk.basis.focus));
    const x = subtract(times(inverse, stretch), conjugate(disk.basis.focus));
    const square = squaredModulus(x);
    if (!(square <= proximity)) {
      proximity = square;
      nearestDisk = flagged;
    }
    if (!(square * square <= disk.basis.growth)) return false;
    const bits = max(disk.series.logStrength, disk.secondSeries.logStrength) - field.logTolerance;
    const terms = min(
      disk.basis.order,
      1 + i32(bits / (disk.basis.logDecay - crudeLog2(square) / 2 - 0.05 * min<f32>(1, disk.basis.logDecay))),
    );
    hornerPair(
      disk.series.at,
      disk.secondSeries.at,
      square > FULL_ORDER_PROXIMITY ? disk.basis.order : max(1, terms),
      x,
    );
    const chain = times(multiply(inverse, inverse), -stretch);
    re = add(re, sumRe);
    im = add(im, v128.xor(sumIm, flip));
    dRe = add(dRe, productRe(slopeRe, slopeIm, lows(chain, chain), highs(chain, chain)));
    dIm = add(dIm, v128.xor(productIm(slopeRe, slopeIm, lows(chain, chain), highs(chain, chain)), flip));
    length = smaller(length, sqrt(1 / inverseSquare) * smaller(1, disk.basis.logDecay + 1 - square));
  }

  if (field.isChannel) {
    const chain = times(add(cell.ballCenter, offset), Math.PI / 2);
    const chainedRe = productRe(dRe, dIm, lows(chain, chain), highs(chain, chain));
    dIm = productIm(dRe, dIm, lows(chain, chain), highs(chain, chain));
    dRe = chainedRe;
    length /= modulus(chain);
  }
  valueRe = add(re, lows(s, s));
  valueIm = add(im, highs(s, s));
  derivativeRe = add(dRe, f64x2.splat(1));
  derivativeIm = dIm;
  lengthScale = abs(length);
  return true;
}

/** The results of `evaluate`, for the host. */
@unmanaged
class Evaluation {
  valueRe: v128;
  valueIm: v128;
  derivativeRe: v128;
  derivativeIm: v128;
  lengthScale: f64;
  proximity: f64;
}

export function evaluateAt(field: Field, x: f64, y: f64, output: Evaluation): void {
  useArena(field, 0);
  evaluate(field, complex(x, y));
  output.valueRe = valueRe;
  output.valueIm = valueIm;
  output.derivativeRe = derivativeRe;
  output.derivativeIm = derivativeIm;
  output.lengthScale = lengthScale;
  output.proximity = proximity;
}
