// The memory layout of the series and of each thread's scratch space.

import { roughLog2 } from "../numerics/scalars";
import {
  addressOf,
  BALL_BYTES,
  ballAt,
  endOf,
  firstDisk,
  isDisk,
  logToleranceOn,
  MAX_CLUSTER_TERMS,
  nextDisk,
} from "./ball";
import { MAX_LEVELS, Plan } from "./plan";

/** Kernels work on four terms at a time, and may run this far past the last. */
const PADDING: i32 = 8;
export const CLUSTER_SERIES_BYTES: usize = 16 * usize(MAX_CLUSTER_TERMS + PADDING);
/** The bytes of one batch of M2L jobs. More spreads a batch's overhead, and takes more of the cache. */
export const QUEUE_BYTES: usize = 1024;

// This thread's scratch space.
export let workSpace: usize = 0;
export let laneSums: usize = 0;
export let diskLocal: usize = 0;
export let queue: usize = 0;
export let localStack: usize = 0;
/** Sixteen bytes of zeros, to read in place of a term past a series' end. */
export let zeros: usize = 0;

function seriesBytes(plan: Plan): usize {
  return 16 * usize(max(plan.maxOrder, MAX_CLUSTER_TERMS) + PADDING);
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
  plan.maxOrder = 0;
  for (let disk = firstDisk(plan.root); disk; disk = nextDisk(plan.root, disk)) {
    disk.leaf.start = u32(slots);
    store<u32>(starts + 4 * disk.leaf.index, disk.leaf.start);
    store<u32>(orders + 4 * disk.leaf.index, disk.basis.order);
    slots += disk.basis.order + 1;
    plan.maxOrder = max(plan.maxOrder, disk.basis.order);
  }
  return slots;
}

/** Lays the clusters' series out at `from`, the top of memory, and returns their bytes. `tolerance` is absolute. */
export function layOutClusters(plan: Plan, from: usize, tolerance: f64): f64 {
  const rate = -roughLog2(plan.separation);
  let bytes: f64 = 0;
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) {
    const cluster = ballAt(at);
    cluster.changed = false;
    cluster.basis.isRevised = false;
    if (isDisk(cluster)) continue;
    const bits = roughLog2(cluster.basis.size / tolerance) - logToleranceOn(cluster, 0);
    cluster.basis.order = max(2, min(MAX_CLUSTER_TERMS - 1, i32(bits / (rate + cluster.basis.logDecay)) + 1));
    cluster.series.at = from + usize(bytes);
    bytes += 16 * (cluster.basis.order + 1);
  }
  return bytes;
}

/** Lays the threads' scratch space out at `from`, which must then be cleared, and returns one thread's bytes. */
export function layOutScratch(plan: Plan, from: usize): usize {
  plan.scratch = from;
  plan.scratchBytes = (64 + QUEUE_BYTES + 5 * seriesBytes(plan) + 2 * MAX_LEVELS * CLUSTER_SERIES_BYTES + 63) & ~63;
  return plan.scratchBytes;
}

export function copyFoci(disks: usize, count: i32, foci: usize): void {
  for (let j = 0; j < count; j++) v128.store(foci + 16 * j, ballAt(load<usize>(disks + 4 * j)).basis.focus);
}
