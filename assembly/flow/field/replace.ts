// Replaces a few disks of a loaded field, and repeats the upward pass only for the clusters that contain them.

import { addressOf, Ball, isDisk, leftOf, rightOf, seriesIn } from "../../multipole/ball";
import { useScratch } from "../../multipole/layout";
import { moveDisk } from "../../multipole/tree";
import { measureSeries, mergeChildren } from "../../multipole/upward";
import { complex } from "../../numerics/complex";
import { roughLog2 } from "../../numerics/scalars";
import { fitBox } from "./bubbles";
import { Field, fitDecay } from "./field";

function swapWithTwin(ball: Ball): void {
  const at = ball.twin.at;
  const terms = ball.twin.terms;
  const logStrength = ball.twin.logStrength;
  ball.twin.at = ball.series.at;
  ball.twin.terms = ball.series.terms;
  ball.twin.logStrength = ball.series.logStrength;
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
  for (
    let ball = field.plan.root;
    !isDisk(ball);
    ball = addressOf(disk) < addressOf(rightOf(ball)) ? leftOf(ball) : rightOf(ball)
  )
    ball.changed = true;
  disk.leaf.start = start;
  disk.basis.order = order;
  fitDecay(disk, seriesIn(first, disk), seriesIn(second, disk));
  for (let i = 0; i < 2; i++) {
    disk.series.at = seriesIn(i === 0 ? first : second, disk);
    measureSeries(disk, order, field.logAllowed);
    swapWithTwin(disk);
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
      mergeChildren(ball, f32(-roughLog2(field.plan.separation)), field.logAllowed);
      swapWithTwin(ball);
      swapWithTwin(leftOf(ball));
      swapWithTwin(rightOf(ball));
    }
  }
  fitBox(field, ball);
}
