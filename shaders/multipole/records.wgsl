// What the host and the multipole shaders share. Balls are numbered with the disks first, then the clusters by stage. A
// stage is a few levels of the tree, which one dispatch spans. The first stage has groups of a few disks, with no clusters inside. Above the last stage there is no tree: its largest
// clusters, the roots, are simply paired. Sizes and series are in a unit that the host chooses.

const NO_BALL = 0xffffffffu;
/// A cluster has multipole terms 1 to 24 and local terms 0 to 23, which at a bit a term is all that f32 holds.
const CLUSTER_TERMS = 24u;
const CLUSTER_SLOTS = 25u;

/// In a list of sources: the ball's image in the real axis is meant.
const MIRRORED = 0x80000000u;
/// In a lattice, the bits between these and that hold an image's column, and then half its row, each in four with a sign.
const BALL_MASK = 0x7fffffu;
const COLUMN_SHIFT = 23u;
const ROW_SHIFT = 27u;

// The kinds of link, as bits of a target's `composes`.
const ACROSS = 1u;
const UPWARD = 2u;
const DOWNWARD = 4u;

/// Series too long for any tile are made this many terms at a time, in registers.
const BLOCK_TERMS = 8u;

// Both backends plan by these.
const MIN_ORDER = 2.0;
/// About how strongly the sources beyond a disk's own links act on it.
const FAR_AMPLITUDE = 0.25;
/// A neighbour feels a term's slope as well as its value.
const NEIGHBOUR_MARGIN = 4.0;
/// The decay is a little slower than ρ^k at first.
const DECAY_FRACTION = 0.9;
/// After a move, links still serve until clusters are this much nearer than they were planned to be.
const SEPARATION_SLACK = 1.08;

/// The centre is (anchor + offset)·2^exponent, and the radius is in the same unit.
struct Ball {
  anchor: vec2i, offset: vec2f, exponent: i32, radius: f32,
  /// `left` is 0 for a disk, and `next` is the ball that follows the subtree within its root.
  left: u32, next: u32, parent: u32, stage: u32,
  /// Clusters are held to this many bits more, since errors add up over the levels.
  strictness: f32,
  size: f32, logDecay: f32,
  /// The ball whose place is this one's focus point: itself, or one past the tree's, whose `radius` is r(1 − |b|²).
  focus: u32,
  /// The focus b.
  shift: vec2f,
}

/// What only a disk has. `start` and `order` count only if the host has chosen the orders.
/// Its errors are measured against its `yardstick`.
struct Leaf { index: u32, yardstick: f32, positionScale: f32, start: u32, order: u32 }

struct PlanSettings {
  /// The datum is the ball that follows the tree's last.
  hasDatum: u32,
  isMirrored: u32, isLogarithmic: u32, hasOrders: u32,
  /// Disks that overlap are then not linked.
  hasOverlaps: u32,
  diskCount: u32, ballCount: u32, rootEntries: u32,
  /// What the buffers have room for.
  listRoom: u32, linkRoom: u32, slotRoom: u32,
  /// The plan is refused with a higher order, or with a narrower gap in radii.
  maxOrder: u32, minGap: f32,
  separation: f32, smallestSize: f32, logAllowedTail: f32,
  /// The share of the solution's decay that the vectors' terms can be trusted to have.
  smoothness: f32,
  /// The tops of a lattice, or 0. They are the roots then, all balls share one exponent, and its steps are in that unit.
  topCount: u32, rowAnchor: i32, periodAnchor: i32, periodOffset: f32,
}

/// assembly/multipole/lattice.ts explains these. `source` is a ball with its flag, and `share` is r_target/σ.
struct Top { ball: u32, firstLink: u32, endLink: u32 }
struct FarLink { source: u32, sums: u32, terms: u32, rate: f32, share: f32 }

/// The balls of one dispatch, as a run of their numbers or of the list of them.
struct Span { first: u32, count: u32 }

/// What planning has counted and found. The maxima of floats are kept as their bits.
struct PlanStatus {
  listed: atomic<u32>, links: atomic<u32>, slots: atomic<u32>,
  maxOrder: atomic<u32>, coupling: atomic<u32>,
  /// The narrowest gap, in an order that makes it the largest key, and a disk that has it.
  leastGapKey: atomic<u32>, leastGapDisk: atomic<u32>,
  /// 1 if a move has brought linked balls too near.
  isSpoilt: atomic<u32>,
}

/// The sources that a ball takes, from `first` up, and those that it passes to its children, from `end` down.
struct Listing { first: u32, taken: u32, passed: u32, end: u32, shelter: f32, leastGapKey: u32 }

/// A ball's series, and its links: from its sources, from the stage below it, and from the stage above it.
struct Target {
  slot: u32, order: u32, logDecay: f32, strictness: f32,
  firstAcross: u32, firstUpward: u32, firstDownward: u32, endLink: u32,
  /// A bound on its terms weighs term k by growth^k, and is then multiplied by `tail`.
  growth: f32, tail: f32,
  /// Which of its three kinds of link include one with a focus, a bit for each.
  composes: u32,
  /// How many terms its own sources give to its local series in the product under way.
  localTerms: u32,
}

/// A block of a target's terms, and the first of its links that is too long for a tile.
struct LongBlock { ball: u32, block: u32, firstLink: u32 }

/// `source` is a slot with flags. `rates` has the terms for each bit, of the source and of the target, in 16 bits each.
struct Link { source: u32, rates: u32 }
/// Across: r_source/d and r_target/r_source. Up or down: the smaller ball's centre and radius within the larger. A link
/// with a focus has its source's number as the `ratio`.
struct Shape { re: f32, im: f32, ratio: f32 }

/// A product sets result ← scale·K vector + keep·result, unless `isDone`. Whoever writes this also empties the backlog.
struct Control { isDone: u32, logAllowed: f32, scale: f32, keep: f32 }
