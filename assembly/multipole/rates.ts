// The convergence rates of each M2L's two sums. With |x| and |y| of m2l.ts written as x and y, and a source whose terms
// decay like ρ^k, the source's terms contribute like (ρx/(1 − y))^k and the target's like (y/(1 − ρx))^l.

import { SEPARATION_SLACK } from "../generated";
import { modulus, subtract } from "../numerics/complex";
import { larger, roughLog2, roughPower2, smaller } from "../numerics/scalars";
import {
  addressOf,
  BALL_BYTES,
  Ball,
  ballAt,
  endOf,
  HAS_FOCUS,
  isDisk,
  leftOf,
  MIRRORED,
  rightOf,
  sourceOf,
} from "./ball";
import { centerOf, minDistance } from "./interaction-lists";
import { maxModulus, setM2lMap } from "./mobius";
import {
  INTERACTION_BYTES,
  Interaction,
  interactionAddress,
  interactionAt,
  Plan,
  RATE_UNIT,
  reportOf,
  taskRoot,
} from "./plan";

/** The longest interaction list that is sorted. Sorting pairs like translations, but its cost is quadratic. */
const MAX_SORTED: u32 = 96;

function quantize(rate: f64): u16 {
  return u16(i32(smaller(65535, larger(1, rate / RATE_UNIT))));
}

/** Computes the rates and the HAS_FOCUS tag of an interaction whose source is set. */
export function computeRates(entry: Interaction, target: Ball): void {
  const tagged = entry.source & ~HAS_FOCUS;
  const source = sourceOf(tagged);
  if (source.basis.hasFocus || target.basis.hasFocus) {
    entry.source = tagged | HAS_FOCUS;
    setM2lMap(tagged, target);
    // The source's value at infinity is subtracted, and there its terms contribute like the focus's powers.
    entry.sourceRate = quantize(source.basis.logDecay - roughLog2(larger(maxModulus(), modulus(source.basis.focus))));
    setM2lMap(addressOf(target) | (tagged & MIRRORED), source);
    entry.targetRate = quantize(-roughLog2(maxModulus()));
    return;
  }
  const distance = modulus(subtract(target.center, centerOf(tagged)));
  entry.source = tagged;
  entry.sourceRate = quantize(source.basis.logDecay + roughLog2((distance - target.radius) / source.radius));
  const singularRadius = roughPower2(-source.basis.logDecay) * source.radius;
  entry.targetRate = quantize(roughLog2((distance - singularRadius) / target.radius));
}

function rateSum(entry: u64): u32 {
  return u32(entry >> 48) + u32(u16(entry >> 32));
}

/** Insertion sort. M2L runs two at a time with the larger of their term counts, so similar ones should be adjacent. */
function sortByRate(first: usize, end: usize): void {
  for (let at = first + INTERACTION_BYTES; at < end; at += INTERACTION_BYTES) {
    const entry = load<u64>(at);
    let hole = at;
    for (; hole > first && rateSum(load<u64>(hole - INTERACTION_BYTES)) > rateSum(entry); hole -= INTERACTION_BYTES) {
      store<u64>(hole, load<u64>(hole - INTERACTION_BYTES));
    }
    store<u64>(hole, entry);
  }
}

/** Returns whether every pair is still well separated. */
function updateRatesOf(plan: Plan, target: Ball): bool {
  const list = target.interactions;
  let isValid = true;
  for (let i = list.first; i < list.end; i++) {
    const entry = interactionAt(plan, i);
    const source = sourceOf(entry.source);
    if (!(target.changed || source.changed || target.basis.isRevised || source.basis.isRevised)) continue;
    computeRates(entry, target);
    if (isDisk(source) && isDisk(target)) continue;
    const distance = minDistance(source, target, plan.separation * SEPARATION_SLACK);
    if (modulus(subtract(target.center, centerOf(entry.source))) < distance) isValid = false;
  }
  if (target.changed && list.end - list.first <= MAX_SORTED)
    sortByRate(interactionAddress(plan, list.first), interactionAddress(plan, list.end));
  return isValid;
}

@unmanaged
class UpdateRatesReport {
  /** 1 if a displacement has brought interacting balls too near, so that the lists must be rebuilt. */
  isStale: f64;
}

/** Updates the convergence rates of changed balls. */
export function updateRates(task: i32, _thread: i32, plan: Plan): void {
  const root = taskRoot(plan, task);
  let isValid = true;
  // A cluster above the tasks belongs to the task that holds its first disk.
  for (let above = plan.root; addressOf(above) !== addressOf(root); ) {
    let first = above;
    while (first.diskCount > plan.taskDisks) first = leftOf(first);
    if (addressOf(first) === addressOf(root) && !updateRatesOf(plan, above)) isValid = false;
    above = addressOf(root) < addressOf(rightOf(above)) ? leftOf(above) : rightOf(above);
  }
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES)
    if (!updateRatesOf(plan, ballAt(at))) isValid = false;
  reportOf<UpdateRatesReport>(plan, task).isStale = isValid ? 0 : 1;
}
