// How fast each link's two sums converge. With x and y the radii over the distance, and a source whose terms fall like
// ρ^k, the source's terms count like (ρx/(1 − y))^k and the target's like (y/(1 − ρx))^l.

import { modulus, subtract } from "../complex";
import { larger, roughLog2, roughPower2, smaller } from "../scalars";
import { centerOf, leastDistance } from "./links";
import { largestValue, setAcross } from "./mobius";
import {
  addressOf,
  BALL_BYTES,
  Ball,
  ballAt,
  endOf,
  isDisk,
  LINK_BYTES,
  Link,
  leftOf,
  linkAt,
  MIRRORED,
  Plan,
  RATE_UNIT,
  report,
  rightOf,
  SHIFTED,
  sourceOf,
  taskRoot,
} from "./plan";

/** After a move, links still serve until clusters are this much nearer than they were planned to be. */
const SEPARATION_SLACK: f64 = 1.08;
/** Longer lists are not worth an insertion sort. */
const MOST_SORTED: u32 = 96;

function quantize(rate: f64): u16 {
  return u16(i32(smaller(65535, larger(1, rate / RATE_UNIT))));
}

/** Completes a link whose source is set. */
export function rateLink(link: Link, target: Ball): void {
  const flagged = link.source & ~SHIFTED;
  const source = sourceOf(flagged);
  if (source.shifted || target.shifted) {
    link.source = flagged | SHIFTED;
    setAcross(flagged, target);
    // The source's value at infinity is taken off, and its terms count like the focus's powers.
    link.sourceRate = quantize(source.logDecay - roughLog2(larger(largestValue(), modulus(source.focus))));
    setAcross(addressOf(target) | (flagged & MIRRORED), source);
    link.targetRate = quantize(-roughLog2(largestValue()));
    return;
  }
  const distance = modulus(subtract(target.center, centerOf(flagged)));
  link.source = flagged;
  link.sourceRate = quantize(source.logDecay + roughLog2((distance - target.radius) / source.radius));
  link.targetRate = quantize(roughLog2((distance - roughPower2(-source.logDecay) * source.radius) / target.radius));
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
  for (let i = target.firstLink; i < target.endLink; i++) {
    const link = linkAt(plan, i);
    const source = sourceOf(link.source);
    if (!(target.changed || source.changed || target.retuned || source.retuned)) continue;
    rateLink(link, target);
    if (isDisk(source) && isDisk(target)) continue;
    const least = leastDistance(source, target, plan.separation * SEPARATION_SLACK);
    if (modulus(subtract(target.center, centerOf(link.source))) < least) valid = false;
  }
  if (target.changed && target.endLink - target.firstLink <= MOST_SORTED) {
    sortLinks(changetype<usize>(linkAt(plan, target.firstLink)), changetype<usize>(linkAt(plan, target.endLink)));
  }
  return valid;
}

/** Rates the links of changed balls, and reports 1 if a move has spoilt any. */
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
  report(plan, task, 0, valid ? 0 : 1);
}
