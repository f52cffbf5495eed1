// The upward pass: P2M and M2M give every ball its multipole expansion, and a bound on its terms.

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
  logToleranceOn,
  rightOf,
  seriesIn,
  term,
} from "./ball";
import { useScratch } from "./layout";
import { m2m } from "./m2m";
import { Plan, taskRoot } from "./plan";

/** Dipoles too weak to matter one by one still add up, so no series is cut shorter than this. */
const MIN_TERMS: i32 = 2;

/** Sets the ball's bound from the first `count` terms of its series, and drops the last ones if they cannot matter. */
export function boundSeries(ball: Ball, count: i32, logTolerance: f32): void {
  const negligible = crudePower2(2 * (logToleranceOn(ball, logTolerance) - 2));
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

/** P2M. The sources are disks, whose unknowns are their multipole expansions, so only the bound needs computing. */
function p2m(disk: Ball, vector: usize, logTolerance: f32): void {
  disk.series.at = seriesIn(vector, disk);
  boundSeries(disk, disk.basis.order, logTolerance);
}

/** Computes a cluster's expansion from its children's. `rate` is the slowest convergence of any M2L, in bits a term. */
export function expandCluster(cluster: Ball, rate: f32, logTolerance: f32): void {
  const left = leftOf(cluster);
  const right = rightOf(cluster);
  const strongest = larger(left.series.logStrength, right.series.logStrength);
  const needed = (strongest - logToleranceOn(cluster, logTolerance)) / (rate + cluster.basis.logDecay);
  const terms = max(MIN_TERMS, min(cluster.basis.order, i32(needed)));
  m2m(cluster, terms);
  boundSeries(cluster, terms, logTolerance);
}

/** Runs on one task's subtree. Each translation may err by 2^logTolerance. */
export function upwardPass(task: i32, thread: i32, plan: Plan, vector: usize, logTolerance: f32, p2mOnly: bool): void {
  useScratch(plan, thread);
  const root = taskRoot(plan, task);
  const rate = f32(-roughLog2(plan.separation));
  for (let at = endOf(root) - BALL_BYTES; at >= addressOf(root); at -= BALL_BYTES) {
    const ball = ballAt(at);
    if (isDisk(ball)) p2m(ball, vector, logTolerance);
    else if (!p2mOnly) expandCluster(ball, rate, logTolerance);
  }
}

/** Saves every ball's series as its second series. The clusters then need a new layout. */
export function saveAsSecondSeries(plan: Plan): void {
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) {
    const ball = ballAt(at);
    ball.secondSeries.at = ball.series.at;
    ball.secondSeries.terms = ball.series.terms;
    ball.secondSeries.logStrength = ball.series.logStrength;
  }
}

/** For the clusters above the tasks, from `cluster` down. */
export function upwardPassAboveTasks(plan: Plan, cluster: Ball, logTolerance: f32): void {
  if (cluster.diskCount <= plan.taskDisks) return;
  useScratch(plan, 0);
  upwardPassAboveTasks(plan, leftOf(cluster), logTolerance);
  upwardPassAboveTasks(plan, rightOf(cluster), logTolerance);
  expandCluster(cluster, f32(-roughLog2(plan.separation)), logTolerance);
}
