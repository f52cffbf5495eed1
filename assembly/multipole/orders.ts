// Each disk's focus and order. Reflections between two circles gather at their limit points, so a disk's terms fall
// like ρ^k, ρ being the largest |v| of the limit points that it shares with its neighbours.

import { complex, conjugate, divide, modulus, multiply, squaredModulus, subtract, times } from "../complex";
import { larger, roughLog2 } from "../scalars";
import { centerOf } from "./links";
import {
  addressOf,
  BALL_BYTES,
  Ball,
  ballAt,
  bubbleSize,
  endOf,
  isDisk,
  linkAt,
  Plan,
  report,
  setDecay,
  sourceOf,
  taskRoot,
} from "./plan";

const LEAST_ORDER: f64 = 2;
/** More than any limit, and within i32. */
const HUGE_ORDER: f64 = 1e9;
/** A focus makes translations several times dearer, so it must save this much on an order at least this high. */
const FOCUS_GAIN: f64 = 2.5;
const FOCUS_FROM_ORDER: f64 = 64;
const FOCUS_STEPS: i32 = 60;
/** About how strongly the sources beyond a disk's own links act on it. */
const FAR_AMPLITUDE: f64 = 0.25;
/** A neighbour feels a term's slope as well as its value. */
const NEIGHBOUR_MARGIN: f64 = 4;
/** Two disks whose radii add up to less than this share of their distance are hardly coupled. */
const NEAR_PAIR: f64 = 0.3;
/** The decay is a little slower than ρ^k at first. */
const DECAY_SHARE: f64 = 0.9;
/** A position cannot be more exact than this share of its distance from the origin. */
const POSITION_ROUNDING: f64 = 32 * f64.EPSILON;

// What `predictOrder` finds besides the order.
let order: f64 = 0;
let ratio: f64 = 0;
let coupling: f64 = 0;
let rounding: f64 = 0;

/** The distance from a circle's centre, in radii, of the limit point that it shares with another circle. */
function limitRatio(radius: f64, otherRadius: f64, distance: f64): f64 {
  const x = otherRadius / distance;
  const y = radius / distance;
  const gap = larger(1 - x - y, f64.EPSILON);
  return (2 * y) / (1 + y * y - x * x + sqrt(gap * (1 + x + y) * (1 - x + y) * (1 + x - y)));
}

/** The value of v at a point s. */
function variableAt(point: v128, focus: v128): v128 {
  return divide(subtract(point, focus), subtract(complex(1, 0), multiply(conjugate(focus), point)));
}

function limitPoint(disk: Ball, flagged: usize): v128 {
  const offset = subtract(centerOf(flagged), disk.center);
  const distance = modulus(offset);
  return times(offset, limitRatio(disk.radius, sourceOf(flagged).radius, distance) / distance);
}

/** The reflection of u = 0, where a channel's Ψ is singular. That of u = ∞ is the centre. */
function channelEnd(disk: Ball): v128 {
  return times(disk.center, -disk.radius / squaredModulus(disk.center));
}

/** Raises the order until terms amplitude·(ρ·reach)^k sum to less than the tolerance. */
function demand(amplitude: f64, rho: f64, reach: f64, logTolerance: f64): void {
  const needed = (roughLog2(amplitude / (1 - rho * reach)) - logTolerance) / -roughLog2(rho * reach) - 1;
  if (!(needed > order)) return;
  order = needed;
  ratio = rho;
}

/** |v| at the worst of the points with |s| = `ratio`. */
function worstVariable(ratio: f64, shift: f64): f64 {
  return (ratio + shift) / (1 + ratio * shift);
}

/**
 * Demands enough terms for each cause of them, if their sum counts `weight` times at a place where |1/v| is `reach`.
 * Returns the largest |1/v| at which another bubble feels them.
 */
function demandForEachCause(plan: Plan, disk: Ball, weight: f64, reach: f64, logTolerance: f64): f64 {
  const focus = disk.focus;
  const shift = modulus(focus);
  let nearest = worstVariable(disk.farRatio, shift);
  demand(FAR_AMPLITUDE * weight, nearest, reach, logTolerance);
  if (disk.shifted) demand(weight, shift, reach, logTolerance);
  if (plan.isChannel) demand(weight, modulus(variableAt(channelEnd(disk), focus)), reach, logTolerance);

  for (let i = disk.firstLink; i < disk.endLink; i++) {
    const flagged = linkAt(plan, i).source;
    const source = sourceOf(flagged);
    const distance = modulus(subtract(centerOf(flagged), disk.center));
    const centered = limitRatio(disk.radius, source.radius, distance);
    const rho = disk.shifted ? modulus(variableAt(limitPoint(disk, flagged), focus)) : centered;
    demand((weight * source.size * source.radius) / (disk.size * distance), rho, reach, logTolerance);
    // A disk's response lies around its limit point; a cluster's members may be anywhere in its ball.
    nearest = larger(nearest, isDisk(source) ? rho : worstVariable(disk.radius / (distance - source.radius), shift));
    if (!isDisk(source) || source.radius + disk.radius < NEAR_PAIR * distance) continue;
    // The largest eigenvalue of the pair on its own, and what the rounding of their centres does to this disk.
    const eigenvalue = centered * limitRatio(source.radius, disk.radius, distance);
    coupling = larger(coupling, eigenvalue);
    const blur = (f64.EPSILON * modulus(disk.center)) / (2 * sqrt(source.radius * disk.radius));
    rounding = larger(rounding, (blur * eigenvalue * sqrt(eigenvalue)) / ((1 - eigenvalue) * (1 - eigenvalue)));
  }
  return nearest;
}

/** A term that a bubble can do without may still matter to a much smaller one. */
function demandForOthers(plan: Plan, disk: Ball, reach: f64, logTolerance: f64): void {
  const weight = (NEIGHBOUR_MARGIN * disk.size) / plan.smallestSize;
  if (roughLog2(weight * disk.share) + order * roughLog2(reach) > 0)
    demandForEachCause(plan, disk, weight, reach, logTolerance);
}

function predictOrder(plan: Plan, disk: Ball, logTolerance: f64): f64 {
  order = 0;
  ratio = 0.5;
  const nearest = demandForEachCause(plan, disk, 1 / disk.share, 1, logTolerance);
  demandForOthers(plan, disk, nearest, logTolerance);
  if (plan.hasDatum) {
    // An error in the value there moves every bubble.
    const reflected = divide(complex(disk.radius, 0), conjugate(subtract(plan.datum, disk.center)));
    demandForOthers(plan, disk, modulus(variableAt(reflected, disk.focus)), logTolerance);
  }
  return min(HUGE_ORDER, larger(LEAST_ORDER, ceil(order)));
}

function fartherOf(a: v128, b: v128): v128 {
  return squaredModulus(a) > squaredModulus(b) ? a : b;
}

/** The centre of the smallest hyperbolic disk around the limit points, by ever shorter steps towards the farthest. */
function bestFocus(plan: Plan, disk: Ball): v128 {
  let focus = f64x2.splat(0);
  for (let step = 2; step <= FOCUS_STEPS; step++) {
    let farthest = f64x2.neg(focus);
    if (plan.isChannel) farthest = fartherOf(farthest, variableAt(channelEnd(disk), focus));
    for (let i = disk.firstLink; i < disk.endLink; i++) {
      farthest = fartherOf(farthest, variableAt(limitPoint(disk, linkAt(plan, i).source), focus));
    }
    const distance = modulus(farthest);
    focus = variableAt(times(farthest, Math.tanh(Math.atanh(distance) / step) / distance), f64x2.neg(focus));
  }
  return focus;
}

function chooseFocusAndOrder(plan: Plan, disk: Ball, logTolerance: f64): f64 {
  disk.focus = f64x2.splat(0);
  disk.shifted = false;
  const centered = predictOrder(plan, disk, logTolerance);
  if (centered < FOCUS_FROM_ORDER) return centered;
  const centeredRatio = ratio;
  disk.focus = bestFocus(plan, disk);
  disk.shifted = true;
  const shifted = predictOrder(plan, disk, logTolerance);
  if (shifted * FOCUS_GAIN <= centered) return shifted;
  disk.focus = f64x2.splat(0);
  disk.shifted = false;
  ratio = centeredRatio;
  return centered;
}

function hasChangedSource(plan: Plan, disk: Ball): bool {
  for (let i = disk.firstLink; i < disk.endLink; i++) if (sourceOf(linkAt(plan, i).source).changed) return true;
  return false;
}

/**
 * Gives each changed disk its focus and order, and likewise a neighbour that needs a higher one now. With `raiseOnly`,
 * every disk keeps its focus. Reports the strongest coupling of two disks, and the largest error that rounding causes.
 */
export function chooseOrders(
  task: i32,
  _thread: i32,
  plan: Plan,
  tolerance: f64,
  allowedTail: f64,
  raiseOnly: bool,
): void {
  const root = taskRoot(plan, task);
  const logTolerance = roughLog2(allowedTail);
  coupling = 0;
  rounding = 0;
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    if (raiseOnly || !disk.changed) {
      disk.retuned = (raiseOnly || hasChangedSource(plan, disk)) && predictOrder(plan, disk, logTolerance) > disk.order;
      if (!disk.retuned) continue;
    }
    disk.order = i32(
      raiseOnly ? predictOrder(plan, disk, logTolerance) : chooseFocusAndOrder(plan, disk, logTolerance),
    );
    setDecay(disk, -DECAY_SHARE * roughLog2(larger(ratio, 0.01)));
    const distance = modulus(disk.center);
    const position = plan.isChannel ? 1 + abs(roughLog2(distance)) : distance + disk.radius;
    disk.positionScale = f32(larger(1, (POSITION_ROUNDING * position) / (tolerance * bubbleSize(disk))));
  }
  report(plan, task, 0, coupling);
  report(plan, task, 1, rounding);
}
