// The inner products of the product and of the newest basis vector, with a workgroup for each basis vector and one for
// the product itself.

// #include "newton-state.wgsl"
// #include "../../multipole/records.wgsl"
// #include "../../numerics/reduction.wgsl"

@group(0) @binding(0) var<uniform> parameters: CurveSettings;
@group(0) @binding(1) var<uniform> control: Control;
@group(0) @binding(2) var<storage, read> vectors: array<vec2f>;
@group(0) @binding(3) var<storage, read_write> state: NewtonState;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) lane: u32) {
  if (control.isDone != 0u) { return; }
  let size = state.basisSize;
  let other = vectorAt(select(FIRST_BASIS_VECTOR + workgroup.x, PRODUCT, workgroup.x == size));
  let newest = vectorAt(FIRST_BASIS_VECTOR + max(size, 1u) - 1u);
  let end = select(0u, parameters.nodeCount / 2u, workgroup.x <= size);
  var own = vec2f();
  for (var i = lane; i < end; i += LANES) { own += vectors[other + i] * mat2x2f(vectors[vectorAt(PRODUCT) + i], vectors[newest + i]); }
  let sums = reduceLanes(lane, vec4f(own, 0, 0), vec4(true));
  if (lane != 0u) { return; }
  state.innerProducts[workgroup.x] = sums.x;
  if (workgroup.x >= size) { return; }
  state.gram[size - 1u][workgroup.x] = sums.y;
  state.gram[workgroup.x][size - 1u] = sums.y;
}
