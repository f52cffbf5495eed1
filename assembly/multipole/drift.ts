// A tree whose disks all move, and whose user chooses their orders.

import { add, modulus, subtract, times } from "../numerics/complex";
import { larger } from "../numerics/scalars";
import { addressOf, BALL_BYTES, Ball, ballAt, endOf, isDisk, leftOf, rightOf, setDecay } from "./ball";
import { Plan } from "./plan";

export function wantSlopesOnly(plan: Plan): void {
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) ballAt(at).isLax = true;
}

/** Returns how far the ball has moved. */
function carry(ball: Ball, circles: usize): v128 {
  ball.changed = true;
  if (isDisk(ball)) {
    const center = v128.load(circles + 24 * ball.leaf.index);
    const way = subtract(center, ball.center);
    ball.center = center;
    return way;
  }
  const way = times(add(carry(leftOf(ball), circles), carry(rightOf(ball), circles)), 0.5);
  const center = add(ball.center, way);
  let radius: f64 = 0;
  for (let at = addressOf(ball) + BALL_BYTES, end = endOf(ball); at < end; at += BALL_BYTES) {
    const disk = ballAt(at);
    if (isDisk(disk)) radius = larger(radius, modulus(subtract(disk.center, center)) + disk.radius);
  }
  ball.center = center;
  ball.radius = radius;
  return way;
}

/** Moves every disk to its place in `circles`. Each cluster goes along with its disks, and is fitted to them again. */
export function carryDisks(plan: Plan, circles: usize): void {
  carry(plan.root, circles);
}

/** `orders` has a word for each disk, and `decays` the bits by which its terms fall, in f32. */
export function adoptOrders(plan: Plan, orders: usize, decays: usize): void {
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    disk.basis.order = load<i32>(orders + 4 * disk.leaf.index);
    disk.leaf.positionScale = 1;
    setDecay(disk, load<f32>(decays + 4 * disk.leaf.index));
  }
}

export function setSeparation(plan: Plan, separation: f64): void {
  plan.separation = separation;
}

export function leaveOutOverlaps(plan: Plan): void {
  plan.hasOverlaps = true;
}
