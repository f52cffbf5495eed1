// The residual of a solution, to more digits than f32 has. Rounding errors grow with a source's strength, and few sources
// are strong. So the ordinary product takes the weak ones, and these shaders take the others in double-float arithmetic.

/// The slots of a cluster's double-float expansions. At a bit a term, fewer would limit the digits that they gain.
const DOUBLE_FLOAT_SLOTS = 40u;

struct ResidualSettings {
  /// 2/π over the plan's unit, as a high and a low part.
  channelScale: vec2f,
  /// Of the map's system.
  sign: f32,
  logTolerance: f32, maxLogStrength: f32,
  /// The slots that the disks' series fill.
  diskSlots: u32,
  zero: u32,
}

/// For each disk, in the order of the scene: what its L₀ lacks, and the largest part of that L₀ that was summed in f32.
struct ConstantError { change: vec2f, magnitude: f32 }
