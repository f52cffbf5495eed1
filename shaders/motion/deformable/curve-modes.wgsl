// The end of a product, with a thread for each mode: the transform and the preconditioner of `residualOfCurve`.

// #include "curves.wgsl"
// #include "roots.wgsl"
// #include "newton-state.wgsl"

@group(0) @binding(5) var<storage, read> state: NewtonState;
@group(0) @binding(6) var<storage, read> potentials: array<vec2f>;
@group(0) @binding(7) var<storage, read_write> vectors: array<vec2f>;

fn modeOf(curve: Curve, k: u32) -> vec2f {
  var mean = 0.0;
  for (var t = curve.first; t < curve.first + curve.count; t++) { mean += potentials[t].x * nodes[t].jacobian; }
  mean /= f32(curve.count) * curve.perimeterRadius;
  var jump = vec2f();
  var slope = vec2f();
  var phase = 0u;
  for (var t = curve.first; t < curve.first + curve.count; t++) {
    let root = conjugate(halfRoot(2u * phase, curve.count));
    jump += (potentials[t].x - mean) * (nodes[t].jacobian / curve.perimeterRadius) * root;
    slope += potentials[t].y / curve.perimeterRadius * root;
    phase = wrapped(phase, k, curve.count);
  }
  let m = f32(k);
  let square = min(1e9, (m * m - 1) * curve.regularization);
  let stiffness = (m * m - 1) * (1 + square * square / (1 + square * square / ${maxRegularizationGain}));
  let mode = m * jump + curve.tensionRatio * (stiffness + 1) * timesI(slope);
  return 2 * mode / (f32(curve.count) * curve.perimeterRadius * (1 + curve.relaxation * m * stiffness));
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || 2u * id.x >= parameters.nodeCount) { return; }
  let curve = curves[nodes[2u * id.x].curve];
  var mode = vec2f();
  if (2u * id.x > curve.first) { mode = modeOf(curve, id.x - curve.first / 2u); }
  if (state.basisSize == 0u) { mode += vectors[vectorAt(HOST_RESIDUAL) + id.x]; }
  vectors[vectorAt(PRODUCT) + id.x] = mode;
}
