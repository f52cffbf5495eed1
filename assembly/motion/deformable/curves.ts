// Closed curves z(t) = Σ c_m e^(imt), each with `count` nodes at equal steps of t. The modes are stored in the order
// m = 1, 0, 2, −1, 3, …, so that truncating a curve keeps a prefix. The last index is unused.

import { times, timesI } from "../../numerics/complex";

/** It sizes each thread's scratch. */
export const MAX_CURVE_NODES: i32 = 2048;
const BUFFER_BYTES: usize = 16 * usize(MAX_CURVE_NODES);
export const CURVE_SCRATCH_BYTES: usize = 4 * BUFFER_BYTES;

@unmanaged
export class Curve {
  /** Output: the centroid less c₀, and the centroid's velocity. */
  centroid: v128;
  velocity: v128;
  /** How far the corrector has moved c₀. */
  shift: v128;
  /** The radius of the bounding disk about c₀. */
  radius: f64;
  /** From this distance on, near curves use its multipole expansion (M2P) and not its nodes (P2P). */
  farRadius: f64;
  /** The same in a relaxed product of GMRES. It is no larger. */
  relaxedFarRadius: f64;
  area: f64;
  /** Its ranges of nodes, of terms in the FMM's vectors, and of near pairs. */
  first: f64;
  count: f64;
  slot: f64;
  order: f64;
  firstNear: f64;
  endNear: f64;
  /** The near pair that holds its film with itself. */
  selfPair: f64;
  /** Output: the perimeter over 2π. */
  perimeterRadius: f64;
  /** Output: the least distance between two parts of it across the bubble, and their nodes. Infinite if none are near. */
  neck: f64;
  neckFrom: f64;
  neckTo: f64;
  /** Output: likewise across the fluid. */
  fjord: f64;
  /** Output: the largest rotation or stretch that the corrector has made anywhere on it. */
  strain: f64;
  /** 1 if the current products take its density as 0 and skip its residual. */
  isInactive: f64;
  /** In the norm by which a residual is judged, mode k has the squared weight `residualWeight` + k² `rippleWeight`. */
  residualWeight: f64;
  rippleWeight: f64;
  /** Output: the largest relative deviation of the nodes' spacing from its mean. */
  unevenness: f64;
  /** Output: the largest curvature, and the least, which is negative in a dent. */
  maxCurvature: f64;
  minCurvature: f64;
  /** The square of the regularization's length over `perimeterRadius`, or 0. */
  regularization: f64;
}

@unmanaged
export class Node {
  /** z − c₀ */
  position: v128;
  /** dz/dt */
  tangent: v128;
  /** The double layer's μ, and dμ/dt. */
  density: v128;
  /** w, up to a constant on each curve. */
  potential: v128;
  /** The unit normal, which points into the fluid. */
  normal: v128;
  /** |dz/dt| */
  jacobian: f64;
  inverseJacobian: f64;
  curvature: f64;
  /** The predictor's normal speed. */
  predictedSpeed: f64;
  normalSpeed: f64;
  /** What the regularization adds to the curvature in the pressure's jump. */
  excessCurvature: f64;
}

/** A source curve, or an image of one, whose bounding disk overlaps the target's. */
@unmanaged
export class NearPair {
  /** From its c₀ to the target's. */
  offset: v128;
  source: f64;
  /** 1 for a mirror image. */
  isMirrored: f64;
  /** The kind of its film, the gap within which that has a pressure, and the smaller radius. */
  film: f64;
  clearance: f64;
  minRadius: f64;
  /** The start of its barycentric factors and of its FilmNodes. It has room for one at each of the target's nodes. */
  firstNearNode: f64;
  filmNodeCount: f64;
  /** The fraction of the film's force that is integrated on these nodes. The `reverse` pair has the rest, or is −1. */
  quadratureWeight: f64;
  reverse: f64;
  /** The address of its FilmNodes' interpolation weights: a row for each, with one for each of the source's nodes. */
  rows: f64;
  /** 1 if any FilmNode has a pressure or a drag. */
  isLoaded: f64;
  /** Output: the least gap, and the sum of the two curvatures there. */
  gap: f64;
  curvatureSum: f64;
  /** Output: the least gap after the corrector, to first order. */
  correctedGap: f64;
}

export const NO_FILM: i32 = 0;
export const BUBBLE_FILM: i32 = 1;
export const WALL_FILM: i32 = 2;
/** Between two parts of one outline, across a fjord. */
export const SELF_FILM: i32 = 3;

/** A node of a near pair's target that faces its source closely. */
@unmanaged
export class FilmNode {
  gap: f64;
  /** The gap that the last residual's corrector would leave. */
  correctedGap: f64;
  /** The gap about which the film's pressure is taken as linear, and its slope there. */
  linearizedGap: f64;
  stiffness: f64;
  /** The pressure in the current product, times the pair's quadrature weight. */
  pressure: f64;
  /** The pressure for a unit of normal speed. */
  drag: f64;
  /** The cosine between the two facing normals: how much a unit displacement of the node closes the gap. */
  alignment: f64;
  /** The foot point on the source, as a fractional node index. */
  foot: f64;
  /** The length of the source that faces it, for each unit of the target's t. */
  facingLength: f64;
  index: i32;
  /** Whether its row of interpolation weights has been computed. */
  hasRow: bool;
}

@unmanaged
export class Curves {
  tension: f64;
  /** βΔt. The corrector's displacement is this times the normal speed less the predicted one. */
  implicitStep: f64;
  /** How well a foot point must be found, in node spacings. A gap's error is the square of that. */
  footTolerance: f64;
  /** A film's drag is in proportion to its smaller radius, up to this length. */
  maxDragLength: f64;
  curves: usize;
  /** The indices of the active curves, and where each task begins among them. */
  active: usize;
  taskStarts: usize;
  nodes: usize;
  /** How far the corrector moves each node along its normal. */
  displacements: usize;
  nearPairs: usize;
  filmNodes: usize;
  /** What the boundary integrals read, in their own precision: NodeGroups, barycentric factors and expansions. */
  groups: usize;
  factors: usize;
  scaledSeries: usize;
  /** The long curves' panels, and the terms that each has. */
  panels: usize;
  panelOrder: i32;
  modes: usize;
  roots: usize;
  scratch: usize;
  /** Whether the boundary integrals are summed in f32. */
  isSingle: bool;
}

export const CURVES_BYTES: usize = offsetof<Curves>();
export const FILM_NODE_BYTES: usize = (offsetof<FilmNode>() + 7) & ~7;
export const NODE_BYTES: usize = offsetof<Node>();

export function setUpCurves(
  all: Curves,
  tension: f64,
  implicitStep: f64,
  footTolerance: f64,
  maxDragLength: f64,
  curves: usize,
  active: usize,
  taskStarts: usize,
  nodes: usize,
  displacements: usize,
  nearPairs: usize,
  filmNodes: usize,
  groups: usize,
  factors: usize,
  scaledSeries: usize,
  panels: usize,
  panelOrder: i32,
  modes: usize,
  roots: usize,
  scratch: usize,
  isSingle: bool,
): void {
  all.tension = tension;
  all.implicitStep = implicitStep;
  all.footTolerance = footTolerance;
  all.maxDragLength = maxDragLength;
  all.curves = curves;
  all.active = active;
  all.taskStarts = taskStarts;
  all.nodes = nodes;
  all.displacements = displacements;
  all.nearPairs = nearPairs;
  all.filmNodes = filmNodes;
  all.groups = groups;
  all.factors = factors;
  all.scaledSeries = scaledSeries;
  all.panels = panels;
  all.panelOrder = panelOrder;
  all.modes = modes;
  all.roots = roots;
  all.scratch = scratch;
  all.isSingle = isSingle;
}

// This thread's working space: three arrays of complex numbers, and one for the transform.
export let firstWork: usize = 0;
export let secondWork: usize = 0;
export let thirdWork: usize = 0;
export let transformWork: usize = 0;

export function useWorkingSpace(all: Curves, thread: i32): void {
  firstWork = all.scratch + usize(thread) * CURVE_SCRATCH_BYTES;
  secondWork = firstWork + BUFFER_BYTES;
  thirdWork = secondWork + BUFFER_BYTES;
  transformWork = thirdWork + BUFFER_BYTES;
}

/** Sets up the working space, and returns the task's first index among the active curves. */
export function beginTask(all: Curves, task: i32, thread: i32): i32 {
  useWorkingSpace(all, thread);
  return load<i32>(all.taskStarts + 4 * task);
}

export function endOfTask(all: Curves, task: i32): i32 {
  return load<i32>(all.taskStarts + 4 * task + 4);
}

export function curveAt(all: Curves, index: i32): Curve {
  return changetype<Curve>(all.curves + usize(index) * offsetof<Curve>());
}

export function activeCurveAt(all: Curves, index: i32): Curve {
  return curveAt(all, load<i32>(all.active + 4 * index));
}

export function nodesOf(all: Curves, curve: Curve): usize {
  return all.nodes + usize(i32(curve.first)) * NODE_BYTES;
}

export function nodeAt(nodes: usize, index: i32): Node {
  return changetype<Node>(nodes + usize(index) * NODE_BYTES);
}

export function modesOf(all: Curves, curve: Curve): usize {
  return all.modes + 16 * usize(i32(curve.first));
}

/** A curve's part of a vector of real unknowns. */
export function partOf(vector: usize, curve: Curve): usize {
  return vector + 8 * usize(i32(curve.first));
}

export function nearAt(all: Curves, index: i32): NearPair {
  return changetype<NearPair>(all.nearPairs + usize(index) * offsetof<NearPair>());
}

/** The pairs that may have a film: those from `firstNear` on, and at `endNear` the curve's own. */
export function filmAt(all: Curves, curve: Curve, index: i32): NearPair {
  return nearAt(all, index < i32(curve.endNear) ? index : i32(curve.selfPair));
}

export function filmNodesOf(all: Curves, near: NearPair): usize {
  return all.filmNodes + usize(i32(near.firstNearNode)) * FILM_NODE_BYTES;
}

export function filmNodeAt(filmNodes: usize, index: i32): FilmNode {
  return changetype<FilmNode>(filmNodes + usize(index) * FILM_NODE_BYTES);
}

/** The unit normal of a counterclockwise curve, from dz/dt and 1/|dz/dt|. */
export function normalOf(tangent: v128, inverseJacobian: f64): v128 {
  return times(timesI(tangent), -inverseJacobian);
}
