// How fast each link's two sums converge. With x and y the radii over the distance, and a source whose terms fall like
// ρ^k, the source's terms count like (ρx/(1 − y))^k and the target's like (y/(1 − ρx))^l.

import { SEPARATION_SLACK } from "../generated";
import { modulus, subtract } from "../numerics/complex";
import { larger, roughLog2, roughPower2, smaller } from "../numerics/scalars";
import {
  addressOf,
  BALL_BYTES,
  Ball,
  ballAt,
  endOf,
  isDisk,
  leftOf,
  MIRRORED,
  rightOf,
  SHIFTED,
  sourceOf,
} from "./ball";
import { centerOf, leastDistance } from "./links";
import { largestValue, setAcross } from "./mobius";
import { LINK_BYTES, Link, linkAt, Plan, RATE_UNIT, reportOf, taskRoot } from "./plan";

/** Longer lists are not worth an insertion sort. */
const MAX_SORTED: u32 = 96;

function quantize(rate: f64): u16 {
  return u16(i32(smaller(65535, larger(1, rate / RATE_UNIT))));
}

/** Completes a link whose source is set. */
export function rateLink(link: Link, target: Ball): void {
  const flagged = link.source & ~SHIFTED;
  const source = sourceOf(flagged);
  if (source.basis.shifted || target.basis.shifted) {
    link.source = flagged | SHIFTED;
    setAcross(flagged, target);
    // The source's value at infinity is taken off, and its terms count like the focus's powers.
    link.sourceRate = quantize(source.basis.logDecay - roughLog2(larger(largestValue(), modulus(source.basis.focus))));
    setAcross(addressOf(target) | (flagged & MIRRORED), source);
    link.targetRate = quantize(-roughLog2(largestValue()));
    return;
  }
  const distance = modulus(subtract(target.center, centerOf(flagged)));
  link.source = flagged;
  link.sourceRate = quantize(source.basis.logDecay + roughLog2((distance - target.radius) / source.radius));
  link.targetRate = quantize(
    roughLog2((distance - roughPower2(-source.basis.logDecay) * source.radius) / target.radius),
  );
}

function cost(link: u64): u32 {
  return u32(link >> 48) + u32(u16(link >> 32));
}

/** Links run two at a time with the larger of their term counts, so like ones should be neighbours. */
function sortLinks(first: usize, end: usize): void {
  for (let at = first + LINK_BYTES; at < end; at += LINK_BYTES) {
    const link = load<u64>(at);
    let hole = at;
    for (; hole > first && cost(load<u64>(hole - LINK_BYTES)) > cost(link); hole -= LINK_BYTES) {
      store<u64>(hole, load<u64>(hole - LINK_BYTES));
    }
    store<u64>(hole, link);
  }
}

/** Returns whether every link still keeps its distance. */
function rateLinksOf(plan: Plan, target: Ball): bool {
  let valid = true;
  for (let i = target.links.first; i < target.links.end; i++) {
    const link = linkAt(plan, i);
    const source = sourceOf(link.source);
    if (!(target.changed || source.changed || target.basis.retuned || source.basis.retuned)) continue;
    rateLink(link, target);
    if (isDisk(source) && isDisk(target)) continue;
    const least = leastDistance(source, target, plan.separation * SEPARATION_SLACK);
    if (modulus(subtract(target.center, centerOf(link.source))) < least) valid = false;
  }
  if (target.changed && target.links.end - target.links.first <= MAX_SORTED) {
    sortLinks(changetype<usize>(linkAt(plan, target.links.first)), changetype<usize>(linkAt(plan, target.links.end)));
  }
  return valid;
}

@unmanaged
class RateLinksReport {
  /** 1 if a move has brought linked balls too near. */
  spoilt: f64;
}

/** Rates the links of changed balls. */
export function rateLinks(task: i32, _thread: i32, plan: Plan): void {
  const root = taskRoot(plan, task);
  let valid = true;
  // A cluster above the tasks belongs to the task that holds its first disk.
  for (let above = plan.root; addressOf(above) !== addressOf(root); ) {
    let first = above;
    while (first.diskCount > plan.taskDisks) first = leftOf(first);
    if (addressOf(first) === addressOf(root) && !rateLinksOf(plan, above)) valid = false;
    above = addressOf(root) < addressOf(rightOf(above)) ? leftOf(above) : rightOf(above);
  }
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) if (!rateLinksOf(plan, ballAt(at))) valid = false;
  reportOf<RateLinksReport>(plan, task).spoilt = valid ? 0 : 1;
}
