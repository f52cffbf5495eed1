// P2M. The sources are disks, whose unknowns are their multipole expansions, so only the bound needs storing. The
// shader that writes a vector does that as it goes, which saves a dispatch.

// #include "bounds.wgsl"

fn p2m(slot: u32, order: u32, tail: f32, running: RunningBound) {
  series[slot] = packBound(running.largest * tail, order);
}
