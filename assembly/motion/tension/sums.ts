// The dense half of a product. A real density μ on a curve gives a function that is analytic outside it, with the values
//
//     f(s) = (2i/n) [Σ_t (μ_t − μ_s) z'_t/(z_t − z_s) + μ'_s].
//
// Its real part is μ on a circle, and in general the paper's (I − N) μ; its imaginary part is M μ. From those values,
//
//     f(z) = Σ_t f_t z'_t/(z_t − z) / (Σ_t z'_t/(z_t − z) − in)
//
// is as exact right beside the curve as far from it (Helsing and Ojala, J. Comput. Phys. 227, 2008).

import { term } from "../../multipole/ball";
import {
  add,
  complex,
  conjugate,
  divide,
  highs,
  lows,
  multiply,
  productIm,
  productRe,
  squaredModulus,
  subtract,
  times,
  timesI,
} from "../../numerics/complex";
import { clear, smaller } from "../../numerics/scalars";
import {
  beginTask,
  Curve,
  Curves,
  chosenAt,
  curveAt,
  endOfTask,
  firstWork,
  Near,
  NODE_BYTES,
  Node,
  nearAt,
  nodeAt,
  nodesOf,
  reachAt,
} from "./curves";

// What `sumAtPair` finds.
export let firstSum: v128 = f64x2(0, 0);
export let secondSum: v128 = f64x2(0, 0);

/** Σ charge/(place − z) over a curve's nodes, at two points. A node at z itself is left out. */
export function sumAtPair(nodes: usize, count: i32, first: v128, second: v128): void {
  const x = lows(first, second);
  const y = highs(first, second);
  const zero = f64x2.splat(0);
  let re = zero;
  let im = zero;
  for (let at = nodes, end = nodes + usize(count) * NODE_BYTES; at < end; at += NODE_BYTES) {
    const dx = f64x2.sub(v128.load64_splat(at, offsetof<Node>("place")), x);
    const dy = f64x2.sub(v128.load64_splat(at, offsetof<Node>("place") + 8), y);
    const square = f64x2.add(f64x2.mul(dx, dx), f64x2.mul(dy, dy));
    const inverse = v128.and(f64x2.div(f64x2.splat(1), square), f64x2.gt(square, zero));
    const chargeRe = v128.load64_splat(at, offsetof<Node>("charge"));
    const chargeIm = v128.load64_splat(at, offsetof<Node>("charge") + 8);
    re = add(re, f64x2.mul(inverse, add(f64x2.mul(chargeRe, dx), f64x2.mul(chargeIm, dy))));
    im = add(im, f64x2.mul(inverse, subtract(f64x2.mul(chargeIm, dx), f64x2.mul(chargeRe, dy))));
  }
  firstSum = lows(re, im);
  secondSum = highs(re, im);
}

/** A target's node, in the frame of a near source. */
export function seenFrom(near: Near, node: Node): v128 {
  const place = add(node.place, near.offset);
  return near.isMirrored > 0 ? conjugate(place) : place;
}

function setOwnValue(node: Node, sum: v128, count: i32): void {
  const regular = subtract(sum, f64x2.mul(node.ownSum, lows(node.density, node.density)));
  node.potential = times(timesI(add(regular, highs(node.density, f64x2.splat(0)))), 2 / f64(count));
}

/** a_k = −(i/nρ) Σ_t f_t z'_t (z_t/ρ)^(k−1), for the disk's radius ρ. */
function expand(curve: Curve, nodes: usize, series: usize): void {
  const count = i32(curve.count);
  const end = firstWork + 32 * usize(i32(curve.order));
  const inverse = 1 / curve.radius;
  clear(firstWork, end);
  for (let s = 0; s < count; s += 2) {
    const first = nodeAt(nodes, s);
    const second = nodeAt(nodes, s + 1);
    const x = times(lows(first.place, second.place), inverse);
    const y = times(highs(first.place, second.place), inverse);
    let re = lows(first.charge, second.charge);
    let im = highs(first.charge, second.charge);
    for (let at = firstWork; at < end; at += 32) {
      v128.store(at, add(v128.load(at), re));
      v128.store(at, add(v128.load(at, 16), im), 16);
      const next = productRe(re, im, x, y);
      im = productIm(re, im, x, y);
      re = next;
    }
  }
  for (let at = firstWork, k = 1; at < end; at += 32, k++) {
    const sum = add(lows(v128.load(at), v128.load(at, 16)), highs(v128.load(at), v128.load(at, 16)));
    v128.store(term(series, k), times(timesI(sum), -inverse / f64(count)));
  }
}

/**
 * The sums of `expand` alias: on a circle, term k + n repeats term k. Dividing by one plus the same sums for f = 1 cancels
 * that, and gives the series of the barycentric formula itself.
 */
function divideByAliases(series: usize, aliases: usize, order: i32): void {
  for (let k = 2; k <= order; k++) {
    let sum = v128.load(term(series, k));
    for (let l = 1; l < k; l++)
      sum = subtract(sum, multiply(v128.load(term(aliases, k - l)), v128.load(term(series, l))));
    v128.store(term(series, k), sum);
  }
}

/** From each curve's density: its own f as the potential, f z' as the charges, and its series in `vector`. */
export function radiate(task: i32, thread: i32, all: Curves, vector: usize, aliases: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = chosenAt(all, j);
    const nodes = nodesOf(all, curve);
    const count = i32(curve.count);
    for (let s = 0; s < count; s++) {
      const node = nodeAt(nodes, s);
      node.charge = f64x2.mul(node.tangent, lows(node.density, node.density));
    }
    for (let s = 0; s < count; s += 2) {
      sumAtPair(nodes, count, nodeAt(nodes, s).place, nodeAt(nodes, s + 1).place);
      setOwnValue(nodeAt(nodes, s), firstSum, count);
      setOwnValue(nodeAt(nodes, s + 1), secondSum, count);
    }
    for (let s = 0; s < count; s++) {
      const node = nodeAt(nodes, s);
      node.charge = multiply(node.potential, node.tangent);
    }
    const series = term(vector, i32(curve.slot));
    expand(curve, nodes, series);
    divideByAliases(series, term(aliases, i32(curve.slot)), i32(curve.order));
  }
}

/** `local` holds conj L_l from l = 1. */
function addLocal(curve: Curve, local: usize, first: Node, second: Node): void {
  const x = times(lows(first.place, second.place), 1 / curve.radius);
  const y = times(highs(first.place, second.place), 1 / curve.radius);
  let re = f64x2.splat(0);
  let im = re;
  for (let at = term(local, i32(curve.order)); at > local; at -= 16) {
    const innerRe = add(re, v128.load64_splat(at));
    const innerIm = subtract(im, v128.load64_splat(at, 8));
    re = productRe(innerRe, innerIm, x, y);
    im = productIm(innerRe, innerIm, x, y);
  }
  first.potential = add(first.potential, lows(re, im));
  second.potential = add(second.potential, highs(re, im));
}

function addNear(near: Near, node: Node, value: v128): void {
  node.potential = add(node.potential, near.isMirrored > 0 ? conjugate(value) : value);
}

/** The same as `sumAtPair` and its factors give, from the curve's series. */
function seriesAtPair(curve: Curve, series: usize, first: v128, second: v128): void {
  const x = lows(first, second);
  const y = highs(first, second);
  const scale = f64x2.div(f64x2.splat(curve.radius), add(f64x2.mul(x, x), f64x2.mul(y, y)));
  const inverseRe = f64x2.mul(x, scale);
  const inverseIm = f64x2.neg(f64x2.mul(y, scale));
  let re = f64x2.splat(0);
  let im = re;
  for (let at = term(series, i32(curve.order)); at > series; at -= 16) {
    const innerRe = add(re, v128.load64_splat(at));
    const innerIm = add(im, v128.load64_splat(at, 8));
    re = productRe(innerRe, innerIm, inverseRe, inverseIm);
    im = productIm(innerRe, innerIm, inverseRe, inverseIm);
  }
  firstSum = lows(re, im);
  secondSum = highs(re, im);
}

function isBeyond(source: Curve, first: v128, second: v128): bool {
  return smaller(squaredModulus(first), squaredModulus(second)) > source.seriesFrom * source.seriesFrom;
}

/** Adds the other curves to each potential: the far ones from the multipole core's `product`, and the near ones here. */
export function receive(task: i32, thread: i32, all: Curves, series: usize, product: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = chosenAt(all, j);
    const nodes = nodesOf(all, curve);
    const count = i32(curve.count);
    for (let s = 0; s < count; s += 2)
      addLocal(curve, term(product, i32(curve.slot)), nodeAt(nodes, s), nodeAt(nodes, s + 1));
    for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) {
      const near = nearAt(all, k);
      const source = curveAt(all, i32(near.source));
      for (let s = 0; s < count && source.rests === 0; s += 2) {
        const first = seenFrom(near, nodeAt(nodes, s));
        const second = seenFrom(near, nodeAt(nodes, s + 1));
        if (isBeyond(source, first, second)) {
          seriesAtPair(source, term(series, i32(source.slot)), first, second);
        } else {
          sumAtPair(nodesOf(all, source), i32(source.count), first, second);
          firstSum = multiply(firstSum, reachAt(all, near, s).factor);
          secondSum = multiply(secondSum, reachAt(all, near, s + 1).factor);
        }
        addNear(near, nodeAt(nodes, s), firstSum);
        addNear(near, nodeAt(nodes, s + 1), secondSum);
      }
    }
  }
}

export function denominatorOf(sum: v128, count: i32): v128 {
  return subtract(sum, complex(0, count));
}

/** Finds the barycentric denominators, at near nodes and as series. Each node's charge must be its tangent. */
export function meet(task: i32, thread: i32, all: Curves, aliases: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = chosenAt(all, j);
    const nodes = nodesOf(all, curve);
    expand(curve, nodes, term(aliases, i32(curve.slot)));
    for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) {
      const near = nearAt(all, k);
      const source = curveAt(all, i32(near.source));
      const count = i32(source.count);
      for (let s = 0; s < i32(curve.count); s += 2) {
        const first = seenFrom(near, nodeAt(nodes, s));
        const second = seenFrom(near, nodeAt(nodes, s + 1));
        if (isBeyond(source, first, second)) continue;
        sumAtPair(nodesOf(all, source), count, first, second);
        reachAt(all, near, s).factor = divide(complex(1, 0), denominatorOf(firstSum, count));
        reachAt(all, near, s + 1).factor = divide(complex(1, 0), denominatorOf(secondSum, count));
      }
    }
  }
}
