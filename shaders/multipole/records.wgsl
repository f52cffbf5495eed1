// The records that the host and the FMM's shaders have in common. A stage is a few levels of the tree, which one
// dispatch spans. The first stage has groups of a few disks, with no clusters inside. Above the last stage there is no
// tree: its largest clusters, the roots, are paired directly. Balls are numbered with the disks first, then the
// clusters by stage. Sizes and series are in a unit that the host chooses.

const NO_BALL = 0xffffffffu;
/// A cluster has multipole terms 1 to 24 and local terms 0 to 23, which at a bit a term is all that f32 holds.
const CLUSTER_TERMS = 24u;
const CLUSTER_SLOTS = 25u;

/// A tag in a list of sources, for the ball's image in the real axis.
const MIRRORED = 0x80000000u;
/// In a lattice, the bits above the ball's number hold an image's column and half its row, in four signed bits each.
const BALL_MASK = 0x7fffffu;
const COLUMN_SHIFT = 23u;
const ROW_SHIFT = 27u;

// The kinds of translation, as bits of a target's `focusKinds`.
const M2L = 1u;
const M2M = 2u;
const L2L = 4u;

/// Series too long for any tile are computed this many terms at a time. More saves loads, and needs more registers.
const BLOCK_TERMS = 8u;

// Both backends choose orders by the next constants. This is the lowest order of a disk.
const MIN_ORDER = 2.0;
/// The assumed relative strength of the sources beyond a disk's own interaction list. More raises the orders.
const FAR_AMPLITUDE = 0.25;
/// A safety factor on a term's effect on a neighbour, which sees its derivative too. More raises the orders.
const NEIGHBOUR_MARGIN = 4.0;
/// The fraction of the asymptotic decay ρ^k that early terms are taken to have. Less makes M2L use more terms.
const DECAY_FRACTION = 0.9;
/// The factor by which clusters may approach before the lists are stale. More rebuilds less often, and loses accuracy.
const SEPARATION_SLACK = 1.08;

/// The centre is (anchor + offset)·2^exponent, and the radius is in the same unit.
struct Ball {
  anchor: vec2i, offset: vec2f, exponent: i32, radius: f32,
  /// `left` is 0 for a disk, and `next` is the ball that follows the subtree within its root.
  left: u32, next: u32, parent: u32, stage: u32,
  /// The bits by which its translation tolerance is tighter, since errors add up over the levels.
  extraBits: f32,
  size: f32, logDecay: f32,
  /// The ball whose position is this one's focus point: itself, or one past the tree's, whose `radius` is r(1 − |b|²).
  focusBall: u32,
  /// The focus b, as assembly/multipole/ball.ts defines it.
  focus: vec2f,
}

/// The fields that only a disk has. `start` and `order` count only if the host has chosen the orders. Its true radius is
/// its Ball's times 1 + `radiusRounding`.
struct Leaf { index: u32, errorScale: f32, positionScale: f32, start: u32, order: u32, radiusRounding: f32 }

struct PlanSettings {
  /// The datum is the ball that follows the tree's last.
  hasDatum: u32,
  isMirrored: u32, isLogarithmic: u32, hasOrders: u32,
  /// Disks that overlap are then left out of the interaction lists.
  hasOverlaps: u32,
  diskCount: u32, ballCount: u32, rootEntries: u32,
  /// The buffers' capacities.
  sourceCapacity: u32, interactionCapacity: u32, slotCapacity: u32,
  /// The plan is refused with a higher order, or with a narrower gap in radii.
  maxOrder: u32, minGap: f32,
  separation: f32, smallestSize: f32, logTailTolerance: f32,
  /// The fraction of the solution's decay that the vectors' terms can be trusted to have.
  decayFactor: f32,
  /// The number of lattice roots, or 0. In a lattice all balls have one exponent, and its steps are in that unit.
  latticeRootCount: u32, rowAnchor: i32, periodAnchor: i32, periodOffset: f32,
}

/// assembly/multipole/lattice.ts explains these. `source` is a tagged ball, and `targetFraction` is r_target/σ.
struct LatticeRoot { ball: u32, first: u32, end: u32 }
struct FarInteraction { source: u32, sums: u32, terms: u32, rate: f32, targetFraction: f32 }

/// The balls of one dispatch, as a range of their numbers or of the list of them.
struct Span { first: u32, count: u32 }

/// What planning has counted and found. The maxima of floats are kept as their bits.
struct PlanStatus {
  sources: atomic<u32>, interactions: atomic<u32>, slots: atomic<u32>,
  maxOrder: atomic<u32>, coupling: atomic<u32>,
  /// The least gap, encoded so that it is the largest key, and a disk that has it.
  leastGapKey: atomic<u32>, leastGapDisk: atomic<u32>,
  /// 1 if a displacement has brought interacting balls too near.
  isStale: atomic<u32>,
}

/// The sources that a ball accepts, from `first` up, and those that it defers to its children, from `end` down.
struct SourceList { first: u32, accepted: u32, deferred: u32, end: u32, ancestorRadius: f32, leastGapKey: u32 }

/// A ball's series, and the ranges of its M2L, M2M and L2L in the list of interactions.
struct Target {
  slot: u32, order: u32, logDecay: f32, extraBits: f32,
  firstM2l: u32, firstM2m: u32, firstL2l: u32, end: u32,
  /// A bound on its terms weights term k by growth^k, and is then multiplied by `tail`.
  growth: f32, tail: f32,
  /// The kinds of translation that include one with a focus, a bit for each.
  focusKinds: u32,
  /// The number of terms that M2L has given its local expansion in the current product.
  localTerms: u32,
}

/// A block of a target's terms, and the first of its interactions that is too long for a tile.
struct LongBlock { ball: u32, block: u32, firstLong: u32 }

/// `source` is a tagged slot. `termsPerBit` has the reciprocals of the source's and the target's rate, in 16 bits each.
struct Interaction { source: u32, termsPerBit: u32 }
/// M2L: r_source/d and r_target/r_source. M2M and L2L: the inner ball's centre and radius relative to the outer. With a
/// focus, `ratio` is the source's number.
struct Translation { re: f32, im: f32, ratio: f32 }

/// A product sets result ← scale·K vector + keep·result, unless `isDone`. Its writer also empties the M2L queue.
struct Control {
  isDone: u32, logTolerance: f32, scale: f32, keep: f32,
  /// M2L leaves out the sources whose bound has a larger logarithm.
  maxLogStrength: f32,
}
const ALL_STRENGTHS = 1000.0;
