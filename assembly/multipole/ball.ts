// The nodes of the ball tree. A ball is a disk (a leaf) or a cluster (a bounding circle of several disks). The tree is
// binary and stored in preorder, so a subtree is contiguous. A series is an array of complex numbers with the constant
// in slot 0. Logarithms are to base 2.

import { crudeLog2, roughLog2, roughPower2 } from "../numerics/scalars";

/** The maximum length of a cluster's expansions. With more, the scaled terms of M2M and L2L could overflow f64. */
export const MAX_CLUSTER_TERMS: i32 = 96;

/** A ball's multipole expansion in the current operator product. */
@unmanaged
export class Series {
  at: usize;
  /** The number of terms that are not negligible. */
  terms: i32;
  /** Term k is at most 2^(logStrength − k·logDecay). */
  logStrength: f32;
}

/** A ball's interaction list, as a range of the plan's interactions. */
@unmanaged
export class InteractionRange {
  first: u32;
  end: u32;
}

/** The variable of a ball's expansions, and the expected decay of their terms. */
@unmanaged
export class Basis {
  /**
   * The b of the variable v = (t − b)/(1 − b̄t), where t = (u − center)/radius. Moving it from 0 towards a very near
   * neighbour makes the expansion converge faster.
   */
  focus: v128;
  /** The expected magnitude of the first term. */
  size: f64;
  /** The expansion order. */
  order: i32;
  logDecay: f32;
  /** 4^logDecay */
  growth: f32;
  /** The logarithm of the factor by which a slowly decaying tail exceeds its first term. */
  logTail: f32;
  /** Whether the focus is other than 0. */
  hasFocus: bool;
  /** Whether a neighbour's displacement has changed the decay or the focus since the last layout. */
  isRevised: bool;
}

/** The fields that only a disk has. */
@unmanaged
export class Leaf {
  /** Its index among the disks as they were given. */
  index: i32;
  /** Its slot 0 in the vectors, counted in complex numbers. */
  start: u32;
  /** Its error scale as a fraction of its size. A caller lowers it for a disk that needs more accuracy. */
  scaleFraction: f32;
  /** An error in its constant is relative to this many error scales: 1, unless f64 cannot resolve that. */
  positionScale: f32;
  /** The sources in its ancestors' interaction lists are no nearer than its radius over this. */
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
  /** Its role in a lattice: PLAIN, LATTICE_ROOT, ABOVE_ROOTS or IMAGE. */
  role: u8;
  /** Whether only the sum's derivative is wanted, to which a larger ball's errors matter less. */
  needsSlopesOnly: bool;

  get series(): Series {
    return changetype<Series>(changetype<usize>(this) + SERIES_AT);
  }

  /** A second series, for users that sum two sets of coefficients on one tree. */
  get secondSeries(): Series {
    return changetype<Series>(changetype<usize>(this) + SERIES_AT + SECOND);
  }

  get interactions(): InteractionRange {
    return changetype<InteractionRange>(changetype<usize>(this) + INTERACTIONS_AT);
  }

  get basis(): Basis {
    return changetype<Basis>(changetype<usize>(this) + BASIS_AT);
  }

  get leaf(): Leaf {
    return changetype<Leaf>(changetype<usize>(this) + LEAF_AT);
  }
}

// Lattice roots are the largest balls that are small beside the lattice's cell. Those above them have no interactions.
export const PLAIN: u8 = 0;
export const LATTICE_ROOT: u8 = 1;
export const ABOVE_ROOTS: u8 = 2;
export const IMAGE: u8 = 3;

// A tagged address is a ball's address with these tags in its spare low bits.
export const MIRRORED: usize = 1;
/** One end has a focus, so the translation is a general Möbius map. */
export const HAS_FOCUS: usize = 2;
/** Selects the second series. This is also its offset from the first, in bytes. */
export const SECOND: usize = offsetof<Series>();

const SERIES_AT: usize = (offsetof<Ball>() + 3) & ~3;
const INTERACTIONS_AT: usize = SERIES_AT + 2 * offsetof<Series>();
const BASIS_AT: usize = (INTERACTIONS_AT + offsetof<InteractionRange>() + 15) & ~15;
const LEAF_AT: usize = (BASIS_AT + offsetof<Basis>() + 3) & ~3;
export const BALL_BYTES: usize = (LEAF_AT + offsetof<Leaf>() + 63) & ~63;

export function ballAt(address: usize): Ball {
  return changetype<Ball>(address);
}

export function addressOf(ball: Ball): usize {
  return changetype<usize>(ball);
}

export function sourceOf(tagged: usize): Ball {
  return ballAt(tagged & ~(MIRRORED | HAS_FOCUS | SECOND));
}

export function seriesOf(tagged: usize): Series {
  return ballAt(tagged & ~(MIRRORED | HAS_FOCUS)).series;
}

export function isDisk(ball: Ball): bool {
  return ball.diskCount === 1;
}

export function setDecay(ball: Ball, logDecay: f64): void {
  ball.basis.logDecay = f32(logDecay);
  ball.basis.growth = f32(roughPower2(2 * logDecay));
  ball.basis.logTail = isDisk(ball) ? f32(roughLog2(1 + 1 / logDecay)) : 0;
}

/** The length that a disk's errors are relative to. */
export function errorScaleOf(disk: Ball): f64 {
  return disk.basis.size * disk.leaf.scaleFraction;
}

/** The translation tolerance at a ball. It is tighter for the few large clusters, as errors add up over levels. */
export function logToleranceOn(ball: Ball, logTolerance: f32): f32 {
  return ball.needsSlopesOnly ? logTolerance : logTolerance - crudeLog2(ball.diskCount) / 2;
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

/** The first disk of a subtree in preorder. */
export function firstDisk(root: Ball): Ball {
  let ball = root;
  while (!isDisk(ball)) ball = leftOf(ball);
  return ball;
}

/** The disk that follows another in a subtree, or a null address after the last. */
export function nextDisk(root: Ball, disk: Ball): Ball {
  const next = addressOf(disk) + BALL_BYTES;
  return next < endOf(root) ? firstDisk(ballAt(next)) : ballAt(0);
}

/** The address of term k of a series. */
export function term(series: usize, k: i32): usize {
  return series + (usize(k) << 4);
}

/** A disk's series within a vector. */
export function seriesIn(vector: usize, disk: Ball): usize {
  return vector + (usize(disk.leaf.start) << 4);
}
