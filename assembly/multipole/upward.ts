// The first half of a product: every ball's multipole series, and a bound on its terms.

import { laneSum, squaredModulus, times } from "../numerics/complex";
import { crudeLog2, crudePower2, larger, roughLog2 } from "../numerics/scalars";
import {
  addressOf,
  BALL_BYTES,
  Ball,
  ballAt,
  endOf,
  isDisk,
  leftOf,
  logAllowedOn,
  rightOf,
  seriesIn,
  term,
} from "./ball";
import { useScratch } from "./layout";
import { Plan, taskRoot } from "./plan";
import { shiftUpward } from "./shifts";

/** Dipoles too weak to matter one by one still add up, so no series is cut shorter than this. */
const MIN_TERMS: i32 = 2;

/** Sets the ball's bound from the first `count` terms of its series, and drops the last ones if they cannot matter. */
export function measureSeries(ball: Ball, count: i32, logAllowed: f32): void {
  const negligible = crudePower2(2 * (logAllowedOn(ball, logAllowed) - 2));
  let terms = count;
  while (terms > MIN_TERMS && squaredModulus(v128.load(term(ball.series.at, terms))) < negligible) terms--;
  const growth = f64(ball.basis.growth);
  let weight = f64x2.splat(growth);
  let largest = f64x2.splat(0);
  for (let k = 1; k <= terms; k++) {
    const value = v128.load(term(ball.series.at, k));
    largest = f64x2.pmax(largest, f64x2.mul(weight, f64x2.mul(value, value)));
    weight = times(weight, growth);
  }
  ball.series.terms = terms;
  ball.series.logStrength = crudeLog2(laneSum(largest)) / 2 + ball.basis.logTail;
}

export function mergeChildren(cluster: Ball, rate: f32, logAllowed: f32): void {
  const left = leftOf(cluster);
  const right = rightOf(cluster);
  const strongest = larger(left.series.logStrength, right.series.logStrength);
  const needed = (strongest - logAllowedOn(cluster, logAllowed)) / (rate + cluster.basis.logDecay);
  const terms = max(MIN_TERMS, min(cluster.basis.order, i32(needed)));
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
      ball.series.at = seriesIn(vector, ball);
      measureSeries(ball, ball.basis.order, logAllowed);
    } else if (!disksOnly) {
      mergeChildren(ball, rate, logAllowed);
    }
  }
}

/** Sets every ball's series aside as its twin. The clusters then need a new layout. */
export function keepAsTwins(plan: Plan): void {
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) {
    const ball = ballAt(at);
    ball.twin.at = ball.series.at;
    ball.twin.terms = ball.series.terms;
    ball.twin.logStrength = ball.series.logStrength;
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
