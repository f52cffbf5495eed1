// The boundary integrals run on groups of nodes, one to a SIMD lane: four if T is f32, and two if it is f64. Lengths and
// potentials are in units of the curve's bounding radius, so that f32 neither overflows nor underflows.

import { complex, imaginary, real } from "../../numerics/complex";
import { Curve, Curves, nodeAt, nodesOf } from "./curves";

@unmanaged
export class NodeGroup {
  x: v128;
  y: v128;
  tangentX: v128;
  tangentY: v128;
  /** μ and dμ/dt. */
  density: v128;
  densitySlope: v128;
  /** The curve's own potential f. */
  selfRe: v128;
  selfIm: v128;
  /** The nodes' strengths in the current Cauchy sum. */
  chargeRe: v128;
  chargeIm: v128;
  /** Σ z'/(z − position) over the curve's own far panels. */
  farRe: v128;
  farIm: v128;
}

export const GROUP_BYTES: usize = offsetof<NodeGroup>();

export function laneCount<T>(): i32 {
  return 16 / sizeof<T>();
}

export function groupsOf<T>(all: Curves, curve: Curve): usize {
  return all.groups + usize(i32(curve.first) / laneCount<T>()) * GROUP_BYTES;
}

export function endOfGroups<T>(groups: usize, curve: Curve): usize {
  return groups + usize(i32(curve.count) / laneCount<T>()) * GROUP_BYTES;
}

/** The address to which a NodeGroup's offsets are added to reach node s. */
export function laneAt<T>(groups: usize, s: i32): usize {
  return groups + (usize(s) / laneCount<T>()) * GROUP_BYTES + (usize(s) % laneCount<T>()) * sizeof<T>();
}

/** Reads one lane of two successive fields, which hold real and imaginary parts. */
export function loadComplex<T>(at: usize): v128 {
  return complex(load<T>(at) as f64, load<T>(at, 16) as f64);
}

export function storeComplex<T>(at: usize, value: v128): void {
  store<T>(at, real(value) as T);
  store<T>(at, imaginary(value) as T, 16);
}

export function splat<T>(value: f64): v128 {
  return v128.splat<T>(value as T);
}

/** Lane by lane, a·b + c·d. */
export function sumOfProducts<T>(a: v128, b: v128, c: v128, d: v128): v128 {
  return v128.add<T>(v128.mul<T>(a, b), v128.mul<T>(c, d));
}

/** Lane by lane, a·b − c·d. */
export function differenceOfProducts<T>(a: v128, b: v128, c: v128, d: v128): v128 {
  return v128.sub<T>(v128.mul<T>(a, b), v128.mul<T>(c, d));
}

/** The complex sum over the lanes. */
export function sumOfLanes<T>(re: v128, im: v128): v128 {
  if (sizeof<T>() === 8) return f64x2.add(v128.shuffle<f64>(re, im, 0, 2), v128.shuffle<f64>(re, im, 1, 3));
  const halves = f32x4.add(v128.shuffle<f32>(re, im, 0, 4, 1, 5), v128.shuffle<f32>(re, im, 2, 6, 3, 7));
  return f64x2.promote_low_f32x4(f32x4.add(halves, v128.shuffle<f32>(halves, halves, 2, 3, 0, 1)));
}

/** Copies the nodes' positions and tangents into their groups, with the tangents as the charges too. */
export function packGeometry<T>(all: Curves, curve: Curve): void {
  const scale = f64x2.splat(1 / curve.radius);
  for (let s = 0, nodes = nodesOf(all, curve), groups = groupsOf<T>(all, curve); s < i32(curve.count); s++) {
    const lane = laneAt<T>(groups, s);
    storeComplex<T>(lane + offsetof<NodeGroup>("x"), f64x2.mul(nodeAt(nodes, s).position, scale));
    storeComplex<T>(lane + offsetof<NodeGroup>("tangentX"), f64x2.mul(nodeAt(nodes, s).tangent, scale));
    storeComplex<T>(lane + offsetof<NodeGroup>("chargeRe"), f64x2.mul(nodeAt(nodes, s).tangent, scale));
  }
}

export function packDensities<T>(all: Curves, curve: Curve): void {
  const scale = f64x2.splat(1 / curve.radius);
  const count = i32(curve.count);
  for (let s = 0, nodes = nodesOf(all, curve), groups = groupsOf<T>(all, curve); s < count; s++)
    storeComplex<T>(laneAt<T>(groups, s) + offsetof<NodeGroup>("density"), f64x2.mul(nodeAt(nodes, s).density, scale));
}
