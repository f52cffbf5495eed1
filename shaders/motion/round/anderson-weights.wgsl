// Tests for convergence, and finds the weights of Anderson acceleration, as the host's solver does in f64.

// #include "solver-state.wgsl"
// #include "../../multipole/tags.wgsl"
// #include "../../multipole/reduce-parts.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> parameters: RoundSettings;
@group(0) @binding(2) var<storage, read> parts: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> solver: FixedPointState;
@group(0) @binding(4) var<storage, read_write> control: Control;
@group(0) @binding(5) var<storage, read_write> m2lQueue: M2lQueue;

/// Added to the scaled Gram matrix's diagonal. Smaller lets f32 noise get huge weights; larger slows convergence.
const REGULARIZATION = 1e-4;

fn andersonWeights(count: u32) -> vec4f {
  var scales = vec4f();
  for (var i = 0u; i < count; i++) { scales[i] = inverseSqrt(max(solver.gram[i][i], 1e-36)); }
  var rows = mat4x4f();
  for (var i = 0u; i < DEPTH; i++) {
    if (i < count) { rows[i] = scales[i] * (scales * solver.gram[i]); }
    rows[i][i] = 1 + REGULARIZATION;
  }
  var right = scales / max(max(scales.x, scales.y), max(scales.z, scales.w));
  let scaled = right;
  for (var i = 0u; i < count; i++) {
    for (var row = 0u; row < count; row++) {
      let factor = select(rows[row][i] / rows[i][i], 0, row == i);
      rows[row] -= factor * rows[i];
      right[row] -= factor * right[i];
    }
  }
  let weights = scaled * right / vec4f(rows[0].x, rows[1].y, rows[2].z, rows[3].w);
  return weights / dot(weights, vec4f(1));
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32) {
  let products = reduceParts(lane, vec4(true));
  if (lane != 0u || solver.status.isDone != 0u) { return; }
  let iterations = solver.status.iterations;
  let maxResidual = parameters.residualWeight * bitcast<f32>(atomicExchange(&solver.maxResidual, 0u));
  let error = bitcast<f32>(max(bitcast<u32>(maxResidual), atomicExchange(&solver.contactError, 0u)));
  solver.stalled = select(solver.stalled + 1u, 0u, error < solver.bestError / 2);
  if (solver.stalled == 0u) { solver.bestError = error; }
  let isDone = u32(error <= parameters.tolerance || solver.stalled > parameters.stallLimit);
  solver.status = FixedPointStatus(isDone, 0u, iterations + 1u, error);
  control.isDone = isDone;
  atomicStore(&m2lQueue.count, 0u);

  let newest = iterations % DEPTH;
  solver.gram[newest] = products;
  for (var i = 0u; i < DEPTH; i++) { solver.gram[i][newest] = products[i]; }
  solver.weights = andersonWeights(min(iterations + 1u, DEPTH));
}
