// The gaps between curves, between a curve and a wall, and across a curve's own fjords.

import { add, complex, conjugate, imaginary, laneSum, squaredModulus, subtract, times } from "../../numerics/complex";
import { larger, smaller } from "../../numerics/scalars";
import {
  activeCurveAt,
  BUBBLE_FILM,
  beginTask,
  Curve,
  Curves,
  curveAt,
  endOfTask,
  FilmNode,
  filmAt,
  filmNodeAt,
  filmNodesOf,
  modesOf,
  NearPair,
  NO_FILM,
  Node,
  nearAt,
  nodeAt,
  nodesOf,
  SELF_FILM,
  WALL_FILM,
} from "./curves";
import { dragAt } from "./film-pressure";
import { MAX_SPACING, nodeAcrossFjord } from "./necks";
import {
  evaluateCurve,
  foot,
  footCurvature,
  footNormal,
  nearestNode,
  nearestNodeFrom,
  point,
  projectFromNode,
  slope,
} from "./projection";

/** Beyond this many clearances, the circle of curvature at the nearest node gives the gap. Larger costs Newton steps. */
const EXACT_WITHIN: f64 = 1.5;
/** A gap below this many clearances is resolved as a film already. Larger costs nodes, and saves rejections. */
export const IMMINENT_GAP: f64 = 6;
/** No corrector closes a gap of this many smaller radii, so nodes beyond both limits are left out of a film. */
const MAX_CLOSING: f64 = 0.25;
/** The search for the least gap between nodes ends on a relative gain below this, or after so many steps. */
const GAP_TOLERANCE: f64 = 0.1;
const MAX_REFINEMENTS: i32 = 8;
/** Keeps a length finite in a dent that is sharper than its gap, where the film has no pressure anyway. */
const MIN_STRETCH: f64 = 0.2;

// Outputs of `gapAt`: the normal of the wall or source at the foot point, and the source's nearest node.
let facingNormal: v128 = f64x2(0, 0);
let facingNode: i32 = 0;

/** The gap at a point of the target. The search starts at the source's node `facingNode`. */
function gapAt(all: Curves, near: NearPair, position: v128, heading: v128): f64 {
  if (near.film === WALL_FILM) {
    facingNormal = complex(0, copysign<f64>(1, imaginary(near.offset)));
    return imaginary(facingNormal) * (imaginary(position) + imaginary(near.offset) / 2);
  }
  const gap = projectFromNode(
    all,
    curveAt(all, i32(near.source)),
    facingNode,
    add(position, near.offset),
    heading,
    EXACT_WITHIN * near.clearance,
  );
  facingNormal = footNormal;
  return gap;
}

/** The gap at one of the target's nodes. It may be infinite beyond `reach`. */
function gapAtNode(all: Curves, curve: Curve, near: NearPair, s: i32, reach: f64): f64 {
  const node = nodeAt(nodesOf(all, curve), s);
  const source = curveAt(all, i32(near.source));
  const z = add(node.position, near.offset);
  if (near.film === SELF_FILM) facingNode = nodeAcrossFjord(curve, nodesOf(all, curve), s, reach);
  else if (near.film === WALL_FILM) facingNode = 0;
  else if (squaredModulus(z) > (source.radius + near.clearance) ** 2) return Infinity;
  else if (facingNode >= 0) facingNode = nearestNodeFrom(all, source, z, facingNode);
  else facingNode = nearestNode(all, source, z);
  if (facingNode < 0) return Infinity;
  const isFacing = laneSum(f64x2.mul(node.normal, nodeAt(nodesOf(all, source), facingNode).normal)) < 0;
  return gapAt(all, near, node.position, times(node.tangent, isFacing ? node.inverseJacobian : 0));
}

/** Lowers the pair's least gap from that at node s to the least between nodes, by Newton's method along the target. */
function refineLeastGap(all: Curves, curve: Curve, near: NearPair, s: i32, normal: v128): void {
  const spacing = (2 * Math.PI) / curve.count;
  let tangent = nodeAt(nodesOf(all, curve), s).tangent;
  facingNormal = normal;
  for (let i = 0, t = spacing * s; i < MAX_REFINEMENTS && near.curvatureSum > 0; i++) {
    const rate = laneSum(f64x2.mul(facingNormal, tangent));
    const change = larger(-spacing / 2, smaller(spacing / 2, -rate / (near.curvatureSum * squaredModulus(tangent))));
    if (-rate * change < GAP_TOLERANCE * near.gap || abs(t + change - spacing * s) > spacing) return;
    t += change;
    evaluateCurve(modesOf(all, curve), i32(curve.count), t);
    tangent = slope;
    if (near.film === BUBBLE_FILM)
      facingNode = nearestNodeFrom(all, curveAt(all, i32(near.source)), add(point, near.offset), facingNode);
    const gap = gapAt(all, near, point, f64x2.splat(0));
    if (!(gap < near.gap)) return;
    near.gap = gap;
  }
}

/** After `gapAt`. Lengths on both sides of a film are those of its medial axis, scaled as for parallel curves. */
function setUpFilmNode(all: Curves, filmNode: FilmNode, near: NearPair, node: Node, index: i32, gap: f64): void {
  const alignment = -laneSum(f64x2.mul(facingNormal, node.normal));
  const toMedialAxis = gap / (1 + alignment);
  const stretch = larger(MIN_STRETCH, 1 + toMedialAxis * node.curvature);
  filmNode.index = index;
  filmNode.gap = gap;
  filmNode.linearizedGap = gap;
  filmNode.alignment = alignment;
  filmNode.foot = foot;
  filmNode.facingLength = (node.jacobian * stretch) / larger(MIN_STRETCH, 1 + toMedialAxis * footCurvature);
  filmNode.drag = dragAt(all, near, gap);
  filmNode.pressure = 0;
  filmNode.hasRow = false;
}

/** Finds the pair's least gap, which may lie between nodes, and lists the nodes of its film. */
function measurePair(all: Curves, curve: Curve, near: NearPair): void {
  const count = i32(curve.count);
  const reach = larger(IMMINENT_GAP * near.clearance, MAX_CLOSING * near.minRadius);
  const nodesPerLength = count / (2 * Math.PI * MAX_SPACING * curve.perimeterRadius);
  let listed = 0;
  let narrowest = 0;
  let narrowestFacing = 0;
  let narrowestNormal = f64x2.splat(0);
  near.gap = Infinity;
  near.filmNodeCount = 0;
  facingNode = -1;
  if (near.film === NO_FILM || (near.film === SELF_FILM && !(curve.fjord < IMMINENT_GAP * near.clearance))) return;
  for (let s = 0; s < count; s++) {
    const gap = gapAtNode(all, curve, near, s, reach);
    if (gap === Infinity) continue;
    if (gap < near.gap) {
      near.gap = gap;
      narrowest = s;
      narrowestFacing = facingNode;
      narrowestNormal = facingNormal;
    }
    const node = nodeAt(nodesOf(all, curve), s);
    // A node that faces away, such as one on the far side of a neck, is not in the film.
    if (gap < reach && laneSum(f64x2.mul(facingNormal, node.normal)) < 0)
      setUpFilmNode(all, filmNodeAt(filmNodesOf(all, near), listed++), near, node, s, gap);
    else s += i32(larger(0, gap - larger(reach, near.gap)) * nodesPerLength);
  }
  near.filmNodeCount = listed;
  facingNode = narrowestFacing;
  const facing = nodeAt(nodesOf(all, curveAt(all, i32(near.source))), facingNode);
  near.curvatureSum =
    nodeAt(nodesOf(all, curve), narrowest).curvature + (near.film === WALL_FILM ? 0 : facing.curvature);
  if (near.gap < IMMINENT_GAP * near.clearance) refineLeastGap(all, curve, near, narrowest, narrowestNormal);
}

export function measureGaps(task: i32, thread: i32, all: Curves): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    for (let k = i32(curve.firstNear); k <= i32(curve.endNear); k++) measurePair(all, curve, filmAt(all, curve, k));
  }
}

/** After the corrector: measures anew the gaps that its first-order estimate puts near the clearance. */
export function measureCorrectedGaps(task: i32, thread: i32, all: Curves): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    for (let k = i32(curve.firstNear); k <= i32(curve.endNear); k++) {
      const near = filmAt(all, curve, k);
      const shift = curveAt(all, i32(near.source)).shift;
      near.offset = add(near.offset, subtract(curve.shift, near.isMirrored > 0 ? conjugate(shift) : shift));
      const integrated = near.quadratureWeight > 0 || near.reverse < 0 ? near : nearAt(all, i32(near.reverse));
      if (integrated.correctedGap < Infinity) near.gap = integrated.correctedGap;
      const isClose = near.quadratureWeight > 0 && near.gap < EXACT_WITHIN * near.clearance;
      if (isClose || near.film === SELF_FILM) measurePair(all, curve, near);
    }
  }
}
