// The gaps between curves, between a curve and a wall, and across a curve's own fjords.

import { term } from "../../multipole/ball";
import {
  add,
  complex,
  conjugate,
  imaginary,
  laneSum,
  modulus,
  squaredModulus,
  subtract,
  times,
} from "../../numerics/complex";
import { clear, larger, smaller } from "../../numerics/scalars";
import {
  activeCurveAt,
  beginTask,
  Curve,
  Curves,
  curveAt,
  endOfTask,
  filmAt,
  filmNodeAt,
  filmNodesOf,
  firstWork,
  modesOf,
  NearPair,
  NO_FILM,
  nodeAt,
  nodesOf,
  SELF_FILM,
  secondWork,
  thirdWork,
  WALL_FILM,
} from "./curves";
import { MAX_SPACING, nodeAcrossFjord } from "./necks";
import { evaluateCurve, foot, footNormal, nearestNode, point, projectFromNode, slope } from "./projection";
import { discretizeCurve } from "./shape";
import { toModes } from "./spectral";

/** Beyond this many clearances and a node spacing, the nearest node gives the gap. Larger costs Newton steps. */
const EXACT_WITHIN: f64 = 1.5;
/** A gap below this many clearances is resolved as a film already. Larger costs nodes, and saves rejections. */
export const IMMINENT_GAP: f64 = 6;
/** No corrector closes a gap of this many smaller radii, so nodes beyond both limits are left out of a film. */
const MAX_CLOSING: f64 = 0.25;
/** The search for the least gap between nodes ends on a relative gain below this, or after so many steps. */
const GAP_TOLERANCE: f64 = 0.1;
const MAX_REFINEMENTS: i32 = 8;
/** A film is opened if its gap is below this fraction of the target. Larger disturbs more predictions. */
export const OPENING_THRESHOLD: f64 = 0.6;

// Outputs of `gapAt`: the normal of the wall or source at the foot point, and the source's nearest node.
let facingNormal: v128 = f64x2(0, 0);
let facingNode: i32 = 0;

/** The gap at a point of the target. Beyond `exactWithin` it is only the distance to the source's node `facingNode`. */
function gapAt(all: Curves, near: NearPair, position: v128, exactWithin: f64): f64 {
  if (near.film === WALL_FILM) {
    facingNormal = complex(0, copysign<f64>(1, imaginary(near.offset)));
    return imaginary(facingNormal) * (imaginary(position) + imaginary(near.offset) / 2);
  }
  const gap = projectFromNode(all, curveAt(all, i32(near.source)), facingNode, add(position, near.offset), exactWithin);
  facingNormal = footNormal;
  return gap;
}

/** The gap at one of the target's nodes. It may be infinite beyond `reach`. */
function gapAtNode(all: Curves, curve: Curve, near: NearPair, s: i32, reach: f64): f64 {
  const position = nodeAt(nodesOf(all, curve), s).position;
  const source = curveAt(all, i32(near.source));
  const z = add(position, near.offset);
  if (near.film === SELF_FILM) facingNode = nodeAcrossFjord(curve, nodesOf(all, curve), s, reach);
  else if (near.film === WALL_FILM) facingNode = 0;
  else facingNode = modulus(z) > source.radius + near.clearance ? -1 : nearestNode(all, source, z);
  return facingNode < 0 ? Infinity : gapAt(all, near, position, EXACT_WITHIN * near.clearance);
}

/** Lowers the pair's least gap from that at node s to the least between nodes, by Newton's method along the target. */
function refineLeastGap(all: Curves, curve: Curve, near: NearPair, s: i32, normal: v128): void {
  const spacing = (2 * Math.PI) / curve.count;
  let tangent = nodeAt(nodesOf(all, curve), s).tangent;
  facingNormal = normal;
  for (let i = 0, t = spacing * s; i < MAX_REFINEMENTS && near.curvatureSum > 0; i++) {
    const rate = laneSum(f64x2.mul(facingNormal, tangent));
    const change = larger(-spacing / 2, smaller(spacing / 2, -rate / (near.curvatureSum * squaredModulus(tangent))));
    if (-rate * change < GAP_TOLERANCE * near.gap) return;
    t += change;
    evaluateCurve(modesOf(all, curve), i32(curve.count), t);
    tangent = slope;
    const gap = gapAt(all, near, point, Infinity);
    if (!(gap < near.gap)) return;
    near.gap = gap;
  }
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
    const alignment = -laneSum(f64x2.mul(facingNormal, nodeAt(nodesOf(all, curve), s).normal));
    // A node that faces away, such as one on the far side of a neck, is not in the film.
    if (gap < reach && alignment > 0) {
      const filmNode = filmNodeAt(filmNodesOf(all, near), listed++);
      filmNode.index = s;
      filmNode.gap = gap;
      filmNode.linearizedGap = gap;
      filmNode.alignment = alignment;
      filmNode.foot = foot;
    } else {
      s += i32(larger(0, gap - larger(reach, near.gap)) * nodesPerLength);
    }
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
      if (near.filmNodeCount > 0) near.gap = near.correctedGap;
      if (near.gap < EXACT_WITHIN * near.clearance || near.film === SELF_FILM) measurePair(all, curve, near);
    }
  }
}

/** Writes how far each node must retreat for its gaps to be a fraction of the clearance. Returns whether any must. */
function findRetreats(all: Curves, curve: Curve, fraction: f64, retreats: usize): bool {
  let isTooNarrow = false;
  clear(retreats, retreats + 8 * i32(curve.count));
  for (let k = i32(curve.firstNear); k <= i32(curve.endNear); k++) {
    const near = filmAt(all, curve, k);
    if (!(near.gap < OPENING_THRESHOLD * fraction * near.clearance)) continue;
    isTooNarrow = true;
    for (let i = 0; i < i32(near.filmNodeCount); i++) {
      const filmNode = filmNodeAt(filmNodesOf(all, near), i);
      // The other side of a film retreats by the other half.
      const retreat = (fraction * near.clearance - filmNode.gap) / (near.film === WALL_FILM ? 1 : 2);
      store<f64>(retreats + 8 * filmNode.index, larger(retreat, load<f64>(retreats + 8 * filmNode.index)));
    }
  }
  return isTooNarrow;
}

/** Moves a predicted curve back where it has run too far into a film, and changes its `rates` to match. */
export function openFilms(task: i32, thread: i32, all: Curves, rates: usize, fraction: f64): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    const count = i32(curve.count);
    if (!findRetreats(all, curve, fraction, thirdWork)) continue;
    for (let s = 0; s < count; s++)
      v128.store(term(firstWork, s), times(nodeAt(nodesOf(all, curve), s).normal, -load<f64>(thirdWork + 8 * s)));
    toModes(all, firstWork, count, secondWork);
    const modes = modesOf(all, curve);
    const own = term(rates, i32(curve.first));
    for (let index = 0; index < count; index++) {
      // c₀ stays, since the bounding disks and the near pairs are relative to it.
      if (index === 1) continue;
      const change = v128.load(term(secondWork, index));
      v128.store(term(modes, index), add(v128.load(term(modes, index)), change));
      v128.store(term(own, index), add(v128.load(term(own, index)), times(change, 1 / all.implicitStep)));
    }
    discretizeCurve(all, curve, own);
  }
}
