// #include "records.wgsl"

/// `worst` and `miss` are the bits of the step's largest residual, and of what its contacts have left.
struct Course {
  standing: Standing,
  best: f32, idle: u32, worst: atomic<u32>, miss: atomic<u32>,
  shares: vec4f, gram: mat4x4f,
}
