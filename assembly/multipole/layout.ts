// Where each series and each thread's working space lies.

import { roughLog2 } from "../scalars";
import {
  addressOf,
  BALL_BYTES,
  Ball,
  ballAt,
  endOf,
  isDisk,
  leftOf,
  linkAt,
  MOST_CLUSTER_TERMS,
  Plan,
  rightOf,
  sourceOf,
} from "./plan";

/** A parent's targets are farther from its children, so errors there count this many bits less. */
const BITS_PER_LEVEL: f32 = 0.75;
/** The tree's peeled levels, and the halvings of more disks than memory holds. */
const MOST_DEPTH: usize = 64;
/** Kernels work on four terms at a time, and may run this far past the last. */
const PADDING: i32 = 8;
export const CLUSTER_SERIES_BYTES: usize = 16 * usize(MOST_CLUSTER_TERMS + PADDING);
export const QUEUE_BYTES: usize = 1024;

// This thread's working space.
export let workSpace: usize = 0;
export let laneSums: usize = 0;
export let diskLocal: usize = 0;
export let queue: usize = 0;
export let localStack: usize = 0;
/** Sixteen bytes of zeros, to read in place of a term that a series lacks. */
export let zeros: usize = 0;

function seriesBytes(plan: Plan): usize {
  return 16 * usize(max(plan.mostOrder, MOST_CLUSTER_TERMS) + PADDING);
}

export function useScratch(plan: Plan, thread: i32): void {
  zeros = plan.scratch + usize(thread) * plan.scratchBytes;
  queue = zeros + 64;
  workSpace = queue + QUEUE_BYTES;
  laneSums = workSpace + 2 * seriesBytes(plan);
  diskLocal = laneSums + 2 * seriesBytes(plan);
  localStack = diskLocal + seriesBytes(plan);
}

/** Numbers the disks' terms, writes each disk's start and order, and returns how many slots a vector has. */
export function layOutDisks(plan: Plan, starts: usize, orders: usize): f64 {
  let slots: f64 = 0;
  plan.mostOrder = 0;
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    disk.start = u32(slots);
    store<u32>(starts + 4 * disk.disk, disk.start);
    store<u32>(orders + 4 * disk.disk, disk.order);
    slots += disk.order + 1;
    plan.mostOrder = max(plan.mostOrder, disk.order);
  }
  plan.scratchBytes = (64 + QUEUE_BYTES + 5 * seriesBytes(plan) + 2 * MOST_DEPTH * CLUSTER_SERIES_BYTES + 63) & ~63;
  return slots;
}

function findReach(plan: Plan, ball: Ball, inherited: f32): void {
  if (ball.changed) {
    // Links come in pairs, so a ball's sources are also its targets.
    ball.logReach = ball.logSize;
    for (let i = ball.firstLink; i < ball.endLink; i++) {
      const logSize = sourceOf(linkAt(plan, i).source).logSize;
      if (logSize < ball.logReach) ball.logReach = logSize;
    }
  }
  if (inherited < ball.logReach) ball.logReach = inherited;
  ball.changed = false;
  ball.retuned = false;
  if (isDisk(ball)) return;
  findReach(plan, leftOf(ball), ball.logReach + BITS_PER_LEVEL);
  findReach(plan, rightOf(ball), ball.logReach + BITS_PER_LEVEL);
}

/** Lays the clusters' series out from `from`, which must be the top of memory, and returns the bytes that they take. */
export function layOutClusters(plan: Plan, from: usize, allowed: f64): f64 {
  findReach(plan, plan.root, Infinity);
  const rate = -roughLog2(plan.separation);
  let bytes: f64 = 0;
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) {
    const cluster = ballAt(at);
    if (isDisk(cluster)) continue;
    const bits = roughLog2(cluster.size / allowed) - cluster.logReach;
    cluster.order = max(2, min(MOST_CLUSTER_TERMS - 1, i32(bits / (rate + cluster.logDecay)) + 1));
    cluster.series = from + usize(bytes);
    bytes += 16 * (cluster.order + 1);
  }
  return bytes;
}

export function scratchBytesOf(plan: Plan): usize {
  return plan.scratchBytes;
}

/** `scratch` must hold zeros. */
export function setScratch(plan: Plan, scratch: usize): void {
  plan.scratch = scratch;
}
