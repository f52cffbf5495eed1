// #include "records.wgsl"

/// `maxResidual` and `contactError` are the bits of floats, so that `atomicMax` applies to them.
struct FixedPointState {
  status: FixedPointStatus,
  bestError: f32, stalled: u32, maxResidual: atomic<u32>, contactError: atomic<u32>,
  weights: vec4f, gram: mat4x4f,
}
