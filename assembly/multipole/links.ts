// Which balls translate to which: a dual traversal, arranged so that each target's links come out together.

import { conjugate, squaredModulus, subtract } from "../numerics/complex";
import { larger, smaller } from "../numerics/scalars";
import { addressOf, Ball, IMAGE, isDisk, leftOf, MIRRORED, rightOf, sourceOf } from "./ball";
import { childOfImage, imageOf } from "./images";
import { farLinkAt, rowOf, Top, topAt } from "./lattice";
import { LINK_BYTES, Plan } from "./plan";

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
  target.links.first = linkCount;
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
        if (apart || (flagged !== addressOf(target) && !plan.hasOverlaps)) {
          if (linkCount < linkCapacity) store<usize>(plan.links + usize(linkCount) * LINK_BYTES, flagged);
          linkCount++;
        }
        top += 4;
      } else if (isDisk(target) || (!isDisk(source) && source.radius > target.radius)) {
        const isImage = source.role === IMAGE;
        const mirrored = flagged & MIRRORED;
        store<usize>(top, isImage ? childOfImage(plan, flagged, false, 0) : addressOf(rightOf(source)) | mirrored);
        top -= 4;
        store<usize>(top, isImage ? childOfImage(plan, flagged, true, 0) : addressOf(leftOf(source)) | mirrored);
      } else {
        store<usize>(passed, flagged);
        passed += 4;
        top += 4;
      }
    }
  }
  target.links.end = linkCount;
  if (isDisk(target)) {
    target.leaf.farRatio = f32(target.radius / (shelter * (1 / plan.separation - 1) + target.radius));
    return;
  }
  const inner = target.links.end > target.links.first ? smaller(shelter, target.radius) : shelter;
  visit(plan, leftOf(target), to, passed, limit, inner);
  visit(plan, rightOf(target), to, passed, limit, inner);
}

/** Lists the images that are near a top, and returns where they end. */
function listNearImages(plan: Plan, top: Top, from: usize): usize {
  let to = from;
  for (let k = top.firstLink; k < top.endLink; k++) {
    const link = farLinkAt(plan.lattice, k);
    for (let column = link.firstColumn; column <= link.lastColumn; column++) {
      for (let row = link.firstRow; row <= link.lastRow; row++, to += 4)
        store<usize>(to, imageOf(plan, sourceOf(link.source), column, rowOf(link, row)));
    }
  }
  return to;
}

/** Before the links of a lattice are listed. `newest` must hold a word of zeros for each ball. */
export function makeRoomForImages(plan: Plan, images: usize, room: i32, newest: usize): void {
  plan.lattice.images = images;
  plan.lattice.imageRoom = room;
  plan.lattice.imageCount = 0;
  plan.lattice.newestImages = newest;
}

/** If that is more than there was room for, the links are wrong. */
export function countImages(plan: Plan): i32 {
  return plan.lattice.imageCount;
}

/** Returns how many links there are. If that is more than `capacity`, call again with more room. */
export function listLinks(plan: Plan, links: usize, capacity: u32, work: usize, workBytes: usize): u32 {
  plan.links = links;
  linkCount = 0;
  linkCapacity = capacity;
  if (plan.latticeAt !== 0) {
    for (let i = 0; i < plan.lattice.topCount; i++) {
      const top = topAt(plan.lattice, i);
      visit(plan, top.ball, work, listNearImages(plan, top, work), work + workBytes, Infinity);
    }
    return linkCount;
  }
  store<usize>(work, addressOf(plan.root));
  store<usize>(work + 4, addressOf(plan.root) | MIRRORED);
  visit(plan, plan.root, work, work + (plan.isMirrored ? 8 : 4), work + workBytes, Infinity);
  return linkCount;
}
