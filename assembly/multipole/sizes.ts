import { complex } from "../complex";
import { smaller } from "../scalars";
import { addressOf, BALL_BYTES, ballAt, bubbleSize, endOf, isDisk, leftOf, Plan, rightOf } from "./plan";

/**
 * Gives each cluster its size, and returns that of the smallest bubble. An error anywhere displaces that bubble too, so
 * it sets how exact every translation must be. An infinite datum is none.
 */
export function gatherSizes(plan: Plan, datumX: f64, datumY: f64): f64 {
  plan.datum = complex(datumX, datumY);
  plan.hasDatum = datumX < Infinity;
  let smallest: f64 = Infinity;
  for (let at = endOf(plan.root) - BALL_BYTES; at >= addressOf(plan.root); at -= BALL_BYTES) {
    const ball = ballAt(at);
    if (isDisk(ball)) {
      smallest = smaller(smallest, bubbleSize(ball));
      continue;
    }
    const left = leftOf(ball);
    const right = rightOf(ball);
    ball.size = (left.size * left.radius + right.size * right.radius) / ball.radius;
  }
  plan.smallestSize = smallest;
  return smallest;
}
