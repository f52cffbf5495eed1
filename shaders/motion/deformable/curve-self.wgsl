// The N and M products on each node's own curve: f(s) = (2i/n) [Σ_t (μ_t − μ_s) z'_t/(z_t − z_s) + μ'_s].

// #include "curves.wgsl"

@group(0) @binding(4) var<storage, read> densities: array<vec2f>;
@group(0) @binding(5) var<storage, read_write> values: array<vec2f>;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= parameters.nodeCount) { return; }
  let curve = curves[nodes[id.x].curve];
  let position = nodes[id.x].position;
  let density = densities[id.x];
  var sum = vec2f(density.y, 0);
  var t = curve.first;
  loop {
    let offset = nodes[t].position - position;
    sum += times(nodes[t].tangent, conjugate(offset)) * ((densities[t].x - density.x) / max(dot(offset, offset), 1e-30));
    t++;
    continuing { break if t == curve.first + curve.count; }
  }
  values[id.x] = timesI(sum) * (2 / f32(curve.count));
}
