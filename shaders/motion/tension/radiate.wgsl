// The N and M products on each node's own curve: f(s) = (2i/n) [Σ_t (μ_t − μ_s) z'_t/(z_t − z_s) + μ'_s].

// #include "loops.wgsl"

@group(0) @binding(4) var<storage, read> densities: array<vec2f>;
@group(0) @binding(5) var<storage, read_write> values: array<vec2f>;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= given.nodeCount) { return; }
  let own = loops[owners[id.x]];
  let place = nodes[id.x].place;
  let density = densities[id.x];
  var sum = vec2f(density.y, 0);
  var t = own.first;
  loop {
    let way = nodes[t].place - place;
    sum += times(nodes[t].tangent, conjugate(way)) * ((densities[t].x - density.x) / max(dot(way, way), 1e-30));
    t++;
    continuing { break if t == own.first + own.count; }
  }
  values[id.x] = timesI(sum) * (2 / f32(own.count));
}
