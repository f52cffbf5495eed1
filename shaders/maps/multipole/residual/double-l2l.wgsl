// One level of the downward pass for the strong sources, by Horner's rule on the formula of l2l-terms.wgsl.

// #include "strong-sources.wgsl"

@group(0) @binding(2) var<uniform> span: Span;
@group(0) @binding(3) var<storage, read> members: array<u32>;
@group(0) @binding(4) var<storage, read> balls: array<Ball>;
@group(0) @binding(5) var<storage, read> targets: array<Target>;
@group(0) @binding(6) var<storage, read> series: array<vec2f>;
@group(0) @binding(7) var<storage, read_write> doubleLocals: array<DoubleFloat>;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= span.count) { return; }
  let ball = members[span.first + id.x];
  let parent = balls[ball].parent;
  if (parent == NO_BALL) { return; }
  let first = doubleSlotOf(parent);
  let negligible = exp2(parameters.logTolerance - targets[parent].extraBits);
  var last = DOUBLE_FLOAT_SLOTS - 1u;
  while (last > 0u && largestPart(doubleLocals[first + last].xy) < negligible) { last--; }

  let pair = pairOf(positionOf(parent), positionOf(ball));
  let delta = doubleOver(doubleOffsetOf(pair), pair.sourceRadius);
  let ratio = doubleOver(widen(vec2f(pair.targetRadius, 0)), pair.sourceRadius).xz;
  var power = widen(vec2f(1, 0));
  for (var l = 0u; l <= min(last, doubleOrderOf(ball)); l++) {
    var sum = doubleLocals[first + last];
    for (var k = last; k > l; k--) { sum = doubleSum(timesRatio(doubleTimes(sum, delta), k, k - l), doubleLocals[first + k - 1u]); }
    let slot = doubleSlotOf(ball) + l;
    doubleLocals[slot] = doubleSum(doubleLocals[slot], doubleScaled(sum, power.xz));
    power = doubleScaled(power, ratio);
  }
}
