// The first half of a product: every ball's multipole series, and a bound on its terms.

import { laneSum, squaredModulus, times } from "../complex";
import { crudeLog2, crudePower2, larger, roughLog2 } from "../scalars";
import { useScratch } from "./layout";
import {
  addressOf,
  BALL_BYTES,
  Ball,
  ballAt,
  endOf,
  isDisk,
  leftOf,
  logAllowedOn,
  Plan,
  rightOf,
  seriesIn,
  taskRoot,
  term,
} from "./plan";
import { shiftUpward } from "./shifts";

/** Dipoles too weak to matter one by one still add up, so no series is cut shorter than this. */
const FEWEST_TERMS: i32 = 2;

/** Sets the ball's bound from the first `count` terms of its series, and drops the last ones if they cannot matter. */
export function measureSeries(ball: Ball, count: i32, logAllowed: f32): void {
  const negligible = crudePower2(2 * (logAllowedOn(ball, logAllowed) - 2));
  let terms = count;
  while (terms > FEWEST_TERMS && squaredModulus(v128.load(term(ball.series, terms))) < negligible) terms--;
  const growth = f64(ball.growth);
  let weight = f64x2.splat(growth);
  let largest = f64x2.splat(0);
  for (let k = 1; k <= terms; k++) {
    const value = v128.load(term(ball.series, k));
    largest = f64x2.pmax(largest, f64x2.mul(weight, f64x2.mul(value, value)));
    weight = times(weight, growth);
  }
  ball.terms = terms;
  ball.logStrength = crudeLog2(laneSum(largest)) / 2 + ball.logTail;
}

function mergeChildren(cluster: Ball, rate: f32, logAllowed: f32): void {
  const left = leftOf(cluster);
  const right = rightOf(cluster);
  const strongest = larger(left.logStrength, right.logStrength);
  const needed = (strongest - logAllowedOn(cluster, logAllowed)) / (rate + cluster.logDecay);
  const terms = max(FEWEST_TERMS, min(cluster.order, i32(needed)));
  shiftUpward(cluster, terms);
  measureSeries(cluster, terms, logAllowed);
}

/** For one task's subtree. An error of 2^logAllowed is allowed in each translation. */
export function upward(task: i32, thread: i32, plan: Plan, vector: usize, logAllowed: f32, disksOnly: bool): void {
  useScratch(plan, thread);
  const root = taskRoot(plan, task);
  const rate = f32(-roughLog2(plan.separation));
  for (let at = endOf(root) - BALL_BYTES; at >= addressOf(root); at -= BALL_BYTES) {
    const ball = ballAt(at);
    if (isDisk(ball)) {
      ball.series = seriesIn(vector, ball);
      measureSeries(ball, ball.order, logAllowed);
    } else if (!disksOnly) {
      mergeChildren(ball, rate, logAllowed);
    }
  }
}

/** For the clusters above the tasks, from `cluster` down. */
export function upwardAboveTasks(plan: Plan, cluster: Ball, logAllowed: f32): void {
  if (cluster.diskCount <= plan.taskDisks) return;
  useScratch(plan, 0);
  upwardAboveTasks(plan, leftOf(cluster), logAllowed);
  upwardAboveTasks(plan, rightOf(cluster), logAllowed);
  mergeChildren(cluster, f32(-roughLog2(plan.separation)), logAllowed);
}
