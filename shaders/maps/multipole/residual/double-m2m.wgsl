// One level of the upward pass for the strong balls. With δ and t a child's centre and radius relative to its parent's,
//
//     A_l += Σ_k C(l − 1, k − 1) δ^(l − k) t^k a_k.

// #include "strong-sources.wgsl"

@group(0) @binding(2) var<uniform> span: Span;
@group(0) @binding(3) var<storage, read> members: array<u32>;
@group(0) @binding(4) var<storage, read> balls: array<Ball>;
@group(0) @binding(5) var<storage, read> leaves: array<Leaf>;
@group(0) @binding(6) var<storage, read> targets: array<Target>;
@group(0) @binding(7) var<storage, read> series: array<vec2f>;
@group(0) @binding(8) var<storage, read_write> doubleSeries: array<DoubleFloat>;

fn addChild(cluster: u32, child: u32) {
  let pair = pairOf(positionOf(cluster), positionOf(child));
  let delta = doubleOver(doubleOffsetOf(pair), pair.sourceRadius);
  let ratio = doubleOver(widen(vec2f(pair.targetRadius, 0)), pair.sourceRadius).xz;
  let isChildStrong = isStrong(child);
  let terms = select(boundAt(targets[child].slot).terms, doubleOrderOf(child), isChildStrong);
  var scaled = array<DoubleFloat, DOUBLE_FLOAT_SLOTS>();
  var power = widen(vec2f(1, 0));
  for (var l = 1u; l < DOUBLE_FLOAT_SLOTS; l++) {
    if (l <= terms) {
      var term = widen(termAt(targets[child].slot, l, boundAt(targets[child].slot).terms));
      if (isChildStrong) { term = doubleSeries[doubleSlotOf(child) + l]; }
      power = doubleScaled(power, ratio);
      scaled[l] = doubleScaled(term, power.xz);
    }
    var sum = scaled[1];
    for (var k = 1u; k < l; k++) { sum = doubleSum(timesRatio(doubleTimes(sum, delta), k, l - k), scaled[k + 1u]); }
    let slot = doubleSlotOf(cluster) + l;
    doubleSeries[slot] = doubleSum(doubleSeries[slot], sum);
  }
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= span.count) { return; }
  let ball = members[span.first + id.x];
  if (!isStrong(ball)) { return; }
  let slot = doubleSlotOf(ball);
  if (ball < settings.diskCount) {
    for (var k = 1u; k <= targets[ball].order; k++) { doubleSeries[slot + k] = forRadius(widen(series[slot + k]), k, leaves[ball].radiusRounding); }
    return;
  }
  for (var l = 1u; l < DOUBLE_FLOAT_SLOTS; l++) { doubleSeries[slot + l] = DoubleFloat(); }
  for (var child = balls[ball].left; child != balls[ball].next; child = balls[child].next) { addChild(ball, child); }
}
