// The records that the host and the field's shaders share. Positions are relative to `origin`, before any scaling.

// The values of a Sample's `bubble` that are not a bubble's index.
const FLUID = -1;
const BEYOND_WALL = -2;
const UNRESOLVED = -3;
/// Is added to each `bubble` that the host reads back, so that a sample that was never written shows.
const READ_BACK_OFFSET = 4;

struct FieldSettings {
  origin: vec2f, verticalWeight: f32, horizontalWeight: f32,
  /// The direction of the flow in the user's coordinates, and −1 if those are the mirror image of the stream's.
  direction: vec2f, handedness: f32,
  half: f32, tolerance: f32, noise: f32, magnification: f32,
  /// The fluid lies between these y. `frameSpeed` is U in the moving frame and 0 in the fixed one.
  floor: f32, ceiling: f32, speed: f32, frameSpeed: f32,
  first: u32, end: u32, nodeCount: u32, bubbleOffset: i32,
}
struct Sample { potential: vec2f, velocity: vec2f, pressure: f32, bubble: i32 }
/// A quadtree cell. `localScale` takes an offset in s to its expansion's variable. A child of 0 is not built, and only
/// a leaf has `terms`.
struct Cell { center: vec2f, localScale: vec2f, children: array<u32, 4>, slot: u32, terms: u32, firstNear: u32, endNear: u32 }
/// An entry of a near list. `flip` is −1 for a mirror image, and `bits` is log₂ of the series over its tolerance.
struct Near { fromFocus: vec2f, focus: vec2f, stretch: f32, flip: f32, slot: u32, order: u32, bits: f32, logDecay: f32, growth: f32 }
/// A box of a tree in preorder. `end` is the node after its subtree, and `bubble` is −1 for a cluster.
struct Node { low: vec2f, high: vec2f, end: u32, bubble: i32 }
/// `mean` is the mean of its boundary. `radius` is r, or r/c in a channel. `range` is the largest |v| of a guess.
struct Bubble { mean: vec2f, center: vec2f, radius: vec2f, focus: vec2f, slot: u32, order: u32, range: f32 }
/// One term of both maps.
struct Terms { vertical: vec2f, horizontal: vec2f }
