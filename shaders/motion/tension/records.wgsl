// assembly/motion/tension/ explains these. A curve's lengths are in its disk's radius, and densities in the plan's unit.

struct Loop { first: u32, count: u32, slot: u32, order: u32, firstNear: u32, endNear: u32 }
struct LoopNode { place: vec2f, tangent: vec2f }
/// A target's place p is `offset` + `ratio`·p in the source's frame, with y times `sense`.
struct LoopNear { offset: vec2f, ratio: f32, sense: f32, source: u32, padding: u32 }
struct LoopSettings { nodeCount: u32, logAllowed: f32 }
