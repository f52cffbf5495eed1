// Each node's normal speed, V = dψ/ds. The corrector displaces the node by βΔt times that.

// #include "curves.wgsl"
// #include "derivative.wgsl"

@group(0) @binding(5) var<storage, read> potentials: array<vec2f>;
@group(0) @binding(6) var<storage, read_write> speeds: array<f32>;

fn valueAt(node: u32) -> f32 { return potentials[node].y; }

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= parameters.nodeCount) { return; }
  let curve = curves[nodes[id.x].curve];
  speeds[id.x] = derivativeAt(curve, id.x - curve.first) / nodes[id.x].jacobian;
}
