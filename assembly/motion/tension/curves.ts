// Closed curves z(t) = Σ c_m e^(imt), each with `count` nodes at equal steps of t. Their modes lie in the order
// m = 1, 0, 2, −1, 3, …, so that fewer of them are the start of more. The last place is unused.

import { term } from "../../multipole/ball";
import { transform } from "../../numerics/fft";

export const MAX_CURVE_NODES: i32 = 2048;
/** The modes beyond this share of them are the tail, which must be too small to matter. */
export const TAIL_FROM: f64 = 0.75;
const BUFFER_BYTES: usize = 16 * usize(MAX_CURVE_NODES);
export const CURVE_SCRATCH_BYTES: usize = 4 * BUFFER_BYTES;

@unmanaged
export class Curve {
  /** Found: the centroid less c₀, and its velocity. */
  centroid: v128;
  velocity: v128;
  /** Of a disk about c₀ that holds the curve with room to spare. */
  radius: f64;
  /** From this distance on, its series serves near curves as well as its nodes do. */
  seriesFrom: f64;
  area: f64;
  padding: f64;
  /** Its runs of nodes, of terms in the multipole core's vectors, and of Nears. */
  first: f64;
  count: f64;
  slot: f64;
  order: f64;
  firstNear: f64;
  endNear: f64;
  /** Found: the length over 2π. */
  girth: f64;
  /** Found: the least distance between two parts of it, which is negative across the fluid. Infinite if none are near. */
  neck: f64;
  /** Found: the most that the corrector has turned or stretched it anywhere. */
  strain: f64;
  /** 1 if its density is taken as 0 and its residual is not wanted, in the products under way. */
  rests: f64;
}

@unmanaged
export class Node {
  /** z − c₀ */
  place: v128;
  /** What the Cauchy sum under way takes. */
  charge: v128;
  /** dz/dt */
  tangent: v128;
  /** Σ tangent/(z − place) over the curve's other nodes. */
  ownSum: v128;
  /** The double layer's μ, and dμ/dt. */
  density: v128;
  /** w, but for a constant on each curve. */
  potential: v128;
  /** |dz/dt| */
  pace: f64;
  curvature: f64;
  /** The normal speed that the prediction has. */
  drift: f64;
  normalSpeed: f64;
  /** How far the step's corrector moves it along the normal. */
  shift: f64;
  padding: f64;
}

/** A curve, or an image of one, whose disk overlaps that of the target that owns this. */
@unmanaged
export class Near {
  /** From its c₀ to the target's. */
  offset: v128;
  source: f64;
  /** 1 for a mirror image. */
  isMirrored: f64;
  /** NO_FILM, BUBBLE_FILM or WALL_FILM, the gap within which the film has a pressure, and the smaller radius. */
  film: f64;
  clearance: f64;
  size: f64;
  /** Its run of Reaches, one for each of the target's nodes. */
  firstReach: f64;
  /** Found: the least gap, and the sum of the two curvatures there. */
  gap: f64;
  bend: f64;
  /** Found: the least gap that the corrector leaves. */
  left: f64;
  padding: f64;
}

export const NO_FILM: i32 = 0;
export const BUBBLE_FILM: i32 = 1;
export const WALL_FILM: i32 = 2;

/** How a Near acts on one node. */
@unmanaged
export class Reach {
  /** One over the barycentric formula's denominator. */
  factor: v128;
  /** Infinite where there is no film. */
  gap: f64;
  /** The gap about which the film's pressure is taken as linear, and its value and slope there. */
  about: f64;
  pressure: f64;
  stiffness: f64;
  /** By how much the node's shift closes the gap. */
  facing: f64;
  /** The nearest point of the source, counted in its nodes. */
  foot: f64;
}

@unmanaged
export class Curves {
  tension: f64;
  /** The corrector's shift is this times the normal speed less the drift. */
  lag: f64;
  curves: usize;
  /** The numbers of the curves to work on, and where each task's begin among them. */
  chosen: usize;
  taskStarts: usize;
  nodes: usize;
  nears: usize;
  reaches: usize;
  modes: usize;
  roots: usize;
  scratch: usize;
}

export const CURVES_BYTES: usize = offsetof<Curves>();
export const REACH_BYTES: usize = offsetof<Reach>();
export const NODE_BYTES: usize = offsetof<Node>();

export function setUpCurves(
  all: Curves,
  tension: f64,
  lag: f64,
  curves: usize,
  chosen: usize,
  taskStarts: usize,
  nodes: usize,
  nears: usize,
  reaches: usize,
  modes: usize,
  roots: usize,
  scratch: usize,
): void {
  all.tension = tension;
  all.lag = lag;
  all.curves = curves;
  all.chosen = chosen;
  all.taskStarts = taskStarts;
  all.nodes = nodes;
  all.nears = nears;
  all.reaches = reaches;
  all.modes = modes;
  all.roots = roots;
  all.scratch = scratch;
}

// This thread's working space: three arrays of complex numbers, and one for the transform.
export let firstWork: usize = 0;
export let secondWork: usize = 0;
export let thirdWork: usize = 0;

/** Sets up the working space, and returns the place of the task's first curve. */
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

export function chosenAt(all: Curves, place: i32): Curve {
  return curveAt(all, load<i32>(all.chosen + 4 * place));
}

export function nodesOf(all: Curves, curve: Curve): usize {
  return all.nodes + usize(i32(curve.first)) * NODE_BYTES;
}

export function nodeAt(nodes: usize, index: i32): Node {
  return changetype<Node>(nodes + usize(index) * NODE_BYTES);
}

export function nearAt(all: Curves, index: i32): Near {
  return changetype<Near>(all.nears + usize(index) * offsetof<Near>());
}

export function reachAt(all: Curves, near: Near, node: i32): Reach {
  return changetype<Reach>(all.reaches + usize(i32(near.firstReach) + node) * REACH_BYTES);
}

/** The m of the mode in a place. */
export function modeIn(place: i32): i32 {
  return place & 1 ? (1 - place) >> 1 : (place >> 1) + 1;
}

/** Where a transform of `count` numbers has mode m. */
export function modeAt(data: usize, m: i32, count: i32): usize {
  return term(data, m < 0 ? m + count : m);
}
