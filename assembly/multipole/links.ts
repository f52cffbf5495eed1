// Which balls translate to which: a dual traversal, arranged so that each target's links come out together.

import { conjugate, squaredModulus, subtract } from "../complex";
import { larger, smaller } from "../scalars";
import { addressOf, Ball, isDisk, LINK_BYTES, leftOf, MIRRORED, Plan, rightOf, sourceOf } from "./plan";

let linkCount: u32 = 0;
let linkCapacity: u32 = 0;

export function centerOf(flagged: usize): v128 {
  const center = sourceOf(flagged).center;
  return flagged & MIRRORED ? conjugate(center) : center;
}

/** How near two balls may be. A disk's own order bounds its series, so only clusters need room. */
export function leastDistance(source: Ball, target: Ball, separation: f64): f64 {
  const room = 1 / separation - 1;
  const sourceRoom = isDisk(source) ? 0 : source.radius;
  const targetRoom = isDisk(target) ? 0 : target.radius;
  return source.radius + target.radius + room * larger(sourceRoom, targetRoom);
}

/** The target inherits the sources at `from` up to `to`. Those it passes on go after them, and a stack ends at `limit`. */
function visit(plan: Plan, target: Ball, from: usize, to: usize, limit: usize, shelter: f64): void {
  target.firstLink = linkCount;
  let passed = to;
  for (let at = from; at < to; at += 4) {
    let top = limit - 4;
    store<usize>(top, load<usize>(at));
    while (top < limit) {
      const flagged = load<usize>(top);
      const source = sourceOf(flagged);
      const least = leastDistance(source, target, plan.separation);
      const apart = squaredModulus(subtract(target.center, centerOf(flagged))) >= least * least;
      if (apart || (isDisk(source) && isDisk(target))) {
        if (flagged !== addressOf(target)) {
          if (linkCount < linkCapacity) store<usize>(plan.links + usize(linkCount) * LINK_BYTES, flagged);
          linkCount++;
        }
        top += 4;
      } else if (isDisk(target) || (!isDisk(source) && source.radius > target.radius)) {
        store<usize>(top, addressOf(rightOf(source)) | (flagged & MIRRORED));
        top -= 4;
        store<usize>(top, addressOf(leftOf(source)) | (flagged & MIRRORED));
      } else {
        store<usize>(passed, flagged);
        passed += 4;
        top += 4;
      }
    }
  }
  target.endLink = linkCount;
  if (isDisk(target)) {
    target.farRatio = f32(target.radius / (shelter * (1 / plan.separation - 1) + target.radius));
    return;
  }
  const inner = target.endLink > target.firstLink ? smaller(shelter, target.radius) : shelter;
  visit(plan, leftOf(target), to, passed, limit, inner);
  visit(plan, rightOf(target), to, passed, limit, inner);
}

/** Returns how many links there are. If that is more than `capacity`, call again with more room. */
export function listLinks(plan: Plan, links: usize, capacity: u32, work: usize, workBytes: usize): u32 {
  plan.links = links;
  linkCount = 0;
  linkCapacity = capacity;
  store<usize>(work, addressOf(plan.root));
  store<usize>(work + 4, addressOf(plan.root) | MIRRORED);
  visit(plan, plan.root, work, work + (plan.hasWall ? 8 : 4), work + workBytes, Infinity);
  return linkCount;
}
