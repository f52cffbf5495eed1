// The records that the host and the shaders of GMRES have in common.

/// The last terms of a series that the error check uses. Symmetry can make some vanish; more would overstate the tail.
const TAIL_TERMS = 3;
/// A centroid omits terms whose square is below this fraction of the tolerance. Less costs a longer quadratic sum.
const NEGLIGIBLE_FRACTION = 0.01;

/// One Krylov space, for both maps or for one.
struct GmresSettings {
  tolerance: f32,
  /// A vector's value times this is in the unit of the balls' sizes.
  gain: f32,
  /// Of the first system. A second has the opposite sign, and the opposite residual.
  sign: f32,
  /// 0 if GMRES is to measure it.
  shrinkage: f32,
  /// 1 if the residual is the uniform flow's, which the device then writes itself.
  isUniformFlow: u32,
}

/// The state of GMRES. Errors are relative to the plan's error scales.
struct Progress { isDone: u32, isRefused: u32, steps: u32, error: f32, goal: f32, rate: f32 }

/// The bytes for krylov.wgsl's GmresState, which begins with its Progress. A smaller binding would be refused.
const GMRES_STATE_BYTES = 256;

/// What the device measures of a bubble, in the order of the scene. `datums` are its parts of the maps' real constants.
struct Measures {
  /// What is to be added to the L₀ of each map.
  changes: vec4f,
  start: u32, order: u32, size: f32,
  /// In units of its size: the area within (X, Y) over 4π, and how far its centroid is from its middle.
  area: f32, centroidOffset: vec2f, datums: vec2f, tail: f32,
  shrinkage: f32, flattening: f32,
  /// The largest number that f32 had to hold for it.
  magnitude: f32,
}
