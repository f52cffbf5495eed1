// Each node's μ and μ' from the modes of the step's vector, as `loadDensity` in residual.ts.

// #include "curves.wgsl"
// #include "roots.wgsl"
// #include "newton-state.wgsl"

@group(0) @binding(5) var<storage, read> state: NewtonState;
@group(0) @binding(6) var<storage, read> vectors: array<vec2f>;
@group(0) @binding(7) var<storage, read_write> densities: array<vec2f>;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= parameters.nodeCount) { return; }
  let curve = curves[nodes[id.x].curve];
  let modes = vectorAt(select(FIRST_BASIS_VECTOR + state.basisSize - 1u, TRIAL_INCREMENT, state.basisSize == 0u)) + curve.first / 2u;
  var sum = vec2f();
  var phase = 0u;
  for (var k = 1u; 2u * k < curve.count; k++) {
    phase = wrapped(phase, id.x - curve.first, curve.count);
    let term = times(vectors[modes + k], halfRoot(2u * phase, curve.count));
    sum += vec2f(term.x / f32(k), -term.y);
  }
  densities[id.x] = curve.perimeterRadius * sum;
}
