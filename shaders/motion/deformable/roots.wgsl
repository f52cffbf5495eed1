// Transforms on a curve are direct sums, like its own integrals: a thread has O(n) work, and needs no barrier.

// #include "records.wgsl"

@group(0) @binding(4) var<storage, read> roots: array<vec2f>;

/// e^(iπk/n), for k below 2n.
fn halfRoot(k: u32, count: u32) -> vec2f {
  return roots[k * (DEVICE_ROOT_COUNT / (2u * count))];
}

/// (index + step) mod count, for both below it.
fn wrapped(index: u32, step: u32, count: u32) -> u32 {
  return index + step - select(0u, count, index + step >= count);
}
