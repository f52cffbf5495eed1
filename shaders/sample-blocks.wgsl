// The records that sample-translations.wgsl and samples-to-series.wgsl share. Each is compiled together with this.

/// A thread's share of a target. Its samples are number `index` of the target's `count` groups of four.
struct Block { firstTranslation: u32, endTranslation: u32, index: u32, count: u32, roots: u32, slot: u32, order: u32, spare: u32 }
struct Quad { re: vec4f, im: vec4f }
