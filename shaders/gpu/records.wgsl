// The records that the host and cauchy-sum.wgsl share.

alias Lanes = ${lanesType};
alias Anchors = ${anchorsType};

/// A run of neighbouring sources of one group, no longer than a workgroup.
struct Tile { anchor: vec2i, first: u32, count: u32, group: i32 }
struct Targets { anchorX: Anchors, anchorY: Anchors, offsetX: Lanes, offsetY: Lanes }
struct Sums { firstRe: Lanes, firstIm: Lanes, secondRe: Lanes, secondIm: Lanes }
struct Slice { firstTile: u32, endTile: u32, threadCount: u32 }
