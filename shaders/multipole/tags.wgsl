// Tags and types that only the FMM's shaders use.

// #include "records.wgsl"

const SLOT_MASK = 0x3fffffffu;
/// The source is a mirror image, so its terms are conjugated.
const CONJUGATED = 0x80000000u;
/// One end has a focus, so the translation is left to compose.wgsl.
const HAS_FOCUS = 0x40000000u;

/// The work queue of m2l-long.wgsl.
struct M2lQueue { count: atomic<u32>, blocks: array<LongBlock> }

/// A narrower gap has a larger key.
fn keyOfGap(gap: f32) -> u32 {
  let bits = bitcast<u32>(gap);
  return select(0x7fffffffu - bits, bits, bits >= 0x80000000u);
}
