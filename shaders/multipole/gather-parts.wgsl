// One workgroup combines what every disk has left in `parts`. The order is fixed, so every run gives the same result.

const LANES = ${lanes}u;

var<workgroup> gathered: array<vec4f, LANES>;
var<workgroup> total: vec4f;

fn combine(a: vec4f, b: vec4f, isSummed: vec4<bool>) -> vec4f {
  return select(max(a, b), a + b, isSummed);
}

/// Each component is summed or maximised, and every lane gets the result.
fn gatherLanes(lane: u32, own: vec4f, isSummed: vec4<bool>) -> vec4f {
  gathered[lane] = own;
  workgroupBarrier();
  if (lane == 0u) {
    var sum = own;
    for (var other = 1u; other < LANES; other++) { sum = combine(sum, gathered[other], isSummed); }
    total = sum;
  }
  return workgroupUniformLoad(&total);
}

fn gatherParts(lane: u32, isSummed: vec4<bool>) -> vec4f {
  var own = vec4f();
  for (var disk = lane; disk < settings.diskCount; disk += LANES) { own = combine(own, parts[disk], isSummed); }
  return gatherLanes(lane, own, isSummed);
}
