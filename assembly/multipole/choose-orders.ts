// Predicts each disk's focus and expansion order. Reflections between two circles accumulate at their limit points, so
// a disk's terms decay like ρ^k, where ρ is the largest |v| of the limit points between it and its neighbours.

import { DECAY_FRACTION, FAR_AMPLITUDE, MIN_ORDER, NEIGHBOUR_MARGIN } from "../generated";
import { complex, conjugate, divide, modulus, multiply, squaredModulus, subtract, times } from "../numerics/complex";
import { larger, roughLog2 } from "../numerics/scalars";
import { Ball, errorScaleOf, firstDisk, isDisk, nextDisk, setDecay, sourceOf } from "./ball";
import { centerOf } from "./interaction-lists";
import { interactionAt, Plan, reportOf, taskRoot } from "./plan";

/** An order above any limit, and within i32. */
const HUGE_ORDER: f64 = 1e9;
/** A focus makes translations several times dearer, so it must divide the order by at least this. */
const MIN_FOCUS_GAIN: f64 = 2.5;
/** The order from which a focus is tried. Lower spends the search on disks that are cheap anyway. */
const MIN_FOCUS_ORDER: f64 = 64;
/** Iterations of the search for a focus. More finds it more exactly, and each visits the whole interaction list. */
const FOCUS_STEPS: i32 = 60;
/** Pairs whose radii sum to less than this fraction of their distance count as uncoupled. Less costs time. */
const MIN_COUPLED_FRACTION: f64 = 0.3;
/** The rounding error of a position, relative to its distance from the origin. GMRES is asked for no less. */
const POSITION_ROUNDING: f64 = 32 * f64.EPSILON;

// The outputs of `predictOrder`.
let order: f64 = 0;
let ratio: f64 = 0;
let coupling: f64 = 0;
let rounding: f64 = 0;

/** The distance from a circle's centre, in radii, of the limit point of it and another circle. */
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

function limitPoint(disk: Ball, tagged: usize): v128 {
  const offset = subtract(centerOf(tagged), disk.center);
  const distance = modulus(offset);
  return times(offset, limitRatio(disk.radius, sourceOf(tagged).radius, distance) / distance);
}

/** The reflection of u = 0, where a logarithmic background is singular. That of u = ∞ is the centre. */
function reflectedOrigin(disk: Ball): v128 {
  return times(disk.center, -disk.radius / squaredModulus(disk.center));
}

/** Raises the order until the tail of the terms amplitude·(ρ·reach)^k is below the tolerance. */
function raiseOrder(amplitude: f64, rho: f64, reach: f64, logTail: f64): void {
  const needed = (roughLog2(amplitude / (1 - rho * reach)) - logTail) / -roughLog2(rho * reach) - 1;
  if (!(needed > order)) return;
  order = needed;
  ratio = rho;
}

/** |v| at the worst of the points with |s| = `ratio`. */
function maxVariable(ratio: f64, focusModulus: f64): f64 {
  return (ratio + focusModulus) / (1 + ratio * focusModulus);
}

/**
 * Raises the order for each singularity, if the tail counts `weight` times at a point where |1/v| is `reach`. Returns
 * the largest |1/v| on any other disk.
 */
function raiseForSingularities(plan: Plan, disk: Ball, weight: f64, reach: f64, logTail: f64): f64 {
  const focus = disk.basis.focus;
  const focusModulus = modulus(focus);
  let nearest = maxVariable(disk.leaf.farRatio, focusModulus);
  raiseOrder(FAR_AMPLITUDE * weight, nearest, reach, logTail);
  if (disk.basis.hasFocus) raiseOrder(weight, focusModulus, reach, logTail);
  if (plan.isLogarithmic) raiseOrder(weight, modulus(variableAt(reflectedOrigin(disk), focus)), reach, logTail);

  for (let i = disk.interactions.first; i < disk.interactions.end; i++) {
    const tagged = interactionAt(plan, i).source;
    const source = sourceOf(tagged);
    const distance = modulus(subtract(centerOf(tagged), disk.center));
    const centered = limitRatio(disk.radius, source.radius, distance);
    const rho = disk.basis.hasFocus ? modulus(variableAt(limitPoint(disk, tagged), focus)) : centered;
    raiseOrder((weight * source.basis.size * source.radius) / (disk.basis.size * distance), rho, reach, logTail);
    // A disk's singularities lie around its limit point, but a cluster's members may be anywhere in its ball.
    nearest = larger(
      nearest,
      isDisk(source) ? rho : maxVariable(disk.radius / (distance - source.radius), focusModulus),
    );
    if (!isDisk(source) || source.radius + disk.radius < MIN_COUPLED_FRACTION * distance) continue;
    // The largest eigenvalue of the pair on its own, and what the rounding of their centres does to this disk.
    const eigenvalue = centered * limitRatio(source.radius, disk.radius, distance);
    coupling = larger(coupling, eigenvalue);
    const centerError = (f64.EPSILON * modulus(disk.center)) / (2 * sqrt(source.radius * disk.radius));
    rounding = larger(rounding, (centerError * eigenvalue * sqrt(eigenvalue)) / ((1 - eigenvalue) * (1 - eigenvalue)));
  }
  return nearest;
}

/** A term that is negligible for its own disk may still matter to a much smaller one. */
function raiseForSmallerDisks(plan: Plan, disk: Ball, reach: f64, logTail: f64): void {
  const weight = (NEIGHBOUR_MARGIN * disk.basis.size) / plan.smallestSize;
  if (roughLog2(weight * disk.leaf.scaleFraction) + order * roughLog2(reach) > 0)
    raiseForSingularities(plan, disk, weight, reach, logTail);
}

function predictOrder(plan: Plan, disk: Ball, logTail: f64): f64 {
  order = 0;
  ratio = 0.5;
  const nearest = raiseForSingularities(plan, disk, 1 / disk.leaf.scaleFraction, 1, logTail);
  raiseForSmallerDisks(plan, disk, nearest, logTail);
  if (plan.hasDatum) {
    // An error in the value at the datum shifts every disk's constant.
    const reflected = divide(complex(disk.radius, 0), conjugate(subtract(plan.datum, disk.center)));
    raiseForSmallerDisks(plan, disk, modulus(variableAt(reflected, disk.basis.focus)), logTail);
  }
  return min(HUGE_ORDER, larger(MIN_ORDER, ceil(order)));
}

function fartherOf(a: v128, b: v128): v128 {
  return squaredModulus(a) > squaredModulus(b) ? a : b;
}

/** The centre of the smallest hyperbolic disk around the limit points, by Bădoiu and Clarkson's iteration. */
function bestFocus(plan: Plan, disk: Ball): v128 {
  let focus = f64x2.splat(0);
  for (let step = 2; step <= FOCUS_STEPS; step++) {
    let farthest = f64x2.neg(focus);
    if (plan.isLogarithmic) farthest = fartherOf(farthest, variableAt(reflectedOrigin(disk), focus));
    for (let i = disk.interactions.first; i < disk.interactions.end; i++) {
      farthest = fartherOf(farthest, variableAt(limitPoint(disk, interactionAt(plan, i).source), focus));
    }
    const distance = modulus(farthest);
    focus = variableAt(times(farthest, Math.tanh(Math.atanh(distance) / step) / distance), f64x2.neg(focus));
  }
  return focus;
}

function chooseFocusAndOrder(plan: Plan, disk: Ball, logTail: f64): f64 {
  disk.basis.focus = f64x2.splat(0);
  disk.basis.hasFocus = false;
  const centered = predictOrder(plan, disk, logTail);
  if (centered < MIN_FOCUS_ORDER) return centered;
  const centeredRatio = ratio;
  disk.basis.focus = bestFocus(plan, disk);
  disk.basis.hasFocus = true;
  const shifted = predictOrder(plan, disk, logTail);
  if (shifted * MIN_FOCUS_GAIN <= centered) return shifted;
  disk.basis.focus = f64x2.splat(0);
  disk.basis.hasFocus = false;
  ratio = centeredRatio;
  return centered;
}

function hasChangedSource(plan: Plan, disk: Ball): bool {
  for (let i = disk.interactions.first; i < disk.interactions.end; i++)
    if (sourceOf(interactionAt(plan, i).source).changed) return true;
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
 * Chooses the focus and order of each changed disk, and of any neighbour whose order has become too low. With
 * `raiseOnly`, every disk keeps its focus.
 */
export function chooseOrders(
  task: i32,
  _thread: i32,
  plan: Plan,
  tolerance: f64,
  tailTolerance: f64,
  raiseOnly: bool,
): void {
  const root = taskRoot(plan, task);
  const logTail = roughLog2(tailTolerance);
  coupling = 0;
  rounding = 0;
  for (let disk = firstDisk(root); disk; disk = nextDisk(root, disk)) {
    if (raiseOnly || !disk.changed) {
      disk.basis.isRevised =
        (raiseOnly || hasChangedSource(plan, disk)) && predictOrder(plan, disk, logTail) > disk.basis.order;
      if (!disk.basis.isRevised) continue;
    }
    disk.basis.order = i32(raiseOnly ? predictOrder(plan, disk, logTail) : chooseFocusAndOrder(plan, disk, logTail));
    setDecay(disk, -DECAY_FRACTION * roughLog2(larger(ratio, 0.01)));
    const distance = modulus(disk.center);
    const position = plan.isLogarithmic ? 1 + abs(roughLog2(distance)) : distance + disk.radius;
    disk.leaf.positionScale = f32(larger(1, (POSITION_ROUNDING * position) / (tolerance * errorScaleOf(disk))));
  }
  const report = reportOf<ChooseOrdersReport>(plan, task);
  report.coupling = coupling;
  report.rounding = rounding;
}
