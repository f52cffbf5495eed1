// Closed curves z(t) = Σ c_m e^(imt), each with `count` nodes at equal steps of t. The modes are stored in the order
// m = 1, 0, 2, −1, 3, …, so that truncating a curve keeps a prefix. The last index is unused.

import { term } from "../../multipole/ball";
import { transform } from "../../numerics/fft";

/** It sizes each thread's scratch. A curve's own sum costs the square of its nodes. */
export const MAX_CURVE_NODES: i32 = 2048;
/** The tail is the modes beyond this fraction of them. Smaller detects poor resolution sooner, and costs nodes. */
export const TAIL_FROM: f64 = 0.75;
const BUFFER_BYTES: usize = 16 * usize(MAX_CURVE_NODES);
export const CURVE_SCRATCH_BYTES: usize = 4 * BUFFER_BYTES;

@unmanaged
export class Curve {
  /** Output: the centroid less c₀, and the centroid's velocity. */
  centroid: v128;
  velocity: v128;
  /** The radius of the bounding disk about c₀. */
  radius: f64;
  /** From this distance on, near curves use its multipole expansion (M2P) and not its nodes (P2P). */
  farRadius: f64;
  area: f64;
  padding: f64;
  /** Its ranges of nodes, of terms in the FMM's vectors, and of near pairs. */
  first: f64;
  count: f64;
  slot: f64;
  order: f64;
  firstNear: f64;
  endNear: f64;
  /** Output: the perimeter over 2π. */
  perimeterRadius: f64;
  /** Output: the least distance between two parts of it, negative across the fluid. Infinite if none are near. */
  neck: f64;
  /** Output: the largest rotation or stretch that the corrector has made anywhere on it. */
  strain: f64;
  /** 1 if the current products take its density as 0 and skip its residual. */
  isInactive: f64;
}

@unmanaged
export class Node {
  /** z − c₀ */
  position: v128;
  /** The node's strength in the current Cauchy sum. */
  charge: v128;
  /** dz/dt */
  tangent: v128;
  /** Σ tangent/(z − position) over the curve's other nodes. */
  selfSum: v128;
  /** The double layer's μ, and dμ/dt. */
  density: v128;
  /** w, up to a constant on each curve. */
  potential: v128;
  /** |dz/dt| */
  jacobian: f64;
  curvature: f64;
  /** The predictor's normal speed. */
  predictedSpeed: f64;
  normalSpeed: f64;
  /** How far the corrector moves it along the normal. */
  displacement: f64;
  padding: f64;
}

/** A source curve, or an image of one, whose bounding disk overlaps the target's. */
@unmanaged
export class NearPair {
  /** From its c₀ to the target's. */
  offset: v128;
  source: f64;
  /** 1 for a mirror image. */
  isMirrored: f64;
  /** NO_FILM, BUBBLE_FILM or WALL_FILM, the gap within which the film has a pressure, and the smaller radius. */
  film: f64;
  clearance: f64;
  minRadius: f64;
  /** The start of its NearNodes, one for each of the target's nodes. */
  firstNearNode: f64;
  /** Output: the least gap, and the sum of the two curvatures there. */
  gap: f64;
  curvatureSum: f64;
  /** Output: the least gap after the corrector. */
  correctedGap: f64;
  padding: f64;
}

export const NO_FILM: i32 = 0;
export const BUBBLE_FILM: i32 = 1;
export const WALL_FILM: i32 = 2;

/** How a near pair's source acts on one node of its target. */
@unmanaged
export class NearNode {
  /** One over the barycentric formula's denominator. */
  factor: v128;
  /** Infinite where there is no film. */
  gap: f64;
  /** The gap about which the film's pressure is taken as linear, and its value and slope there. */
  linearizedGap: f64;
  pressure: f64;
  stiffness: f64;
  /** The cosine between the two facing normals: how much a unit displacement of the node closes the gap. */
  alignment: f64;
  /** The foot point on the source, as a fractional node index. */
  foot: f64;
}

@unmanaged
export class Curves {
  tension: f64;
  /** βΔt. The corrector's displacement is this times the normal speed less the predicted one. */
  implicitStep: f64;
  curves: usize;
  /** The indices of the active curves, and where each task begins among them. */
  active: usize;
  taskStarts: usize;
  nodes: usize;
  nearPairs: usize;
  nearNodes: usize;
  modes: usize;
  roots: usize;
  scratch: usize;
}

export const CURVES_BYTES: usize = offsetof<Curves>();
export const NEAR_NODE_BYTES: usize = offsetof<NearNode>();
export const NODE_BYTES: usize = offsetof<Node>();

export function setUpCurves(
  all: Curves,
  tension: f64,
  implicitStep: f64,
  curves: usize,
  active: usize,
  taskStarts: usize,
  nodes: usize,
  nearPairs: usize,
  nearNodes: usize,
  modes: usize,
  roots: usize,
  scratch: usize,
): void {
  all.tension = tension;
  all.implicitStep = implicitStep;
  all.curves = curves;
  all.active = active;
  all.taskStarts = taskStarts;
  all.nodes = nodes;
  all.nearPairs = nearPairs;
  all.nearNodes = nearNodes;
  all.modes = modes;
  all.roots = roots;
  all.scratch = scratch;
}

// This thread's working space: three arrays of complex numbers, and one for the transform.
export let firstWork: usize = 0;
export let secondWork: usize = 0;
export let thirdWork: usize = 0;

/** Sets up the working space, and returns the task's first index among the active curves. */
export function beginTask(all: Curves, task: i32, thread: i32): i32 {
  firstWork = all.scratch + usize(thread) * CURVE_SCRATCH_BYTES;
  secondWork = firstWork + BUFFER_BYTES;
  thirdWork = secondWork + BUFFER_BYTES;
  return load<i32>(all.taskStarts + 4 * task);
}

export function endOfTask(all: Curves, task: i32): i32 {
  return load<i32>(all.taskStarts + 4 * task + 4);
}

export function fourier(all: Curves, data: usize, count: i32, sign: i32): void {
  transform(data, thirdWork + BUFFER_BYTES, count, all.roots, sign);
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

export function nearAt(all: Curves, index: i32): NearPair {
  return changetype<NearPair>(all.nearPairs + usize(index) * offsetof<NearPair>());
}

export function nearNodeAt(all: Curves, near: NearPair, node: i32): NearNode {
  return changetype<NearNode>(all.nearNodes + usize(i32(near.firstNearNode) + node) * NEAR_NODE_BYTES);
}

/** The m of the mode at an index. */
export function modeIn(index: i32): i32 {
  return index & 1 ? (1 - index) >> 1 : (index >> 1) + 1;
}

/** Where a transform of `count` numbers has mode m. */
export function modeAt(data: usize, m: i32, count: i32): usize {
  return term(data, m < 0 ? m + count : m);
}
