// assembly/motion/deformable/ explains these. Lengths are in a curve's disk's radius, and densities in the plan's unit.

struct Curve { first: u32, count: u32, slot: u32, order: u32, firstNear: u32, endNear: u32 }
struct CurveNode { position: vec2f, tangent: vec2f }
/// A target's position p is `offset` + `ratio`·p in the source's frame, with y times `mirrorSign`.
struct NearPair { offset: vec2f, ratio: f32, mirrorSign: f32, source: u32, padding: u32 }
struct CurveSettings { nodeCount: u32, logTolerance: f32 }
