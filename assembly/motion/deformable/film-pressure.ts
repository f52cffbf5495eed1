// A film's pressure. With x the gap over the clearance, r the smaller radius and U the bubble's own velocity, it is
//
//     r (1 − x)⁴ [8/x + 2.5 (1 + 4x)(V − U·n)]        up to x = 1, and 0 beyond.
//
// The first part holds the film open. Without the second a film would have almost no drag, and would oscillate at tens of
// times the fluid's speed. That drag is on changes of shape alone, so its resultant is subtracted.
//
// The first part is integrated on the side with the closer nodes alone, and acts on the other side through the transpose
// of the interpolation. Sampled on each side separately, the two forces would differ as the nodes slide past each other,
// and a film has so little drag that it would flutter.

import { add, laneSum } from "../../numerics/complex";
import { larger, smaller } from "../../numerics/scalars";
import {
  Curve,
  Curves,
  curveAt,
  FilmNode,
  filmAt,
  filmNodeAt,
  filmNodesOf,
  NearPair,
  nearAt,
  partOf,
  WALL_FILM,
} from "./curves";
import { interpolationWeights } from "./spectral";

/** The typical slope of the pressure against x in a loaded film, in radii. */
export const TYPICAL_STIFFNESS: f64 = 4;

/** The drag at the predicted gap. */
export function dragAt(all: Curves, near: NearPair, gap: f64): f64 {
  const x = smaller(1, gap / near.clearance);
  const square = (1 - x) * (1 - x);
  return 2.5 * smaller(near.minRadius, all.maxDragLength) * square * square * (1 + 4 * x);
}

/** Linearizes the pressure's first term about a gap, and returns what that gives at the predicted gap. */
function linearize(near: NearPair, filmNode: FilmNode, gap: f64): f64 {
  const x = smaller(1, gap / near.clearance);
  const scale = (8 * near.minRadius * (1 - x) * (1 - x) * (1 - x)) / x;
  filmNode.linearizedGap = gap;
  filmNode.stiffness = (-scale * (4 + (1 - x) / x)) / near.clearance;
  if (x < 1) near.isLoaded = 1;
  return scale * (1 - x) + filmNode.stiffness * (filmNode.gap - gap);
}

/** The interpolation weights of FilmNode i on a source of `count` nodes. */
export function rowOf(near: NearPair, i: i32, count: i32): usize {
  return usize(near.rows) + 8 * usize(i * count);
}

function dot(first: usize, second: usize, count: i32): f64 {
  let low = f64x2.splat(0);
  let high = low;
  for (let at = 0; at < 8 * count; at += 32) {
    low = add(low, f64x2.mul(v128.load(first + at), v128.load(second + at)));
    high = add(high, f64x2.mul(v128.load(first + at, 16), v128.load(second + at, 16)));
  }
  return laneSum(add(low, high));
}

/** Linear interpolation, which tells well enough whether a node is far from its film. */
function roughlyAt(values: usize, count: i32, foot: f64): f64 {
  const s = min(count - 1, i32(foot));
  return (s + 1 - foot) * load<f64>(values + 8 * s) + (foot - s) * load<f64>(values + 8 * ((s + 1) % count));
}

/** Sets the pressure at a pair's FilmNodes. An inactive curve is not displaced. */
function pressFilm(all: Curves, target: Curve, near: NearPair, forcing: f64): void {
  const source = curveAt(all, i32(near.source));
  const count = i32(source.count);
  const isShared = near.film !== WALL_FILM && source.isInactive === 0;
  const own = partOf(all.displacements, target);
  const others = partOf(all.displacements, source);
  if (forcing > 0) {
    near.isLoaded = 0;
    near.correctedGap = Infinity;
  } else if (near.isLoaded === 0) return;
  for (let i = 0, filmNodes = filmNodesOf(all, near), end = i32(near.filmNodeCount); i < end; i++) {
    const filmNode = filmNodeAt(filmNodes, i);
    filmNode.pressure = 0;
    if (forcing === 0 && filmNode.stiffness === 0) continue;
    let closing = target.isInactive === 0 ? filmNode.alignment * load<f64>(own + 8 * filmNode.index) : 0;
    if (isShared && !filmNode.hasRow) {
      const rough = closing + roughlyAt(others, count, filmNode.foot);
      filmNode.hasRow = filmNode.gap - rough < near.clearance;
      if (filmNode.hasRow) interpolationWeights(all, filmNode.foot, count, rowOf(near, i, count));
      else closing = rough;
    }
    if (isShared && filmNode.hasRow) closing += dot(rowOf(near, i, count), others, count);
    let pressure: f64 = 0;
    if (forcing > 0) {
      // Newton's method overshoots on so convex a function, so one iteration at most halves a gap.
      const halved = smaller(filmNode.linearizedGap, near.clearance) / 2;
      pressure = linearize(near, filmNode, larger(filmNode.gap - closing, halved));
      filmNode.correctedGap = filmNode.gap - closing;
      near.correctedGap = smaller(near.correctedGap, filmNode.correctedGap);
    }
    filmNode.pressure = near.quadratureWeight * (pressure - filmNode.stiffness * closing);
  }
}

/** Presses the films that are integrated on a curve, and those of its inactive neighbours that act on it. */
export function pressFilms(all: Curves, curve: Curve, forcing: f64): void {
  for (let k = i32(curve.firstNear); k <= i32(curve.endNear); k++) {
    const near = filmAt(all, curve, k);
    if (near.quadratureWeight > 0) pressFilm(all, curve, near, forcing);
    const source = curveAt(all, i32(near.source));
    if (near.reverse >= 0 && near.quadratureWeight < 1 && source.isInactive > 0)
      pressFilm(all, source, nearAt(all, i32(near.reverse)), forcing);
  }
}
