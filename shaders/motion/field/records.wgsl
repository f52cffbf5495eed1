// The records of the field around moving bubbles. Positions are in the paper's plane, from the quadtree's centre, and all
// lengths are in a unit that the host chooses.

struct StateFieldSettings {
  /// A grid's first point and its two steps. Without `columns`, the points are listed.
  corner: vec2f, columnStep: vec2f, rowStep: vec2f,
  /// The direction of the flow in the user's coordinates, and −1 if those are the mirror image of the stream's.
  direction: vec2f,
  /// The values to add to each potential and pressure, and the user's length of the unit.
  potentialOffset: vec2f, pressureOffset: f32, magnification: f32, handedness: f32,
  /// The fluid lies between these y, and points within `slack` of them count as on a wall.
  floor: f32, ceiling: f32, slack: f32,
  /// The period, or 0, the x at which the first begins, and the increase in φ − x over one.
  period: f32, periodStart: f32, periodJump: f32,
  half: f32, logTolerance: f32, separation: f32, frameSpeed: f32,
  columns: u32, first: u32, end: u32, bubbleOffset: i32,
}

/// A quadtree cell with its local expansion and its near list. A child of 0 is not built.
struct CoarseCell { children: array<u32, 4>, center: vec2f, radius: f32, slot: u32, terms: u32, firstNear: u32, endNear: u32 }
/// A ball of the tree or an image of one, by its own centre. `flip` is −1 for a mirror image.
struct NearBall { center: vec2f, flip: f32, ball: u32 }
/// A ball of the tree in preorder, with its multipole expansion. `end` follows its subtree, and `bubble` is −1 for a cluster.
struct SourceBall { center: vec2f, radius: f32, end: u32, slot: u32, terms: u32, logStrength: f32, logDecay: f32, bubble: i32 }
/// A bubble's velocity, and its range of OutlineNodes if it deforms.
struct MovingBubble { velocity: vec2f, first: u32, count: u32 }
/// Position and tangent are in the radius of the curve's disk. `value` and `slope` are the curve's own f and df/dz, and
/// `excess` is φ less its mean on the curve.
struct OutlineNode { position: vec2f, tangent: vec2f, value: vec2f, slope: vec2f, excess: f32 }
