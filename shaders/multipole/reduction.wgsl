// A reduction of each disk's entry in `parts`, by one workgroup. The order is fixed, so the result is deterministic.

const LANES = ${lanes}u;

var<workgroup> laneValues: array<vec4f, LANES>;
var<workgroup> total: vec4f;

fn combine(a: vec4f, b: vec4f, isSummed: vec4<bool>) -> vec4f {
  return select(max(a, b), a + b, isSummed);
}

/// Each component is summed or maximised, and every lane gets the result.
fn reduceLanes(lane: u32, own: vec4f, isSummed: vec4<bool>) -> vec4f {
  laneValues[lane] = own;
  workgroupBarrier();
  if (lane == 0u) {
    var sum = own;
    for (var other = 1u; other < LANES; other++) { sum = combine(sum, laneValues[other], isSummed); }
    total = sum;
  }
  return workgroupUniformLoad(&total);
}

fn reduceParts(lane: u32, isSummed: vec4<bool>) -> vec4f {
  var own = vec4f();
  for (var disk = lane; disk < settings.diskCount; disk += LANES) { own = combine(own, parts[disk], isSummed); }
  return reduceLanes(lane, own, isSummed);
}
