// Builds the ball tree by median splits along the longer side, and moves disks within it.

import { add, imaginary, modulus, real, subtract, times } from "../numerics/complex";
import { larger, roughLog2 } from "../numerics/scalars";
import { addressOf, BALL_BYTES, Ball, ballAt, endOf, isDisk, leftOf, PLAIN, rightOf, setDecay } from "./ball";
import { Plan } from "./plan";

/** The assumed fraction of a disk's radius that holds its singularities. A wrong value costs only speed. */
const SINGULARITY_FRACTION: f64 = 0.45;
/** A disk above this fraction of its cluster's radius is split off. Less gives tighter balls and a deeper tree. */
const DOMINANT_FRACTION: f64 = 0.3;
/** The fewest disks in a cluster that is split so. In smaller clusters most disks are that large. */
const MIN_COUNT_FOR_DOMINANT: i32 = 8;
/** The depth at which such splits stop. MAX_LEVELS must exceed it by the halvings that follow. */
const MAX_DOMINANT_DEPTH: i32 = 32;

@unmanaged
class Item {
  center: v128;
  radius: f64;
  disk: i32;
}

export const ITEM_BYTES: usize = (offsetof<Item>() + 15) & ~15;

/** The centre of circle j among triples (x, y, radius). */
export function centerAt(circles: usize, j: i32): v128 {
  return v128.load(circles + 24 * j);
}

export function radiusAt(circles: usize, j: i32): f64 {
  return load<f64>(circles + 24 * j, 16);
}

function itemAt(address: usize): Item {
  return changetype<Item>(address);
}

function swap(a: usize, b: usize): void {
  const center = v128.load(a);
  const rest = v128.load(a, 16);
  v128.store(a, v128.load(b));
  v128.store(a, v128.load(b, 16), 16);
  v128.store(b, center);
  v128.store(b, rest, 16);
}

/** Quickselect: afterwards no item before `middle` has a larger coordinate than any from there on. */
function partition(first: usize, end: usize, middle: usize, axis: usize): void {
  let low = first;
  let high = end - ITEM_BYTES;
  while (low < high) {
    const pivot = load<f64>(middle + axis);
    let i = low;
    let j = high;
    while (i <= j) {
      while (load<f64>(i + axis) < pivot) i += ITEM_BYTES;
      while (load<f64>(j + axis) > pivot) j -= ITEM_BYTES;
      if (i > j) break;
      swap(i, j);
      i += ITEM_BYTES;
      j -= ITEM_BYTES;
    }
    if (j < middle) low = i;
    if (middle < i) high = j;
  }
}

function placeDisk(plan: Plan, ball: Ball, center: v128, radius: f64): void {
  ball.center = center;
  ball.radius = radius;
  ball.basis.size = plan.isLogarithmic ? ((2 / Math.PI) * radius) / modulus(center) : radius;
  ball.leaf.scaleFraction = 1;
  ball.changed = true;
}

function build(plan: Plan, ball: Ball, first: usize, count: i32, depth: i32, disks: usize): void {
  ball.diskCount = count;
  ball.role = PLAIN;
  ball.basis.focus = f64x2.splat(0);
  ball.basis.hasFocus = false;
  ball.basis.isRevised = false;
  ball.interactions.first = 0;
  ball.interactions.end = 0;
  ball.changed = true;
  if (count === 1) {
    ball.leaf.index = itemAt(first).disk;
    store<usize>(disks + 4 * ball.leaf.index, addressOf(ball));
    placeDisk(plan, ball, itemAt(first).center, itemAt(first).radius);
    return;
  }

  const end = first + usize(count) * ITEM_BYTES;
  let low = f64x2.splat(Infinity);
  let high = f64x2.splat(-Infinity);
  let largest = first;
  for (let at = first; at < end; at += ITEM_BYTES) {
    const item = itemAt(at);
    low = f64x2.pmin(low, subtract(item.center, f64x2.splat(item.radius)));
    high = f64x2.pmax(high, add(item.center, f64x2.splat(item.radius)));
    if (item.radius > itemAt(largest).radius) largest = at;
  }
  const center = times(add(low, high), 0.5);
  let extents = f64x2.splat(0);
  for (let at = first; at < end; at += ITEM_BYTES) {
    const distance = f64x2.splat(modulus(subtract(itemAt(at).center, center)));
    extents = f64x2.pmax(extents, add(distance, times(f64x2(1, SINGULARITY_FRACTION), itemAt(at).radius)));
  }
  ball.center = center;
  ball.radius = real(extents);
  setDecay(ball, roughLog2(real(extents) / imaginary(extents)));

  let leftCount = count >> 1;
  if (
    count >= MIN_COUNT_FOR_DOMINANT &&
    depth < MAX_DOMINANT_DEPTH &&
    itemAt(largest).radius > DOMINANT_FRACTION * ball.radius
  ) {
    swap(first, largest);
    leftCount = 1;
  } else {
    const extent = subtract(high, low);
    partition(first, end, first + usize(leftCount) * ITEM_BYTES, real(extent) >= imaginary(extent) ? 0 : 8);
  }
  build(plan, leftOf(ball), first, leftCount, depth + 1, disks);
  build(plan, rightOf(ball), first + usize(leftCount) * ITEM_BYTES, count - leftCount, depth + 1, disks);
}

/**
 * Builds the tree at `balls` over `circles`, which are triples (x, y, radius). `items` is scratch space, and `disks`
 * receives the address of each circle's ball.
 */
export function buildTree(
  plan: Plan,
  balls: usize,
  disks: usize,
  circles: usize,
  count: i32,
  items: usize,
  isMirrored: bool,
  isLogarithmic: bool,
  needsSlopesOnly: bool,
  hasOverlaps: bool,
): void {
  plan.root = ballAt(balls);
  plan.isMirrored = isMirrored;
  plan.isLogarithmic = isLogarithmic;
  plan.hasOverlaps = hasOverlaps;
  plan.latticeAt = 0;
  for (let j = 0; j < count; j++) {
    const item = itemAt(items + usize(j) * ITEM_BYTES);
    item.center = centerAt(circles, j);
    item.radius = radiusAt(circles, j);
    item.disk = j;
  }
  build(plan, plan.root, items, count, 0, disks);
  for (let at = balls; at < endOf(plan.root); at += BALL_BYTES) ballAt(at).needsSlopesOnly = needsSlopesOnly;
}

/** Moves one disk, and widens the balls that it leaves. */
export function moveDisk(plan: Plan, disk: Ball, center: v128, radius: f64): void {
  placeDisk(plan, disk, center, radius);
  for (let ball = plan.root; !isDisk(ball); ) {
    const extent = modulus(subtract(disk.center, ball.center)) + radius;
    if (extent > ball.radius) ball.changed = true;
    ball.radius = larger(ball.radius, extent);
    ball = addressOf(disk) < addressOf(rightOf(ball)) ? leftOf(ball) : rightOf(ball);
  }
}

/** Moves the disks that differ from `circles`. */
export function moveDisks(plan: Plan, disks: usize, circles: usize, count: i32): void {
  for (let j = 0; j < count; j++) {
    const disk = ballAt(load<usize>(disks + 4 * j));
    const center = centerAt(circles, j);
    const radius = radiusAt(circles, j);
    if (radius !== disk.radius || v128.any_true(f64x2.ne(center, disk.center))) moveDisk(plan, disk, center, radius);
  }
}

/** Lists the largest subtrees of at most `taskDisks` disks at `tasks`, and returns how many they are. */
export function cutIntoTasks(plan: Plan, taskDisks: i32, tasks: usize, reports: usize): i32 {
  plan.taskDisks = taskDisks;
  plan.tasks = tasks;
  plan.reports = reports;
  let count = 0;
  for (let at = addressOf(plan.root); at < endOf(plan.root); ) {
    if (ballAt(at).diskCount > taskDisks) {
      at += BALL_BYTES;
    } else {
      store<usize>(tasks + 4 * count++, at);
      at = endOf(ballAt(at));
    }
  }
  return count;
}

export function setSeparation(plan: Plan, separation: f64): void {
  plan.separation = separation;
}
