import { complex } from "../numerics/complex";
import { smaller } from "../numerics/scalars";
import { addressOf, BALL_BYTES, ballAt, endOf, errorScaleOf, isDisk, leftOf, rightOf } from "./ball";
import { Plan } from "./plan";

/**
 * Computes each cluster's size, and returns the smallest error scale. An error anywhere also displaces that disk, so it
 * sets every translation's tolerance. An infinite datum stands for none.
 */
export function computeSizes(plan: Plan, datumX: f64, datumY: f64): f64 {
  plan.datum = complex(datumX, datumY);
  plan.hasDatum = datumX < Infinity;
  let smallest: f64 = Infinity;
  for (let at = endOf(plan.root) - BALL_BYTES; at >= addressOf(plan.root); at -= BALL_BYTES) {
    const ball = ballAt(at);
    if (isDisk(ball)) {
      smallest = smaller(smallest, errorScaleOf(ball));
      continue;
    }
    const left = leftOf(ball);
    const right = rightOf(ball);
    ball.basis.size = (left.basis.size * left.radius + right.basis.size * right.radius) / ball.radius;
  }
  plan.smallestSize = smallest;
  return smallest;
}

/** The expected magnitude of the sum of all the series. */
export function rootSize(plan: Plan): f64 {
  return plan.root.basis.size;
}

/** Makes the next update revisit every ball's order and rates. */
export function markAllChanged(plan: Plan): void {
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) ballAt(at).changed = true;
}
