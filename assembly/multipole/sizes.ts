import { complex } from "../numerics/complex";
import { smaller } from "../numerics/scalars";
import { addressOf, BALL_BYTES, ballAt, endOf, isDisk, leftOf, rightOf, yardstickOf } from "./ball";
import { Plan } from "./plan";

/**
 * Gives each cluster its size, and returns the smallest yardstick. An error anywhere reaches that disk too, so it
 * sets how exact every translation must be. An infinite datum is none.
 */
export function gatherSizes(plan: Plan, datumX: f64, datumY: f64): f64 {
  plan.datum = complex(datumX, datumY);
  plan.hasDatum = datumX < Infinity;
  let smallest: f64 = Infinity;
  for (let at = endOf(plan.root) - BALL_BYTES; at >= addressOf(plan.root); at -= BALL_BYTES) {
    const ball = ballAt(at);
    if (isDisk(ball)) {
      smallest = smaller(smallest, yardstickOf(ball));
      continue;
    }
    const left = leftOf(ball);
    const right = rightOf(ball);
    ball.basis.size = (left.basis.size * left.radius + right.basis.size * right.radius) / ball.radius;
  }
  plan.smallestSize = smallest;
  return smallest;
}

/** About how large the sum of all the series is. */
export function rootSize(plan: Plan): f64 {
  return plan.root.basis.size;
}

/** Has the next layout look again at how exact every ball must be. */
export function markAllChanged(plan: Plan): void {
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) ballAt(at).changed = true;
}
