// The records that every multipole kernel shares. A series is a run of complex numbers whose slot 0 is the constant.

import { crudeLog2, roughLog2, roughPower2 } from "../scalars";

/** The most terms in a cluster's expansions. The scaled shifts stay within f64's range up to here. */
export const MOST_CLUSTER_TERMS: i32 = 96;

/**
 * A disk, or a cluster of disks within a bounding ball. Balls form a binary tree stored in preorder, so a subtree is a
 * contiguous run. Fields whose names start with "log" are in bits.
 */
@unmanaged
export class Ball {
  center: v128;
  radius: f64;
  /** The multipole series of the product under way, of which `terms` terms matter. */
  series: usize;
  terms: i32;
  /** Term k of that series is at most 2^(logStrength − k·logDecay). */
  logStrength: f32;
  logDecay: f32;
  diskCount: i32;
  firstLink: u32;
  endLink: u32;
  /** The share of `size` that a bubble is known to have, if neighbours flatten it. */
  share: f32;
  /** The b of a disk's variable v = (s − b)/(1 − b̄s), where s = (u − center)/radius. */
  focus: v128;
  /** For a disk its bubble's size if it were alone; for a cluster, roughly its first multipole term. */
  size: f64;
  order: i32;
  /** A disk's slot 0 in the vectors, counted in complex numbers. */
  start: u32;
  disk: i32;
  /** Sources linked to a disk's ancestors are no nearer than its radius over this. */
  farRatio: f32;
  /** An error in a bubble's position counts relative to this many sizes: 1, unless f64 cannot resolve that. */
  positionScale: f32;
  shifted: bool;
  /** Whether the ball has been placed or widened since the last layout. */
  changed: bool;
  /** Whether a neighbour's move has given this disk a new decay or focus since then. */
  retuned: bool;
  /** Whether a disk differs from the one in the earlier solution. */
  moved: bool;
  /** 4^logDecay, and the bits that the tail of so slow a series adds to a term. */
  growth: f32;
  logTail: f32;
}

export const BALL_BYTES: usize = 128;

/** A translation from a source ball to the target that owns the link. */
@unmanaged
export class Link {
  /** The source's address, whose spare low bits hold MIRRORED and SHIFTED. */
  source: usize;
  /** Bits by which each further term of the source, and of the target, lowers the error; in units of RATE_UNIT. */
  sourceRate: u16;
  targetRate: u16;
}

export const LINK_BYTES: usize = 8;
export const MIRRORED: usize = 1;
/** One end has a focus, so the translation is a general Möbius map. */
export const SHIFTED: usize = 2;
export const RATE_UNIT: f32 = 1.0 / 2048;

@unmanaged
export class Plan {
  /** The point at which the maps' real constant is fixed, if it is not at infinity. */
  datum: v128;
  hasDatum: bool;
  root: Ball;
  links: usize;
  /** The root of each task's subtree. */
  tasks: usize;
  taskDisks: i32;
  /** What each task sums or maximises, in cache lines of its own. */
  results: usize;
  scratch: usize;
  scratchBytes: usize;
  mostOrder: i32;
  /** A cluster is at least its radius over this from whatever it is linked to. */
  separation: f64;
  smallestSize: f64;
  hasWall: bool;
  isChannel: bool;
}

export function ballAt(address: usize): Ball {
  return changetype<Ball>(address);
}

export function addressOf(ball: Ball): usize {
  return changetype<usize>(ball);
}

export function sourceOf(flagged: usize): Ball {
  return ballAt(flagged & ~(MIRRORED | SHIFTED));
}

export function linkAt(plan: Plan, index: u32): Link {
  return changetype<Link>(plan.links + usize(index) * LINK_BYTES);
}

export function isDisk(ball: Ball): bool {
  return ball.diskCount === 1;
}

export function setDecay(ball: Ball, logDecay: f64): void {
  ball.logDecay = f32(logDecay);
  ball.growth = f32(roughPower2(2 * logDecay));
  ball.logTail = isDisk(ball) ? f32(roughLog2(1 + 1 / logDecay)) : 0;
}

/** What a disk's errors are measured against. */
export function bubbleSize(disk: Ball): f64 {
  return disk.size * disk.share;
}

/** The error allowed on a ball. Errors add up over the levels, and large clusters are few, so those are held to more. */
export function logAllowedOn(ball: Ball, logAllowed: f32): f32 {
  return logAllowed - crudeLog2(ball.diskCount) / 2;
}

export function leftOf(cluster: Ball): Ball {
  return ballAt(addressOf(cluster) + BALL_BYTES);
}

/** The address after the last ball of a subtree. */
export function endOf(ball: Ball): usize {
  return addressOf(ball) + usize(2 * ball.diskCount - 1) * BALL_BYTES;
}

export function rightOf(cluster: Ball): Ball {
  return ballAt(endOf(leftOf(cluster)));
}

export function taskRoot(plan: Plan, task: i32): Ball {
  return ballAt(load<usize>(plan.tasks + 4 * task));
}

export function report(plan: Plan, task: i32, slot: i32, value: f64): void {
  store<f64>(plan.results + 64 * task + 8 * slot, value);
}

/** The address of term k of a series. */
export function term(series: usize, k: i32): usize {
  return series + (usize(k) << 4);
}

/** A disk's series within a vector. */
export function seriesIn(vector: usize, disk: Ball): usize {
  return vector + (usize(disk.start) << 4);
}
