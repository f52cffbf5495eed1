// Replaces a few disks of a loaded field, and repeats the upward pass only for the clusters that contain them.

import { addressOf, Ball, isDisk, leftOf, rightOf, seriesIn } from "../../multipole/ball";
import { useScratch } from "../../multipole/layout";
import { moveDisk } from "../../multipole/tree";
import { boundSeries, expandCluster } from "../../multipole/upward-pass";
import { complex } from "../../numerics/complex";
import { roughLog2 } from "../../numerics/scalars";
import { fitBox } from "./bubbles";
import { Field, fitDecay } from "./field";

/** The upward pass works on a ball's first series, so the second takes its turn there. */
function swapSeries(ball: Ball): void {
  const at = ball.secondSeries.at;
  const terms = ball.secondSeries.terms;
  const logStrength = ball.secondSeries.logStrength;
  ball.secondSeries.at = ball.series.at;
  ball.secondSeries.terms = ball.series.terms;
  ball.secondSeries.logStrength = ball.series.logStrength;
  ball.series.at = at;
  ball.series.terms = terms;
  ball.series.logStrength = logStrength;
}

/** The disk has no focus, and its new series are at `start` in the two vectors. Call `refreshClusters` afterwards. */
export function replaceDisk(
  field: Field,
  disk: Ball,
  x: f64,
  y: f64,
  radius: f64,
  start: u32,
  order: i32,
  first: usize,
  second: usize,
): void {
  moveDisk(field.plan, disk, complex(x, y), radius);
  for (let ball = field.plan.root; !isDisk(ball); ) {
    ball.changed = true;
    ball = addressOf(disk) < addressOf(rightOf(ball)) ? leftOf(ball) : rightOf(ball);
  }
  disk.leaf.start = start;
  disk.basis.order = order;
  fitDecay(disk, seriesIn(first, disk), seriesIn(second, disk));
  for (let i = 0; i < 2; i++) {
    disk.series.at = seriesIn(i === 0 ? first : second, disk);
    boundSeries(disk, order, field.logTolerance);
    swapSeries(disk);
  }
}

/** Recomputes the multipole expansions (M2M) and the boxes of the changed balls in a subtree. */
export function refreshClusters(field: Field, ball: Ball): void {
  if (!ball.changed) return;
  ball.changed = false;
  if (!isDisk(ball)) {
    refreshClusters(field, leftOf(ball));
    refreshClusters(field, rightOf(ball));
    useScratch(field.plan, 0);
    for (let i = 0; i < 2; i++) {
      expandCluster(ball, f32(-roughLog2(field.plan.separation)), field.logTolerance);
      swapSeries(ball);
      swapSeries(leftOf(ball));
      swapSeries(rightOf(ball));
    }
  }
  fitBox(field, ball);
}
