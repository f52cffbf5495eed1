// Checks and measures each bubble once GMRES has ended. src/maps/measures.ts explains the sums.

// #include "krylov.wgsl"
// #include "error-check.wgsl"
// #include "../../multipole/positions.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> parameters: GmresSettings;
@group(0) @binding(2) var<storage, read> state: GmresState;
@group(0) @binding(3) var<storage, read> balls: array<Ball>;
@group(0) @binding(4) var<storage, read> leaves: array<Leaf>;
@group(0) @binding(5) var<storage, read> targets: array<Target>;
@group(0) @binding(6) var<storage, read> first: array<vec2f>;
@group(0) @binding(7) var<storage, read> second: array<vec2f>;
@group(0) @binding(8) var<storage, read_write> measures: array<Measures>;

/// The vertical map's term and the horizontal map's.
fn termsAt(slot: u32) -> vec4f {
  return vec4f(first[slot], second[slot]);
}

fn timesBoth(a: vec4f, b: vec2f) -> vec4f {
  return vec4f(times(a.xy, b), times(a.zw, b));
}

/// Each pair of modes j + k = n meets mode n in ∮ X² dY and ∮ Y² dX.
fn momentsUpTo(slot: u32, last: u32, inverseSize: f32) -> vec2f {
  var sum = vec2f();
  for (var n = 2u; n <= last; n++) {
    let top = inverseSize * termsAt(slot + n);
    for (var k = 1u; k < n; k++) {
      let one = inverseSize * termsAt(slot + k);
      let other = inverseSize * termsAt(slot + n - k);
      let mixed = f32(i32(k)) * (times(one.zw, conjugate(top.xy)) + times(one.xy, conjugate(top.zw)));
      sum -= vec2f(times(other.zw, mixed).x, times(other.xy, mixed).y);
    }
  }
  return sum;
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let disk = id.x;
  if (state.progress.isDone == 0u || state.progress.isRefused != 0u || disk >= settings.diskCount) { return; }
  let slot = targets[disk].slot;
  let order = targets[disk].order;
  // Only a faulty plan has no terms, and counting down from none would hang the device.
  if (order == 0u) { return; }
  let size = balls[disk].size;
  let inverseSize = 1 / size;
  let ratio = exp2(-targets[disk].logDecay);
  // 1/v at the datum, and at its mirror image.
  let pairs = array(pairOf(positionOf(disk), datumPosition()), pairOf(positionOf(disk), mirrorImage(datumPosition(), true)));
  let reaches = select(vec4f(), vec4f(pairs[0].sourceRadius * inverseOf(pairs[0].offset), pairs[1].sourceRadius * inverseOf(pairs[1].offset)), settings.hasDatum != 0u);

  var moments = vec3f();
  var atDatum = vec4f();
  var atImage = vec4f();
  var squaredTail = 0.0;
  var k = order;
  loop {
    let terms = termsAt(slot + k);
    let scaled = inverseSize * terms;
    let own = momentsOf(k, scaled.xy, scaled.zw);
    moments += own;
    atDatum = timesBoth(atDatum + terms, reaches.xy);
    atImage = timesBoth(atImage + terms, reaches.zw);
    if (k >= 2u && k + TAIL_TERMS > order) { squaredTail = max(squaredTail, max(own.y, own.z) * pow(ratio, f32(2u * (order + 1u - k)))); }
    k--;
    continuing { break if k == 0u; }
  }
  let area = -moments.x;
  var last = order;
  for (; last > 2u; last--) {
    let terms = f32(i32(last)) * inverseSize * termsAt(slot + last - 1u);
    if (dot(terms, terms) > NEGLIGIBLE_FRACTION * parameters.tolerance * area) { break; }
  }

  let sizes = trueSizes(moments);
  let changes = termsAt(RESIDUAL * settings.slotCapacity + slot);
  let constants = abs(termsAt(slot) + changes);
  let magnitude = max(max(max(constants.x, constants.y), max(constants.z, constants.w)), size * sqrt(max(moments.y, moments.z)));
  measures[leaves[disk].index] = Measures(
    changes, slot, order, size, area, momentsUpTo(slot, last, inverseSize) / max(area, 1e-30), atDatum.xz + atImage.xz,
    sqrt(squaredTail / max(abs(area), 1e-30)) / (1 - ratio),
    leaves[disk].errorScale * inverseSize / sizes.y, 1 / sizes.x, magnitude,
  );
}
