// The gaps between curves, and between a curve and a wall.

import { term } from "../../multipole/ball";
import {
  add,
  complex,
  conjugate,
  imaginary,
  laneSum,
  modulus,
  multiply,
  squaredModulus,
  subtract,
  times,
  timesI,
} from "../../numerics/complex";
import { larger, smaller } from "../../numerics/scalars";
import {
  BUBBLE_FILM,
  beginTask,
  Curve,
  Curves,
  chosenAt,
  curveAt,
  endOfTask,
  firstWork,
  Near,
  NO_FILM,
  Node,
  nearAt,
  nodeAt,
  nodesOf,
  Reach,
  reachAt,
  secondWork,
} from "./curves";
import { normalOf, toModes, traceCurve } from "./shape";
import { seenFrom } from "./sums";

const MAX_NEWTON_STEPS: i32 = 8;
/** In node spacings. The gap's error is the square of a step this short. */
const SETTLED_STEP: f64 = 1e-6;
/** Beyond this many clearances and a node's spacing, the nearest node's distance serves as the gap. */
const EXACT_WITHIN: f64 = 1.5;
/** A film is flattened if it has less than this share of the gap that it would get. */
export const CROWDED: f64 = 0.6;

// What `findFoot` finds.
export let foot: f64 = 0;
let footNormal: v128 = f64x2(0, 0);

// What `evaluateCurve` finds.
let point: v128 = f64x2(0, 0);
let slope: v128 = f64x2(0, 0);
let bend: v128 = f64x2(0, 0);

function evaluateCurve(modes: usize, count: i32, t: f64): void {
  const turn = complex(Math.cos(t), Math.sin(t));
  point = f64x2.splat(0);
  slope = point;
  bend = point;
  let power = turn;
  for (let m = 1; 2 * m <= count; m++, power = multiply(power, turn)) {
    const ahead = multiply(v128.load(term(modes, 2 * m - 2)), power);
    const back = 2 * m + 1 < count ? multiply(v128.load(term(modes, 2 * m + 1)), conjugate(power)) : f64x2.splat(0);
    point = add(point, add(ahead, back));
    slope = add(slope, times(subtract(ahead, back), m));
    bend = subtract(bend, times(add(ahead, back), m * m));
  }
  slope = timesI(slope);
}

/** The distance from a curve to z, which is negative within it. It is exact if that is within `exactWithin`. */
export function findFoot(all: Curves, curve: Curve, z: v128, exactWithin: f64): f64 {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  let least: f64 = Infinity;
  let nearest = 0;
  for (let s = 0; s < count; s++) {
    const square = squaredModulus(subtract(z, nodeAt(nodes, s).place));
    if (square >= least) continue;
    least = square;
    nearest = s;
  }
  const node = nodeAt(nodes, nearest);
  const spacing = (2 * Math.PI) / count;
  const side = laneSum(f64x2.mul(subtract(z, node.place), normalOf(node)));
  foot = nearest;
  footNormal = normalOf(node);
  if (least > exactWithin * exactWithin + (spacing * node.pace) ** 2) return copysign(sqrt(least), side);

  foot += laneSum(f64x2.mul(subtract(z, node.place), node.tangent)) / (node.pace * node.pace * spacing);
  for (let i = 0; i < MAX_NEWTON_STEPS; i++) {
    evaluateCurve(term(all.modes, i32(curve.first)), count, spacing * foot);
    const way = subtract(z, point);
    const second = larger(squaredModulus(slope) - laneSum(f64x2.mul(way, bend)), squaredModulus(slope) / 4);
    const step = laneSum(f64x2.mul(way, slope)) / (second * spacing);
    if (abs(step) < SETTLED_STEP) break;
    foot += larger(-1, smaller(1, step));
  }
  footNormal = times(timesI(slope), -1 / modulus(slope));
  foot -= count * floor(foot / count);
  return laneSum(f64x2.mul(subtract(z, point), footNormal));
}

function findFilm(all: Curves, near: Near, node: Node, reach: Reach): void {
  const source = curveAt(all, i32(near.source));
  const z = seenFrom(near, node);
  let curvature: f64 = 0;
  reach.gap = Infinity;
  if (near.film === NO_FILM) return;
  if (near.film === BUBBLE_FILM) {
    if (squaredModulus(z) > (source.radius + near.clearance) ** 2) return;
    reach.gap = findFoot(all, source, z, EXACT_WITHIN * near.clearance);
    reach.foot = foot;
    reach.facing = -laneSum(f64x2.mul(footNormal, normalOf(node)));
    curvature = nodeAt(nodesOf(all, source), i32(foot + 0.5) % i32(source.count)).curvature;
  } else {
    const side = copysign<f64>(1, imaginary(near.offset));
    reach.gap = side * (imaginary(node.place) + imaginary(near.offset) / 2);
    reach.facing = -side * imaginary(normalOf(node));
  }
  if (reach.gap < near.gap) {
    near.gap = reach.gap;
    near.bend = curvature + node.curvature;
  }
  reach.about = reach.gap;
}

export function findFilms(task: i32, thread: i32, all: Curves): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = chosenAt(all, j);
    for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) {
      const near = nearAt(all, k);
      near.gap = Infinity;
      for (let s = 0; s < i32(curve.count); s++)
        findFilm(all, near, nodeAt(nodesOf(all, curve), s), reachAt(all, near, s));
    }
  }
}

/** How far a node must go back for each of its gaps to be this share of the clearance. Two bubbles share the way. */
function retreatOf(all: Curves, curve: Curve, node: i32, share: f64): f64 {
  let most: f64 = 0;
  for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) {
    const near = nearAt(all, k);
    const lack = share * near.clearance - reachAt(all, near, node).gap;
    if (near.gap < CROWDED * share * near.clearance) most = larger(most, near.film === BUBBLE_FILM ? lack / 2 : lack);
  }
  return most;
}

/** Flattens a prediction where it has run too far into a film, and changes its `rates` to match. */
export function flatten(task: i32, thread: i32, all: Curves, rates: usize, share: f64): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = chosenAt(all, j);
    const count = i32(curve.count);
    let most: f64 = 0;
    for (let s = 0; s < count; s++) {
      const retreat = retreatOf(all, curve, s, share);
      v128.store(term(firstWork, s), times(normalOf(nodeAt(nodesOf(all, curve), s)), -retreat));
      most = larger(most, retreat);
    }
    if (most === 0) continue;
    toModes(all, firstWork, count, secondWork);
    const modes = term(all.modes, i32(curve.first));
    const own = term(rates, i32(curve.first));
    for (let place = 0; place < count; place++) {
      // The disks and the nears stand on c₀.
      if (place === 1) continue;
      const change = v128.load(term(secondWork, place));
      v128.store(term(modes, place), add(v128.load(term(modes, place)), change));
      v128.store(term(own, place), add(v128.load(term(own, place)), times(change, 1 / all.lag)));
    }
    traceCurve(all, curve, own);
  }
}
