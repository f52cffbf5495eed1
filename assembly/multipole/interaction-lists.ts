// Builds the interaction lists by a dual tree traversal, ordered so that each target's list is contiguous.

import { conjugate, squaredModulus, subtract } from "../numerics/complex";
import { larger, smaller } from "../numerics/scalars";
import { addressOf, Ball, IMAGE, isDisk, leftOf, MIRRORED, rightOf, sourceOf } from "./ball";
import { childOfImage, imageOf } from "./images";
import { farInteractionAt, LatticeRoot, latticeRootAt, rowOf } from "./lattice";
import { interactionAddress, Plan } from "./plan";

let listLength: u32 = 0;
let listCapacity: u32 = 0;

export function centerOf(tagged: usize): v128 {
  const center = sourceOf(tagged).center;
  return tagged & MIRRORED ? conjugate(center) : center;
}

/** The distance from which two balls are well separated. Only clusters need a margin: a disk's series is finite. */
export function minDistance(source: Ball, target: Ball, separation: f64): f64 {
  const margin = 1 / separation - 1;
  const sourceRadius = isDisk(source) ? 0 : source.radius;
  const targetRadius = isDisk(target) ? 0 : target.radius;
  return source.radius + target.radius + margin * larger(sourceRadius, targetRadius);
}

/**
 * The candidate sources are at `from` up to `to`. Those deferred to the children go after them, and a stack grows down
 * from `limit`. `ancestorRadius` is the radius of the smallest ancestor that has interactions.
 */
function visit(plan: Plan, target: Ball, from: usize, to: usize, limit: usize, ancestorRadius: f64): void {
  target.interactions.first = listLength;
  let deferred = to;
  for (let at = from; at < to; at += 4) {
    let top = limit - 4;
    store<usize>(top, load<usize>(at));
    while (top < limit) {
      const tagged = load<usize>(top);
      const source = sourceOf(tagged);
      const distance = minDistance(source, target, plan.separation);
      const isSeparated = squaredModulus(subtract(target.center, centerOf(tagged))) >= distance * distance;
      if (isSeparated || (isDisk(source) && isDisk(target))) {
        if (isSeparated || (tagged !== addressOf(target) && !plan.hasOverlaps)) {
          if (listLength < listCapacity) store<usize>(interactionAddress(plan, listLength), tagged);
          listLength++;
        }
        top += 4;
      } else if (isDisk(target) || (!isDisk(source) && source.radius > target.radius)) {
        const isImage = source.role === IMAGE;
        const mirrored = tagged & MIRRORED;
        store<usize>(top, isImage ? childOfImage(plan, tagged, false, 0) : addressOf(rightOf(source)) | mirrored);
        top -= 4;
        store<usize>(top, isImage ? childOfImage(plan, tagged, true, 0) : addressOf(leftOf(source)) | mirrored);
      } else {
        store<usize>(deferred, tagged);
        deferred += 4;
        top += 4;
      }
    }
  }
  target.interactions.end = listLength;
  if (isDisk(target)) {
    target.leaf.farRatio = f32(target.radius / (ancestorRadius * (1 / plan.separation - 1) + target.radius));
    return;
  }
  const smallest =
    target.interactions.end > target.interactions.first ? smaller(ancestorRadius, target.radius) : ancestorRadius;
  visit(plan, leftOf(target), to, deferred, limit, smallest);
  visit(plan, rightOf(target), to, deferred, limit, smallest);
}

/** Lists the images that are near a lattice root, and returns where they end. */
function listNearImages(plan: Plan, root: LatticeRoot, from: usize): usize {
  let to = from;
  for (let k = root.first; k < root.end; k++) {
    const far = farInteractionAt(plan.lattice, k);
    for (let column = far.firstColumn; column <= far.lastColumn; column++) {
      for (let row = far.firstRow; row <= far.lastRow; row++, to += 4)
        store<usize>(to, imageOf(plan, sourceOf(far.source), column, rowOf(far, row)));
    }
  }
  return to;
}

/** Call this before building a lattice's lists. `newest` must hold a zero word for each ball. */
export function reserveImages(plan: Plan, images: usize, capacity: i32, newest: usize): void {
  plan.lattice.images = images;
  plan.lattice.imageCapacity = capacity;
  plan.lattice.imageCount = 0;
  plan.lattice.newestImages = newest;
}

/** If this exceeds the capacity, the interaction lists are invalid. */
export function countImages(plan: Plan): i32 {
  return plan.lattice.imageCount;
}

/** Returns the number of interactions. If that exceeds `capacity`, call again with a larger one. */
export function buildInteractionLists(plan: Plan, entries: usize, capacity: u32, work: usize, workBytes: usize): u32 {
  plan.interactions = entries;
  listLength = 0;
  listCapacity = capacity;
  if (plan.latticeAt !== 0) {
    for (let i = 0; i < plan.lattice.rootCount; i++) {
      const root = latticeRootAt(plan.lattice, i);
      visit(plan, root.ball, work, listNearImages(plan, root, work), work + workBytes, Infinity);
    }
    return listLength;
  }
  store<usize>(work, addressOf(plan.root));
  store<usize>(work + 4, addressOf(plan.root) | MIRRORED);
  visit(plan, plan.root, work, work + (plan.isMirrored ? 8 : 4), work + workBytes, Infinity);
  return listLength;
}
