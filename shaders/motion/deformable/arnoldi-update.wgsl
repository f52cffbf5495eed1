// Classical Gram–Schmidt on each mode. The same pass over the basis updates the solution and GMRES's residual.

// #include "newton-state.wgsl"
// #include "../../multipole/records.wgsl"

@group(0) @binding(0) var<uniform> parameters: CurveSettings;
@group(0) @binding(1) var<uniform> control: Control;
@group(0) @binding(2) var<storage, read> state: NewtonState;
@group(0) @binding(3) var<storage, read_write> vectors: array<vec2f>;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || 2u * id.x >= parameters.nodeCount) { return; }
  let size = state.basisSize;
  var next = vectors[vectorAt(PRODUCT) + id.x];
  var solution = vec2f();
  for (var i = 0u; i < size; i++) {
    let basis = vectors[vectorAt(FIRST_BASIS_VECTOR + i) + id.x];
    next -= state.components[i] * basis;
    solution += state.coefficients[i] * basis;
  }
  next *= state.inverseRemainder;
  if (size < parameters.maxBasis) { vectors[vectorAt(FIRST_BASIS_VECTOR + size) + id.x] = next; }
  let unitResidual = vectorAt(UNIT_RESIDUAL) + id.x;
  if (size == 0u) {
    vectors[unitResidual] = next;
    vectors[vectorAt(INCREMENT) + id.x] = vectors[vectorAt(TRIAL_INCREMENT) + id.x];
    return;
  }
  let rotation = state.rotations[size - 1u];
  vectors[unitResidual] = rotation.x * next - rotation.y * vectors[unitResidual];
  vectors[vectorAt(TRIAL_INCREMENT) + id.x] = vectors[vectorAt(INCREMENT) + id.x] - solution;
}
