// A reduction over the lanes of one workgroup. The order is fixed, so the result is deterministic.

const LANES = ${lanes}u;
const FAN_IN = 16u;

var<workgroup> laneValues: array<vec4f, LANES>;
var<workgroup> total: vec4f;

fn combine(a: vec4f, b: vec4f, isSummed: vec4<bool>) -> vec4f {
  return select(max(a, b), a + b, isSummed);
}

/// Each component is summed or maximised, in a tree of two levels, and every lane gets the result.
fn reduceLanes(lane: u32, own: vec4f, isSummed: vec4<bool>) -> vec4f {
  laneValues[lane] = own;
  workgroupBarrier();
  var sum = own;
  if (LANES > FAN_IN) {
    for (var other = lane + FAN_IN; lane < FAN_IN && other < LANES; other += FAN_IN) { sum = combine(sum, laneValues[other], isSummed); }
    if (lane < FAN_IN) { laneValues[lane] = sum; }
    workgroupBarrier();
  }
  if (lane == 0u) {
    for (var other = 1u; other < min(LANES, FAN_IN); other++) { sum = combine(sum, laneValues[other], isSummed); }
    total = sum;
  }
  return workgroupUniformLoad(&total);
}
