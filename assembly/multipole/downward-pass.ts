// The downward pass: M2L and L2L give each disk its local expansion L, and the operator product is K a = conj L.

import { add, conjugate, laneSum, squaredModulus, times } from "../numerics/complex";
import { clear, crudePower2 } from "../numerics/scalars";
import {
  addressOf,
  Ball,
  endOf,
  isDisk,
  LATTICE_ROOT,
  leftOf,
  logToleranceOn,
  MAX_CLUSTER_TERMS,
  rightOf,
  seriesIn,
  term,
} from "./ball";
import { l2l } from "./l2l";
import { m2lFarList } from "./lattice";
import { CLUSTER_SERIES_BYTES, diskLocal, localStack, useScratch } from "./layout";
import { m2lList } from "./m2l-list";
import { needsComposition } from "./m2m";
import { addComposition, setL2lMap } from "./mobius";
import { interactionAddress, Plan, reportOf, taskRoot } from "./plan";

// The arguments of the current task.
let taskFrom: usize = 0;
let taskTo: usize = 0;
let input: usize = 0;
let output: usize = 0;
let productScale: f64 = 0;
let resultScale: f64 = 0;
let taskLogTolerance: f32 = 0;
let innerProduct: f64 = 0;

function capacityOf(ball: Ball): i32 {
  return isDisk(ball) ? ball.basis.order + 1 : MAX_CLUSTER_TERMS;
}

/** L2P. The targets are disks, so the first `count` terms of the local expansion are themselves the result. */
function l2p(disk: Ball, count: i32): void {
  const from = seriesIn(input, disk);
  const to = seriesIn(output, disk);
  clear(term(diskLocal, count), term(diskLocal, disk.basis.order + 1));
  v128.store(from, v128.load(diskLocal));
  let sum = f64x2.splat(0);
  let weight = f64x2.splat(0);
  for (let k = 1; k <= disk.basis.order; k++) {
    const product = times(conjugate(v128.load(term(diskLocal, k))), productScale);
    const value = add(product, times(v128.load(term(to, k)), resultScale));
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
  translated: usize,
  stack: usize,
): void {
  if (addressOf(child) >= taskTo || endOf(child) <= taskFrom) return;
  const childLocal = isDisk(child) ? diskLocal : translated;
  let terms = min(count, capacityOf(child));
  if (count > 0 && needsComposition(cluster, child)) {
    if (child.basis.hasFocus) terms = capacityOf(child);
    v128.store(childLocal, v128.load(local));
    clear(term(childLocal, 1), term(childLocal, terms));
    setL2lMap(cluster, child);
    addComposition(local, count - 1, false, childLocal, terms);
  } else if (isDisk(child)) {
    for (let l = 0; l < terms; l++) v128.store(term(childLocal, l), v128.load(term(translated, l)));
  }
  visit(plan, child, childLocal, terms, stack);
}

/** `local` holds the `inherited` terms that L2L has brought from the ball's parent. */
function visit(plan: Plan, ball: Ball, local: usize, inherited: i32, stack: usize): void {
  const from = interactionAddress(plan, ball.interactions.first);
  const to = interactionAddress(plan, ball.interactions.end);
  const logTolerance = logToleranceOn(ball, taskLogTolerance);
  const initial =
    ball.role === LATTICE_ROOT ? m2lFarList(plan, ball, local, capacityOf(ball), logTolerance) : inherited;
  let count = m2lList(ball, from, to, local, initial, capacityOf(ball), logTolerance);
  if (isDisk(ball)) {
    l2p(ball, count);
    return;
  }
  const negligible = crudePower2(2 * (logTolerance - 1));
  while (count > 2 && squaredModulus(v128.load(term(local, count - 1))) < negligible) count--;
  const left = leftOf(ball);
  const right = rightOf(ball);
  const rightLocal = stack + CLUSTER_SERIES_BYTES;
  if (count > 0) l2l(ball, local, count, min(count, max(capacityOf(left), capacityOf(right))), stack, rightLocal);
  visitChild(plan, ball, left, local, count, stack, rightLocal + CLUSTER_SERIES_BYTES);
  visitChild(plan, ball, right, local, count, rightLocal, rightLocal + CLUSTER_SERIES_BYTES);
}

@unmanaged
class DownwardPassReport {
  /** Σ k Re(conj vector_k · result_k), the inner product that makes K symmetric. */
  innerProduct: f64;
}

/**
 * After the upward pass on `vector`, sets result ← scale·K vector + keep·result on one task's disks. Each disk's L₀
 * goes to slot 0 of `vector`.
 */
export function downwardPass(
  task: i32,
  thread: i32,
  plan: Plan,
  vector: usize,
  result: usize,
  scale: f64,
  keep: f64,
  logTolerance: f32,
): void {
  useScratch(plan, thread);
  taskFrom = addressOf(taskRoot(plan, task));
  taskTo = endOf(taskRoot(plan, task));
  input = vector;
  output = result;
  productScale = scale;
  resultScale = keep;
  taskLogTolerance = logTolerance;
  innerProduct = 0;
  // Each task repeats the few clusters above it, which saves a synchronisation of the threads.
  visit(plan, plan.root, isDisk(plan.root) ? diskLocal : localStack, 0, localStack + CLUSTER_SERIES_BYTES);
  reportOf<DownwardPassReport>(plan, task).innerProduct = innerProduct;
}
