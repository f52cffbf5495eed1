// A multipole expansion has no constant, so its slot 0 holds a bound instead: the top half of a float that no weighted
// term exceeds, and below that the number of terms. Each M2L is truncated by its source's bound in the current product,
// so weak sources cost little or nothing.

// #include "records.wgsl"
// #include "../numerics/complex.wgsl"
// #include "../numerics/exponents.wgsl"

/// The largest weighted term so far, and the weight of the last.
struct RunningBound { largest: f32, weight: f32 }
struct Bound { logStrength: f32, terms: u32 }

fn extendBound(running: RunningBound, growth: f32, term: vec2f) -> RunningBound {
  let weight = min(running.weight * growth, 1e25);
  return RunningBound(max(running.largest, weight * largestPart(term)), weight);
}

fn packBound(largest: f32, terms: u32) -> vec2f {
  let top = bitcast<u32>(clamp(1.2 * largest, 1e-36, 1e36)) & 0xffff0000u;
  return vec2f(bitcast<f32>(top | terms), 0);
}

fn boundAt(slot: u32) -> Bound {
  let bits = bitcast<i32>(series[slot].x);
  return Bound(crudeLog2(bits), u32(bits & 0xffff));
}

/// Term k of the series at `slot`, or 0 past its last. The slots past that are not read, as other threads may write them.
fn termAt(slot: u32, k: u32, terms: u32) -> vec2f {
  return select(vec2f(), series[slot + min(k, terms)], k <= terms);
}

/// The numbers of source and target terms that an M2L needs, before any cap, for a source that is `bits` above the
/// tolerance. They are B/σ and (B − σ)/τ + 1, as assembly/multipole/m2l-list.ts derives.
fn countTerms(termsPerBit: u32, bits: f32) -> vec2f {
  let perBit = bitcast<vec2f>(vec2u(termsPerBit & 0xffff0000u, termsPerBit << 16));
  return vec2f(bits * perBit.x, (bits - 1 / perBit.x) * perBit.y + 1);
}
