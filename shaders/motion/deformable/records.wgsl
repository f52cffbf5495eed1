// assembly/motion/deformable/ explains these. A node's position and tangent are in its curve's disk's radius, and all
// other lengths in the plan's unit.

struct Curve {
  first: u32, count: u32, slot: u32, order: u32, firstNear: u32, endNear: u32, firstFilmEntry: u32, endFilmEntry: u32,
  /// `momentWeight` is 2π/(n·area) times the disk's radius. `relaxation` is βΔt·B/r³, and `tensionRatio` is B/r.
  perimeterRadius: f32, momentWeight: f32, relaxation: f32, tensionRatio: f32,
  regularization: f32, residualWeight: f32, rippleWeight: f32,
}
/// `stiffness` is Bκ², and `drag` is that of all the node's films.
struct CurveNode { position: vec2f, tangent: vec2f, jacobian: f32, stiffness: f32, drag: f32, curve: u32 }
/// A target's position p is `offset` + `ratio`·p in the source's frame, with y times `mirrorSign`.
struct NearPair { offset: vec2f, ratio: f32, mirrorSign: f32, source: u32 }

/// A node at which a film's pressure is integrated. Gaps are in clearances.
struct FilmNode {
  /// The foot point is the fraction f of a spacing past the source's node `foot`. These are e^(iπf/n) and sin(πf)/n.
  footTurn: vec2f, footScale: f32, foot: u32,
  /// The `source` is a curve, or NO_CURVE for a wall.
  node: u32, source: u32,
  alignment: f32, clearance: f32,
  /// The quadrature weight times 8r, and the source's load for a unit of pressure.
  pressureScale: f32, reactionScale: f32,
  /// The gap at the host's densities, and the one about which the host has linearized.
  gap: f32, hostLinearizedGap: f32,
}
const NO_CURVE = 0xffffffffu;
/// A curve's film entries are the numbers of FilmNodes. This tags those that press on it from the other side.
const REACTION = 0x80000000u;

/// The table of roots of unity has this many, which is a multiple of twice any curve's nodes.
const DEVICE_ROOT_COUNT = 12288u;

/// The vectors of modes: the host's residual, the increment of its densities, that plus GMRES's solution so far, the
/// last product, GMRES's residual over its norm, and from FIRST_BASIS_VECTOR on the Krylov basis.
const HOST_RESIDUAL = 0u;
const INCREMENT = 1u;
const TRIAL_INCREMENT = 2u;
const PRODUCT = 3u;
const UNIT_RESIDUAL = 4u;
const FIRST_BASIS_VECTOR = 5u;
/// The most vectors in a basis. More saves restarts, and needs a larger workgroup in arnoldi-rotate.wgsl.
const MAX_BASIS = 64u;

struct CurveSettings {
  nodeCount: u32, curveCount: u32, filmNodeCount: u32, maxBasis: u32,
  implicitStep: f32,
  /// The largest residual to leave on any curve.
  goal: f32,
}

/// `steps` counts products. `hasConverged` is 0 if Newton's method has been abandoned.
struct NewtonStatus { isDone: u32, isRefused: u32, hasConverged: u32, steps: u32 }

/// The bytes for newton-state.wgsl's NewtonState, which begins with its NewtonStatus.
const NEWTON_STATE_BYTES = 34400;
