import { add, complex, imaginary, modulus, real, subtract, times } from "../complex";
import { larger, roughLog2 } from "../scalars";
import { addressOf, BALL_BYTES, Ball, ballAt, endOf, isDisk, leftOf, Plan, rightOf, setDecay } from "./plan";

/** A disk's singularities lie within about this share of its radius. Only the speed depends on the guess. */
const TYPICAL_CORE: f64 = 0.45;
/** A disk this large a share of its cluster gets a branch of its own, so that it spoils no other cluster's ball. */
const DOMINANT_SHARE: f64 = 0.3;
const FEWEST_TO_PEEL: i32 = 8;
/** Peeling stops here, which bounds the tree's depth. */
const DEEPEST_PEEL: i32 = 32;

@unmanaged
class Item {
  center: v128;
  radius: f64;
  disk: i32;
}

const ITEM_BYTES: usize = 32;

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

export function placeDisk(plan: Plan, ball: Ball, center: v128, radius: f64): void {
  ball.center = center;
  ball.radius = radius;
  ball.size = plan.isChannel ? ((2 / Math.PI) * radius) / modulus(center) : radius;
  ball.share = 1;
  ball.changed = true;
}

function build(plan: Plan, ball: Ball, first: usize, count: i32, depth: i32, disks: usize): void {
  ball.diskCount = count;
  ball.focus = f64x2.splat(0);
  ball.shifted = false;
  ball.retuned = false;
  ball.firstLink = 0;
  ball.endLink = 0;
  ball.changed = true;
  if (count === 1) {
    ball.disk = itemAt(first).disk;
    store<usize>(disks + 4 * ball.disk, addressOf(ball));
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
  let reaches = f64x2.splat(0);
  for (let at = first; at < end; at += ITEM_BYTES) {
    const distance = f64x2.splat(modulus(subtract(itemAt(at).center, center)));
    reaches = f64x2.pmax(reaches, add(distance, times(f64x2(1, TYPICAL_CORE), itemAt(at).radius)));
  }
  ball.center = center;
  ball.radius = real(reaches);
  setDecay(ball, roughLog2(real(reaches) / imaginary(reaches)));

  let leftCount = count >> 1;
  if (count >= FEWEST_TO_PEEL && depth < DEEPEST_PEEL && itemAt(largest).radius > DOMINANT_SHARE * ball.radius) {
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
 * Builds the tree at `balls` over `circles`, which are triples (x, y, radius). `items` is working space, and `disks`
 * receives the address of each circle's ball. `walls` is 0, 1 or 2.
 */
export function buildTree(
  plan: Plan,
  balls: usize,
  disks: usize,
  circles: usize,
  count: i32,
  items: usize,
  walls: i32,
  separation: f64,
): void {
  plan.root = ballAt(balls);
  plan.separation = separation;
  plan.hasWall = walls > 0;
  plan.isChannel = walls === 2;
  for (let j = 0; j < count; j++) {
    const item = itemAt(items + usize(j) * ITEM_BYTES);
    item.center = v128.load(circles + 24 * j);
    item.radius = load<f64>(circles + 24 * j, 16);
    item.disk = j;
  }
  build(plan, plan.root, items, count, 0, disks);
}

/** Moves one disk, and widens the balls that it leaves. */
export function moveDisk(plan: Plan, disk: Ball, x: f64, y: f64, radius: f64): void {
  placeDisk(plan, disk, complex(x, y), radius);
  for (let ball = plan.root; !isDisk(ball); ) {
    const reach = modulus(subtract(disk.center, ball.center)) + radius;
    if (reach > ball.radius) ball.changed = true;
    ball.radius = larger(ball.radius, reach);
    ball = addressOf(disk) < addressOf(rightOf(ball)) ? leftOf(ball) : rightOf(ball);
  }
}

/** Lists the largest subtrees of at most `taskDisks` disks at `tasks`, and returns how many they are. */
export function cutIntoTasks(plan: Plan, taskDisks: i32, tasks: usize, results: usize): i32 {
  plan.taskDisks = taskDisks;
  plan.tasks = tasks;
  plan.results = results;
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
