// The second half of a product: each disk's local series L, and from it K a = conj L.

import { add, conjugate, laneSum, squaredModulus, times } from "../numerics/complex";
import { clear, crudePower2 } from "../numerics/scalars";
import {
  addressOf,
  Ball,
  endOf,
  isDisk,
  leftOf,
  logAllowedOn,
  MAX_CLUSTER_TERMS,
  rightOf,
  seriesIn,
  TOP,
  term,
} from "./ball";
import { gather } from "./gather";
import { gatherFar } from "./lattice";
import { CLUSTER_SERIES_BYTES, diskLocal, localStack, useScratch, workSpace } from "./layout";
import { addComposition, setDownward } from "./mobius";
import { linkAt, Plan, reportOf, taskRoot } from "./plan";
import { needsComposition, shiftDownward } from "./shifts";

// The arguments of the task under way.
let taskFrom: usize = 0;
let taskTo: usize = 0;
let input: usize = 0;
let output: usize = 0;
let factor: f64 = 0;
let kept: f64 = 0;
let logAllowed: f32 = 0;
let innerProduct: f64 = 0;

function capacityOf(ball: Ball): i32 {
  return isDisk(ball) ? ball.basis.order + 1 : MAX_CLUSTER_TERMS;
}

function finishDisk(disk: Ball, count: i32): void {
  const from = seriesIn(input, disk);
  const to = seriesIn(output, disk);
  clear(term(diskLocal, count), term(diskLocal, disk.basis.order + 1));
  v128.store(from, v128.load(diskLocal));
  let sum = f64x2.splat(0);
  let weight = f64x2.splat(0);
  for (let k = 1; k <= disk.basis.order; k++) {
    const value = add(times(conjugate(v128.load(term(diskLocal, k))), factor), times(v128.load(term(to, k)), kept));
    v128.store(term(to, k), value);
    weight = add(weight, f64x2.splat(1));
    sum = add(sum, f64x2.mul(weight, f64x2.mul(value, v128.load(term(from, k)))));
  }
  innerProduct += laneSum(sum);
}

function visitChild(
  plan: Plan,
  cluster: Ball,
  child: Ball,
  local: usize,
  count: i32,
  shifted: usize,
  stack: usize,
): void {
  if (addressOf(child) >= taskTo || endOf(child) <= taskFrom) return;
  const own = isDisk(child) ? diskLocal : shifted;
  let terms = min(count, capacityOf(child));
  if (count > 0 && needsComposition(cluster, child)) {
    if (child.basis.shifted) terms = capacityOf(child);
    v128.store(own, v128.load(local));
    clear(term(own, 1), term(own, terms));
    setDownward(cluster, child);
    addComposition(local, count - 1, false, own, terms, workSpace);
  } else if (isDisk(child)) {
    for (let l = 0; l < terms; l++) v128.store(term(own, l), v128.load(term(shifted, l)));
  }
  visit(plan, child, own, terms, stack);
}

/** `local` holds the `inherited` terms that the ball's parent passed down. */
function visit(plan: Plan, ball: Ball, local: usize, inherited: i32, stack: usize): void {
  const from = changetype<usize>(linkAt(plan, ball.links.first));
  const to = changetype<usize>(linkAt(plan, ball.links.end));
  const logError = logAllowedOn(ball, logAllowed);
  const begun = ball.role === TOP ? gatherFar(plan, ball, local, capacityOf(ball), logError) : inherited;
  let count = gather(ball, from, to, local, begun, capacityOf(ball), logError);
  if (isDisk(ball)) {
    finishDisk(ball, count);
    return;
  }
  const negligible = crudePower2(2 * (logError - 1));
  while (count > 2 && squaredModulus(v128.load(term(local, count - 1))) < negligible) count--;
  const left = leftOf(ball);
  const right = rightOf(ball);
  const rightLocal = stack + CLUSTER_SERIES_BYTES;
  if (count > 0)
    shiftDownward(ball, local, count, min(count, max(capacityOf(left), capacityOf(right))), stack, rightLocal);
  visitChild(plan, ball, left, local, count, stack, rightLocal + CLUSTER_SERIES_BYTES);
  visitChild(plan, ball, right, local, count, rightLocal, rightLocal + CLUSTER_SERIES_BYTES);
}

@unmanaged
class DownwardReport {
  /** Σ k Re(conj vector_k · result_k), the inner product that makes K symmetric. */
  innerProduct: f64;
}

/**
 * After the upward pass on `vector`, sets result ← scale·K vector + keep·result on one task's disks. Each disk's L₀
 * goes to slot 0 of `vector`.
 */
export function downward(
  task: i32,
  thread: i32,
  plan: Plan,
  vector: usize,
  result: usize,
  scale: f64,
  keep: f64,
  logError: f32,
): void {
  useScratch(plan, thread);
  taskFrom = addressOf(taskRoot(plan, task));
  taskTo = endOf(taskRoot(plan, task));
  input = vector;
  output = result;
  factor = scale;
  kept = keep;
  logAllowed = logError;
  innerProduct = 0;
  // Each task repeats the few clusters above it, which saves a round of waiting.
  visit(plan, plan.root, isDisk(plan.root) ? diskLocal : localStack, 0, localStack + CLUSTER_SERIES_BYTES);
  reportOf<DownwardReport>(plan, task).innerProduct = innerProduct;
}
