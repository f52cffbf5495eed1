// Each disk's focus and order. Reflections between two circles gather at their limit points, so a disk's terms fall
// like ρ^k, ρ being the largest |v| of the limit points that it shares with its neighbours.

import { DECAY_FRACTION, FAR_AMPLITUDE, MIN_ORDER, NEIGHBOUR_MARGIN } from "../generated";
import { complex, conjugate, divide, modulus, multiply, squaredModulus, subtract, times } from "../numerics/complex";
import { larger, roughLog2 } from "../numerics/scalars";
import { addressOf, BALL_BYTES, Ball, ballAt, endOf, isDisk, setDecay, sourceOf, yardstickOf } from "./ball";
import { centerOf } from "./links";
import { linkAt, Plan, reportOf, taskRoot } from "./plan";

/** More than any limit, and within i32. */
const HUGE_ORDER: f64 = 1e9;
/** A focus makes translations several times dearer, so it must save this much on an order at least this high. */
const FOCUS_GAIN: f64 = 2.5;
const FOCUS_FROM_ORDER: f64 = 64;
const FOCUS_STEPS: i32 = 60;
/** Two disks whose radii add up to less than this share of their distance are hardly coupled. */
const NEAR_PAIR: f64 = 0.3;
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

/** The reflection of u = 0, where a logarithmic background is singular. That of u = ∞ is the centre. */
function reflectedOrigin(disk: Ball): v128 {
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
 * Returns the largest |1/v| at which another disk feels them.
 */
function demandForEachCause(plan: Plan, disk: Ball, weight: f64, reach: f64, logTolerance: f64): f64 {
  const focus = disk.basis.focus;
  const shift = modulus(focus);
  let nearest = worstVariable(disk.leaf.farRatio, shift);
  demand(FAR_AMPLITUDE * weight, nearest, reach, logTolerance);
  if (disk.basis.shifted) demand(weight, shift, reach, logTolerance);
  if (plan.isLogarithmic) demand(weight, modulus(variableAt(reflectedOrigin(disk), focus)), reach, logTolerance);

  for (let i = disk.links.first; i < disk.links.end; i++) {
    const flagged = linkAt(plan, i).source;
    const source = sourceOf(flagged);
    const distance = modulus(subtract(centerOf(flagged), disk.center));
    const centered = limitRatio(disk.radius, source.radius, distance);
    const rho = disk.basis.shifted ? modulus(variableAt(limitPoint(disk, flagged), focus)) : centered;
    demand((weight * source.basis.size * source.radius) / (disk.basis.size * distance), rho, reach, logTolerance);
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

/** A term that a disk can do without may still matter to a much smaller one. */
function demandForOthers(plan: Plan, disk: Ball, reach: f64, logTolerance: f64): void {
  const weight = (NEIGHBOUR_MARGIN * disk.basis.size) / plan.smallestSize;
  if (roughLog2(weight * disk.leaf.share) + order * roughLog2(reach) > 0)
    demandForEachCause(plan, disk, weight, reach, logTolerance);
}

function predictOrder(plan: Plan, disk: Ball, logTolerance: f64): f64 {
  order = 0;
  ratio = 0.5;
  const nearest = demandForEachCause(plan, disk, 1 / disk.leaf.share, 1, logTolerance);
  demandForOthers(plan, disk, nearest, logTolerance);
  if (plan.hasDatum) {
    // An error in the value there reaches every disk.
    const reflected = divide(complex(disk.radius, 0), conjugate(subtract(plan.datum, disk.center)));
    demandForOthers(plan, disk, modulus(variableAt(reflected, disk.basis.focus)), logTolerance);
  }
  return min(HUGE_ORDER, larger(MIN_ORDER, ceil(order)));
}

function fartherOf(a: v128, b: v128): v128 {
  return squaredModulus(a) > squaredModulus(b) ? a : b;
}

/** The centre of the smallest hyperbolic disk around the limit points, by ever shorter steps towards the farthest. */
function bestFocus(plan: Plan, disk: Ball): v128 {
  let focus = f64x2.splat(0);
  for (let step = 2; step <= FOCUS_STEPS; step++) {
    let farthest = f64x2.neg(focus);
    if (plan.isLogarithmic) farthest = fartherOf(farthest, variableAt(reflectedOrigin(disk), focus));
    for (let i = disk.links.first; i < disk.links.end; i++) {
      farthest = fartherOf(farthest, variableAt(limitPoint(disk, linkAt(plan, i).source), focus));
    }
    const distance = modulus(farthest);
    focus = variableAt(times(farthest, Math.tanh(Math.atanh(distance) / step) / distance), f64x2.neg(focus));
  }
  return focus;
}

function chooseFocusAndOrder(plan: Plan, disk: Ball, logTolerance: f64): f64 {
  disk.basis.focus = f64x2.splat(0);
  disk.basis.shifted = false;
  const centered = predictOrder(plan, disk, logTolerance);
  if (centered < FOCUS_FROM_ORDER) return centered;
  const centeredRatio = ratio;
  disk.basis.focus = bestFocus(plan, disk);
  disk.basis.shifted = true;
  const shifted = predictOrder(plan, disk, logTolerance);
  if (shifted * FOCUS_GAIN <= centered) return shifted;
  disk.basis.focus = f64x2.splat(0);
  disk.basis.shifted = false;
  ratio = centeredRatio;
  return centered;
}

function hasChangedSource(plan: Plan, disk: Ball): bool {
  for (let i = disk.links.first; i < disk.links.end; i++) if (sourceOf(linkAt(plan, i).source).changed) return true;
  return false;
}

@unmanaged
class ChooseOrdersReport {
  /** The largest eigenvalue of any two disks on their own. */
  coupling: f64;
  /** The largest error that the rounding of their centres causes. */
  rounding: f64;
}

/**
 * Gives each changed disk its focus and order, and likewise a neighbour that needs a higher one now. With `raiseOnly`,
 * every disk keeps its focus.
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
      disk.basis.retuned =
        (raiseOnly || hasChangedSource(plan, disk)) && predictOrder(plan, disk, logTolerance) > disk.basis.order;
      if (!disk.basis.retuned) continue;
    }
    disk.basis.order = i32(
      raiseOnly ? predictOrder(plan, disk, logTolerance) : chooseFocusAndOrder(plan, disk, logTolerance),
    );
    setDecay(disk, -DECAY_FRACTION * roughLog2(larger(ratio, 0.01)));
    const distance = modulus(disk.center);
    const position = plan.isLogarithmic ? 1 + abs(roughLog2(distance)) : distance + disk.radius;
    disk.leaf.positionScale = f32(larger(1, (POSITION_ROUNDING * position) / (tolerance * yardstickOf(disk))));
  }
  const report = reportOf<ChooseOrdersReport>(plan, task);
  report.coupling = coupling;
  report.rounding = rounding;
}
