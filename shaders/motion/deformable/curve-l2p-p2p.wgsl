// The potential at each node: its own curve's f, the far curves by L2P, and each near curve by the barycentric P2P
// f(z) = Σ_t f_t z'_t/(z_t − z) / (Σ_t z'_t/(z_t − z) − in).

// #include "curves.wgsl"

@group(0) @binding(4) var<storage, read> values: array<vec2f>;
@group(0) @binding(5) var<storage, read> result: array<vec2f>;
@group(0) @binding(6) var<storage, read> nearPairs: array<NearPair>;
@group(0) @binding(7) var<storage, read_write> potentials: array<vec2f>;

fn p2p(near: NearPair, position: vec2f) -> vec2f {
  let source = curves[near.source];
  let mirror = vec2f(1, near.mirrorSign);
  let z = mirror * (near.offset + near.ratio * position);
  var sum = vec2f();
  var weights = vec2f(0, -f32(source.count));
  var t = source.first;
  loop {
    let weight = divide(nodes[t].tangent, nodes[t].position - z);
    sum += times(weight, values[t]);
    weights += weight;
    t++;
    continuing { break if t == source.first + source.count; }
  }
  return mirror * divide(sum, weights);
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= parameters.nodeCount) { return; }
  let curve = curves[nodes[id.x].curve];
  let position = nodes[id.x].position;
  var sum = vec2f();
  for (var l = curve.order; l > 0u; l--) { sum = times(sum + conjugate(result[curve.slot + l]), position); }
  for (var k = curve.firstNear; k < curve.endNear; k++) { sum += p2p(nearPairs[k], position); }
  potentials[id.x] = sum + values[id.x];
}
