// How strong each ball is, and how exact it must be for the smallest bubble that it affects.

import { complex, modulus, subtract } from "../complex";
import { larger, roughLog2, smaller } from "../scalars";
import {
  addressOf,
  BALL_BYTES,
  Ball,
  ballAt,
  bubbleSize,
  endOf,
  isDisk,
  leftOf,
  linkAt,
  Plan,
  rightOf,
  sourceOf,
} from "./plan";

/** A parent's targets are farther from its children, so errors there count this many bits less. */
const BITS_PER_LEVEL: f32 = 0.75;

function findReach(plan: Plan, ball: Ball, inherited: f32): void {
  if (ball.changed) {
    // Links come in pairs, so a ball's sources are also its targets.
    ball.logReach = ball.logSize;
    for (let i = ball.firstLink; i < ball.endLink; i++) {
      ball.logReach = f32(smaller(ball.logReach, sourceOf(linkAt(plan, i).source).logSize));
    }
    // An error in the value at the datum moves every bubble, and falls off only with distance.
    if (plan.hasDatum && isDisk(ball)) {
      const radii = modulus(subtract(plan.datum, ball.center)) / ball.radius;
      ball.logReach = f32(smaller(ball.logReach, plan.root.logSize + roughLog2(larger(1, radii))));
    }
  }
  if (inherited < ball.logReach) ball.logReach = inherited;
  if (isDisk(ball)) return;
  findReach(plan, leftOf(ball), ball.logReach + BITS_PER_LEVEL);
  findReach(plan, rightOf(ball), ball.logReach + BITS_PER_LEVEL);
}

/** Gives each cluster its size, and every ball that of its smallest bubble and its reach. An infinite datum is none. */
export function gatherSizes(plan: Plan, datumX: f64, datumY: f64): void {
  plan.datum = complex(datumX, datumY);
  plan.hasDatum = datumX < Infinity;
  for (let at = endOf(plan.root) - BALL_BYTES; at >= addressOf(plan.root); at -= BALL_BYTES) {
    const ball = ballAt(at);
    if (isDisk(ball)) {
      ball.logSize = f32(roughLog2(bubbleSize(ball)));
      continue;
    }
    const left = leftOf(ball);
    const right = rightOf(ball);
    ball.size = (left.size * left.radius + right.size * right.radius) / ball.radius;
    ball.logSize = f32(smaller(left.logSize, right.logSize));
  }
  findReach(plan, plan.root, Infinity);
}
