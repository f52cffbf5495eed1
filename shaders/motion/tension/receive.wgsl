// The potential at each node: its own curve's f, the far curves' local series, and each near curve's barycentric sum
// f(z) = Σ_t f_t z'_t/(z_t − z) / (Σ_t z'_t/(z_t − z) − in).

// #include "loops.wgsl"

@group(0) @binding(4) var<storage, read> values: array<vec2f>;
@group(0) @binding(5) var<storage, read> result: array<vec2f>;
@group(0) @binding(6) var<storage, read> nears: array<LoopNear>;
@group(0) @binding(7) var<storage, read_write> potentials: array<vec2f>;

fn valueOf(near: LoopNear, place: vec2f) -> vec2f {
  let source = loops[near.source];
  let mirror = vec2f(1, near.sense);
  let z = mirror * (near.offset + near.ratio * place);
  var sum = vec2f();
  var weights = vec2f(0, -f32(source.count));
  var t = source.first;
  loop {
    let weight = divide(nodes[t].tangent, nodes[t].place - z);
    sum += times(weight, values[t]);
    weights += weight;
    t++;
    continuing { break if t == source.first + source.count; }
  }
  return mirror * divide(sum, weights);
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= given.nodeCount) { return; }
  let own = loops[owners[id.x]];
  let place = nodes[id.x].place;
  var sum = vec2f();
  for (var l = own.order; l > 0u; l--) { sum = times(sum + conjugate(result[own.slot + l]), place); }
  for (var k = own.firstNear; k < own.endNear; k++) { sum += valueOf(nears[k], place); }
  potentials[id.x] = sum + values[id.x];
}
