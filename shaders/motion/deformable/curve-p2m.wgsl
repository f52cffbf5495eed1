// P2M: each curve's multipole expansion, a_k = −(i/n) Σ_t f_t z'_t z_t^(k−1). Its nodes' threads take the terms in turn.

// #include "curves.wgsl"

@group(0) @binding(4) var<storage, read> values: array<vec2f>;
@group(0) @binding(5) var<storage, read_write> series: array<vec2f>;

fn complexPower(base: vec2f, exponent: u32) -> vec2f {
  var power = vec2f(1, 0);
  var square = base;
  var left = exponent;
  loop {
    power = select(power, times(power, square), (left & 1u) != 0u);
    square = times(square, square);
    left >>= 1u;
    continuing { break if left == 0u; }
  }
  return power;
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= parameters.nodeCount) { return; }
  let curve = curves[nodes[id.x].curve];
  for (var k = id.x - curve.first + 1u; k <= curve.order; k += curve.count) {
    var sum = vec2f();
    var t = curve.first;
    loop {
      sum += times(times(values[t], nodes[t].tangent), complexPower(nodes[t].position, k - 1u));
      t++;
      continuing { break if t == curve.first + curve.count; }
    }
    series[curve.slot + k] = timesI(sum) / -f32(curve.count);
  }
}
