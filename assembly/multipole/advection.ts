// Kernels for a tree whose disks all move, and whose orders the caller prescribes.

import { add, modulus, subtract, times } from "../numerics/complex";
import { larger } from "../numerics/scalars";
import { Ball, firstDisk, isDisk, leftOf, nextDisk, rightOf, setDecay } from "./ball";
import { Plan } from "./plan";
import { centerAt } from "./tree";

/** Returns the ball's displacement. */
function advect(ball: Ball, circles: usize): v128 {
  ball.changed = true;
  if (isDisk(ball)) {
    const center = centerAt(circles, ball.leaf.index);
    const displacement = subtract(center, ball.center);
    ball.center = center;
    return displacement;
  }
  const displacement = times(add(advect(leftOf(ball), circles), advect(rightOf(ball), circles)), 0.5);
  const center = add(ball.center, displacement);
  let radius: f64 = 0;
  for (let disk = firstDisk(ball); disk; disk = nextDisk(ball, disk))
    radius = larger(radius, modulus(subtract(disk.center, center)) + disk.radius);
  ball.center = center;
  ball.radius = radius;
  return displacement;
}

/** Moves every disk to its position in `circles`. Each cluster moves with its disks, and its radius is refitted. */
export function advectDisks(plan: Plan, circles: usize): void {
  advect(plan.root, circles);
}

/** `orders` has a word for each disk, and `decays` the bits by which its terms fall, in f32. */
export function setOrders(plan: Plan, orders: usize, decays: usize): void {
  for (let disk = firstDisk(plan.root); disk; disk = nextDisk(plan.root, disk)) {
    disk.basis.order = load<i32>(orders + 4 * disk.leaf.index);
    disk.leaf.positionScale = 1;
    setDecay(disk, load<f32>(decays + 4 * disk.leaf.index));
  }
}
