// M2M, M2L and L2L in general form. Each substitutes one ball's variable into another's series, and the one variable is
// a Möbius function of the other:
//
//     m(v) = base + slope·v/(1 + bend·v).
//
// This form allows foci, and costs several times as much as the binomial forms, which do not.

import {
  add,
  complex,
  conjugate,
  divide,
  modulus,
  multiply,
  squaredModulus,
  subtract,
  times,
} from "../numerics/complex";
import { clear } from "../numerics/scalars";
import { Ball, MIRRORED, sourceOf, term } from "./ball";
import { centerOf } from "./interaction-lists";
import { workSpace } from "./layout";

export let base: v128 = f64x2(0, 0);
export let slope: v128 = f64x2(0, 0);
export let bend: v128 = f64x2(0, 0);

/** Sets m = (1 − b̄s)/(s − b) for s = (n0 + n1 v)/(d0 + d1 v). `determinant` is n0 d1 − n1 d0, free of cancellation. */
function setInverseVariable(focus: v128, n0: v128, n1: v128, d0: v128, d1: v128, determinant: f64): void {
  const inverse = divide(complex(1, 0), subtract(n0, multiply(focus, d0)));
  base = multiply(subtract(d0, multiply(conjugate(focus), n0)), inverse);
  bend = multiply(subtract(n1, multiply(focus, d1)), inverse);
  slope = multiply(times(inverse, determinant * (1 - squaredModulus(focus))), inverse);
}

export function focusOf(tagged: usize): v128 {
  const focus = sourceOf(tagged).basis.focus;
  return tagged & MIRRORED ? conjugate(focus) : focus;
}

/** The source's 1/v as a function of the target's v. */
export function setM2lMap(tagged: usize, target: Ball): void {
  const unit = 1 / sourceOf(tagged).radius;
  const offset = times(subtract(target.center, centerOf(tagged)), unit);
  const ratio = target.radius * unit;
  const mirroredFocus = conjugate(target.basis.focus);
  const n0 = add(offset, times(target.basis.focus, ratio));
  const n1 = add(multiply(offset, mirroredFocus), complex(ratio, 0));
  const determinant = -ratio * (1 - squaredModulus(target.basis.focus));
  setInverseVariable(focusOf(tagged), n0, n1, complex(1, 0), mirroredFocus, determinant);
}

/** The child's 1/v as a function of its cluster's 1/v. */
export function setM2mMap(child: Ball, cluster: Ball): void {
  const unit = 1 / cluster.radius;
  const ratio = child.radius * unit;
  const offset = times(subtract(cluster.center, child.center), unit);
  setInverseVariable(child.basis.focus, complex(1, 0), offset, complex(0, 0), complex(ratio, 0), ratio);
}

/** The cluster's v as a function of its child's v. */
export function setL2lMap(cluster: Ball, child: Ball): void {
  const unit = 1 / cluster.radius;
  base = times(add(subtract(child.center, cluster.center), times(child.basis.focus, child.radius)), unit);
  slope = complex(child.radius * unit * (1 - squaredModulus(child.basis.focus)), 0);
  bend = conjugate(child.basis.focus);
}

/** The largest |m(v)| for |v| ≤ 1. */
export function maxModulus(): f64 {
  const scale = 1 / (1 - squaredModulus(bend));
  return modulus(subtract(base, times(multiply(slope, conjugate(bend)), scale))) + modulus(slope) * scale;
}

/** Σ a_k x^k for k = 1 … terms. */
export function sumSeries(series: usize, terms: i32, x: v128): v128 {
  let sum = f64x2.splat(0);
  for (let k = terms; k >= 1; k--) sum = multiply(add(sum, v128.load(term(series, k))), x);
  return sum;
}

/** A disk's series at u = ∞, which is 0 unless the disk has a focus. */
export function valueAtInfinity(disk: Ball, series: usize, terms: i32): v128 {
  return disk.basis.hasFocus ? sumSeries(series, terms, f64x2.neg(conjugate(disk.basis.focus))) : f64x2.splat(0);
}

/**
 * Adds the first `count` Taylor terms of Σ a_k m(v)^k (k = 1 … terms) to `output`. Horner's rule on whole series
 * cannot overflow at any order, since |m| ≤ 1. With `mirrored`, each a_k is conjugated.
 */
export function addComposition(series: usize, terms: i32, mirrored: bool, output: usize, count: i32): void {
  const work = workSpace;
  const end = term(work, count);
  const byBase = base;
  const bySlope = slope;
  const byBend = bend;
  clear(work, end);
  for (let k = terms; k >= 1; k--) {
    const coefficient = v128.load(term(series, k));
    v128.store(work, add(v128.load(work), mirrored ? conjugate(coefficient) : coefficient));
    let quotient = f64x2.splat(0);
    for (let at = work; at < end; at += 16) {
      const value = v128.load(at);
      v128.store(at, add(multiply(value, byBase), multiply(quotient, bySlope)));
      quotient = subtract(value, multiply(quotient, byBend));
    }
  }
  for (let l = 0; l < count; l++)
    v128.store(term(output, l), add(v128.load(term(output, l)), v128.load(term(work, l))));
}
