// A ball is a disk, or a cluster of disks within a bounding circle. Balls form a binary tree stored in preorder, so a
// subtree is a contiguous run. A series is a run of complex numbers whose slot 0 is the constant. Fields whose names
// start with "log" are in bits.

import { crudeLog2, roughLog2, roughPower2 } from "../numerics/scalars";

/** The most terms in a cluster's expansions. The scaled shifts stay within f64's range up to here. */
export const MAX_CLUSTER_TERMS: i32 = 96;

/** A ball's multipole series in the product under way. */
@unmanaged
export class Series {
  at: usize;
  /** How many of its terms matter. */
  terms: i32;
  /** Term k is at most 2^(logStrength − k·logDecay). */
  logStrength: f32;
}

/** The run of links that have a ball as their target. */
@unmanaged
export class LinkRange {
  first: u32;
  end: u32;
}

/** The variable of a ball's series, and what to expect of their terms. */
@unmanaged
export class Basis {
  /** The b of the variable v = (s − b)/(1 − b̄s), where s = (u − center)/radius. */
  focus: v128;
  /** About how large the first term is. */
  size: f64;
  /** The most terms. */
  order: i32;
  logDecay: f32;
  /** 4^logDecay */
  growth: f32;
  /** What the tail of so slow a series adds to a term. */
  logTail: f32;
  /** Whether the focus is other than 0. */
  shifted: bool;
  /** Whether a neighbour's move has changed the decay or the focus since the last layout. */
  retuned: bool;
}

/** What only a disk has. */
@unmanaged
export class Leaf {
  /** Its place among the disks as they were given. */
  index: i32;
  /** Its slot 0 in the vectors, counted in complex numbers. */
  start: u32;
  /** Its errors are measured against this share of its size. */
  share: f32;
  /** An error in its constant counts relative to this many sizes: 1, unless f64 cannot resolve that. */
  positionScale: f32;
  /** Sources linked to its ancestors are no nearer than its radius over this. */
  farRatio: f32;
}

/** The other records follow this one. All that a translation reads of its source is in the first cache line. */
@unmanaged
export class Ball {
  center: v128;
  radius: f64;
  diskCount: i32;
  /** Whether the ball has been placed or widened since the last layout. */
  changed: bool;
  /** Whether a disk differs from the one in an earlier solution. */
  moved: bool;
  /** Its part in a lattice. */
  role: u8;
  /** Whether only the sum's slope is wanted, to which a larger ball's errors matter less. */
  isLax: bool;

  get series(): Series {
    return changetype<Series>(changetype<usize>(this) + SERIES_AT);
  }

  /** A second series, for users that sum two sets of coefficients on one tree. */
  get twin(): Series {
    return changetype<Series>(changetype<usize>(this) + SERIES_AT + TWIN);
  }

  get links(): LinkRange {
    return changetype<LinkRange>(changetype<usize>(this) + LINKS_AT);
  }

  get basis(): Basis {
    return changetype<Basis>(changetype<usize>(this) + BASIS_AT);
  }

  get leaf(): Leaf {
    return changetype<Leaf>(changetype<usize>(this) + LEAF_AT);
  }
}

// The roles. Tops are the largest balls that are small beside a lattice's cell, and those above them have no links.
export const PLAIN: u8 = 0;
export const TOP: u8 = 1;
export const ABOVE_TOPS: u8 = 2;
export const IMAGE: u8 = 3;

// A flagged address is a ball's, with these in its spare low bits.
export const MIRRORED: usize = 1;
/** One end has a focus, so the translation is a general Möbius map. */
export const SHIFTED: usize = 2;
/** The twin series is meant. This is also how far it lies from the first. */
export const TWIN: usize = offsetof<Series>();

const SERIES_AT: usize = (offsetof<Ball>() + 3) & ~3;
const LINKS_AT: usize = SERIES_AT + 2 * offsetof<Series>();
const BASIS_AT: usize = (LINKS_AT + offsetof<LinkRange>() + 15) & ~15;
const LEAF_AT: usize = (BASIS_AT + offsetof<Basis>() + 3) & ~3;
export const BALL_BYTES: usize = (LEAF_AT + offsetof<Leaf>() + 63) & ~63;

export function ballAt(address: usize): Ball {
  return changetype<Ball>(address);
}

export function addressOf(ball: Ball): usize {
  return changetype<usize>(ball);
}

export function sourceOf(flagged: usize): Ball {
  return ballAt(flagged & ~(MIRRORED | SHIFTED | TWIN));
}

export function seriesOf(flagged: usize): Series {
  return ballAt(flagged & ~(MIRRORED | SHIFTED)).series;
}

export function isDisk(ball: Ball): bool {
  return ball.diskCount === 1;
}

export function setDecay(ball: Ball, logDecay: f64): void {
  ball.basis.logDecay = f32(logDecay);
  ball.basis.growth = f32(roughPower2(2 * logDecay));
  ball.basis.logTail = isDisk(ball) ? f32(roughLog2(1 + 1 / logDecay)) : 0;
}

/** What a disk's errors are measured against. */
export function yardstickOf(disk: Ball): f64 {
  return disk.basis.size * disk.leaf.share;
}

/** The error allowed on a ball. Errors add up over the levels, and large clusters are few, so those are held to more. */
export function logAllowedOn(ball: Ball, logAllowed: f32): f32 {
  return ball.isLax ? logAllowed : logAllowed - crudeLog2(ball.diskCount) / 2;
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

/** The address of term k of a series. */
export function term(series: usize, k: i32): usize {
  return series + (usize(k) << 4);
}

/** A disk's series within a vector. */
export function seriesIn(vector: usize, disk: Ball): usize {
  return vector + (usize(disk.leaf.start) << 4);
}
