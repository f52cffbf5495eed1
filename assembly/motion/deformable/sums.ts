// The boundary integrals of a product. A real density μ on a curve gives a function that is analytic outside it, with the values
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
  activeCurveAt,
  beginTask,
  Curve,
  Curves,
  curveAt,
  endOfTask,
  firstWork,
  NearPair,
  NODE_BYTES,
  Node,
  nearAt,
  nearNodeAt,
  nodeAt,
  nodesOf,
} from "./curves";

// Outputs of the sums at a pair of points.
export let firstSum: v128 = f64x2(0, 0);
export let secondSum: v128 = f64x2(0, 0);

/** P2P: Σ charge/(position − z) over a curve's nodes, at two points. A node at z itself is left out. */
export function p2pAtPair(nodes: usize, count: i32, first: v128, second: v128): void {
  const x = lows(first, second);
  const y = highs(first, second);
  const zero = f64x2.splat(0);
  let re = zero;
  let im = zero;
  for (let at = nodes, end = nodes + usize(count) * NODE_BYTES; at < end; at += NODE_BYTES) {
    const dx = f64x2.sub(v128.load64_splat(at, offsetof<Node>("position")), x);
    const dy = f64x2.sub(v128.load64_splat(at, offsetof<Node>("position") + 8), y);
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
export function inSourceFrame(near: NearPair, node: Node): v128 {
  const position = add(node.position, near.offset);
  return near.isMirrored > 0 ? conjugate(position) : position;
}

function setSelfPotential(node: Node, sum: v128, count: i32): void {
  const regular = subtract(sum, f64x2.mul(node.selfSum, lows(node.density, node.density)));
  node.potential = times(timesI(add(regular, highs(node.density, f64x2.splat(0)))), 2 / f64(count));
}

/** P2M: a_k = −(i/nρ) Σ_t f_t z'_t (z_t/ρ)^(k−1), for the disk's radius ρ. */
function p2m(curve: Curve, nodes: usize, series: usize): void {
  const count = i32(curve.count);
  const end = firstWork + 32 * usize(i32(curve.order));
  const inverse = 1 / curve.radius;
  clear(firstWork, end);
  for (let s = 0; s < count; s += 2) {
    const first = nodeAt(nodes, s);
    const second = nodeAt(nodes, s + 1);
    const x = times(lows(first.position, second.position), inverse);
    const y = times(highs(first.position, second.position), inverse);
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
 * The sums of `p2m` alias: on a circle, term k + n repeats term k. Dividing by one plus the same sums for f = 1 cancels
 * that, and gives the series of the barycentric formula itself.
 */
function dealias(series: usize, aliases: usize, order: i32): void {
  for (let k = 2; k <= order; k++) {
    let sum = v128.load(term(series, k));
    for (let l = 1; l < k; l++)
      sum = subtract(sum, multiply(v128.load(term(aliases, k - l)), v128.load(term(series, l))));
    v128.store(term(series, k), sum);
  }
}

/** From each curve's density: its own f as the potential, f z' as the charges, and its multipole expansion in `vector`. */
export function curveP2M(task: i32, thread: i32, all: Curves, vector: usize, aliases: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    const nodes = nodesOf(all, curve);
    const count = i32(curve.count);
    for (let s = 0; s < count; s++) {
      const node = nodeAt(nodes, s);
      node.charge = f64x2.mul(node.tangent, lows(node.density, node.density));
    }
    for (let s = 0; s < count; s += 2) {
      p2pAtPair(nodes, count, nodeAt(nodes, s).position, nodeAt(nodes, s + 1).position);
      setSelfPotential(nodeAt(nodes, s), firstSum, count);
      setSelfPotential(nodeAt(nodes, s + 1), secondSum, count);
    }
    for (let s = 0; s < count; s++) {
      const node = nodeAt(nodes, s);
      node.charge = multiply(node.potential, node.tangent);
    }
    const series = term(vector, i32(curve.slot));
    p2m(curve, nodes, series);
    dealias(series, term(aliases, i32(curve.slot)), i32(curve.order));
  }
}

/** Σ a_k u^k from k = 1 by Horner's rule, at two points u whose real parts are in x and imaginary parts in y. */
function hornerAtPair(series: usize, order: i32, x: v128, y: v128): void {
  let re = f64x2.splat(0);
  let im = re;
  for (let at = term(series, order); at > series; at -= 16) {
    const innerRe = add(re, v128.load64_splat(at));
    const innerIm = add(im, v128.load64_splat(at, 8));
    re = productRe(innerRe, innerIm, x, y);
    im = productIm(innerRe, innerIm, x, y);
  }
  firstSum = lows(re, im);
  secondSum = highs(re, im);
}

/** L2P at two nodes. `local` holds conj L_l, so the sum is taken at conj z and then conjugated. */
function l2p(curve: Curve, local: usize, first: Node, second: Node): void {
  const x = times(lows(first.position, second.position), 1 / curve.radius);
  hornerAtPair(local, i32(curve.order), x, times(highs(first.position, second.position), -1 / curve.radius));
  first.potential = add(first.potential, conjugate(firstSum));
  second.potential = add(second.potential, conjugate(secondSum));
}

function addNear(near: NearPair, node: Node, value: v128): void {
  node.potential = add(node.potential, near.isMirrored > 0 ? conjugate(value) : value);
}

/** M2P: what `p2pAtPair` and its factors give, from the curve's multipole expansion. */
function m2pAtPair(curve: Curve, series: usize, first: v128, second: v128): void {
  const x = lows(first, second);
  const y = highs(first, second);
  const scale = f64x2.div(f64x2.splat(curve.radius), add(f64x2.mul(x, x), f64x2.mul(y, y)));
  hornerAtPair(series, i32(curve.order), f64x2.mul(x, scale), f64x2.neg(f64x2.mul(y, scale)));
}

function isFar(source: Curve, first: v128, second: v128): bool {
  return smaller(squaredModulus(first), squaredModulus(second)) > source.farRadius * source.farRadius;
}

/** Adds the other curves to each potential: the far ones by L2P from the FMM's `product`, and the near ones directly. */
export function curveL2PAndP2P(task: i32, thread: i32, all: Curves, series: usize, product: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    const nodes = nodesOf(all, curve);
    const count = i32(curve.count);
    for (let s = 0; s < count; s += 2)
      l2p(curve, term(product, i32(curve.slot)), nodeAt(nodes, s), nodeAt(nodes, s + 1));
    for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) {
      const near = nearAt(all, k);
      const source = curveAt(all, i32(near.source));
      for (let s = 0; s < count && source.isInactive === 0; s += 2) {
        const first = inSourceFrame(near, nodeAt(nodes, s));
        const second = inSourceFrame(near, nodeAt(nodes, s + 1));
        if (isFar(source, first, second)) {
          m2pAtPair(source, term(series, i32(source.slot)), first, second);
        } else {
          p2pAtPair(nodesOf(all, source), i32(source.count), first, second);
          firstSum = multiply(firstSum, nearNodeAt(all, near, s).factor);
          secondSum = multiply(secondSum, nearNodeAt(all, near, s + 1).factor);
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

/** Computes the barycentric denominators, at near nodes and as expansions. Each node's charge must be its tangent. */
export function computeDenominators(task: i32, thread: i32, all: Curves, aliases: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    const nodes = nodesOf(all, curve);
    p2m(curve, nodes, term(aliases, i32(curve.slot)));
    for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) {
      const near = nearAt(all, k);
      const source = curveAt(all, i32(near.source));
      const count = i32(source.count);
      for (let s = 0; s < i32(curve.count); s += 2) {
        const first = inSourceFrame(near, nodeAt(nodes, s));
        const second = inSourceFrame(near, nodeAt(nodes, s + 1));
        if (isFar(source, first, second)) continue;
        p2pAtPair(nodesOf(all, source), count, first, second);
        nearNodeAt(all, near, s).factor = divide(complex(1, 0), denominatorOf(firstSum, count));
        nearNodeAt(all, near, s + 1).factor = divide(complex(1, 0), denominatorOf(secondSum, count));
      }
    }
  }
}
