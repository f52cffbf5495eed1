// What the double-float passes have in common. A shader that includes this binds `balls`, `targets` and `series`.

// #include "records.wgsl"
// #include "../../../multipole/bounds.wgsl"
// #include "../../../multipole/positions.wgsl"
// #include "../../../numerics/double-float.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> parameters: ResidualSettings;

fn opaqueZero() -> u32 { return parameters.zero; }

fn isStrong(ball: u32) -> bool {
  return boundAt(targets[ball].slot).logStrength > parameters.maxLogStrength;
}

/// Where a ball's double-float expansions begin, and their highest term.
fn doubleSlotOf(ball: u32) -> u32 {
  if (ball < settings.diskCount) { return targets[ball].slot; }
  return parameters.diskSlots + DOUBLE_FLOAT_SLOTS * (ball - settings.diskCount);
}

fn doubleOrderOf(ball: u32) -> u32 {
  if (ball < settings.diskCount) { return targets[ball].order; }
  return DOUBLE_FLOAT_SLOTS - 1u;
}

fn doubleOffsetOf(pair: Pair) -> DoubleFloat {
  return doubleOfIntegers(pair.whole, pair.fraction);
}

/// a·numerator/denominator, for the ratios of binomials.
fn timesRatio(a: DoubleFloat, numerator: u32, denominator: u32) -> DoubleFloat {
  return doubleOver(doubleScaled(a, vec2f(f32(numerator), 0)), f32(denominator));
}

/// Term k of a disk's series for its true radius, as one for its rounded radius, or the reverse for a local expansion.
fn forRadius(term: DoubleFloat, k: u32, radiusRounding: f32) -> DoubleFloat {
  return doubleSum(term, widen(f32(k) * radiusRounding * term.xy));
}
