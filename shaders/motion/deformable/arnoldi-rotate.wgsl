// GMRES's small matrices, with a lane for each basis vector. src/numerics/gmres.ts has the least-squares problem.
//
// Classical Gram–Schmidt in f32 would soon lose the basis's orthogonality. Correcting the inner products by the Gram
// matrix equals a second pass, and needs no second reduction.

// #include "newton-state.wgsl"
// #include "../../multipole/records.wgsl"
// #include "../../numerics/complex.wgsl"

@group(0) @binding(0) var<uniform> parameters: CurveSettings;
@group(0) @binding(1) var<uniform> control: Control;
@group(0) @binding(2) var<storage, read_write> state: NewtonState;

/// The remainder's norm follows by Pythagoras. Below this fraction of the product's square it would be rounding alone.
const MIN_REMAINDER = 1e-6;
const TINY = 1e-36;

/// The new column of the Hessenberg matrix, and then of its triangular factor.
var<workgroup> column: array<f32, MAX_BASIS>;
/// What the rotation leaves of the right side in that column's row.
var<workgroup> step: f32;

fn rotate(size: u32) {
  var square = state.innerProducts[size];
  for (var i = 0u; i < size; i++) { square -= column[i] * state.innerProducts[i]; }
  let remainder = sqrt(max(square, max(TINY, MIN_REMAINDER * state.innerProducts[size])));
  state.inverseRemainder = 1 / remainder;
  if (size == 0u) {
    state.rightSide = remainder;
    return;
  }
  for (var i = 1u; i < size; i++) {
    let rotated = times(vec2f(column[i - 1u], column[i]), conjugate(state.rotations[i - 1u]));
    column[i - 1u] = rotated.x;
    column[i] = rotated.y;
  }
  let pivot = length(vec2f(column[size - 1u], remainder));
  let rotation = vec2f(column[size - 1u], remainder) / pivot;
  column[size - 1u] = pivot;
  state.rotations[size - 1u] = rotation;
  step = rotation.x * state.rightSide;
  state.rightSide *= -rotation.y;
}

@compute @workgroup_size(MAX_BASIS)
fn main(@builtin(local_invocation_index) lane: u32) {
  if (control.isDone != 0u) { return; }
  let size = state.basisSize;
  if (lane < size) {
    var component = 2 * state.innerProducts[lane];
    for (var i = 0u; i < size; i++) { component -= state.gram[i][lane] * state.innerProducts[i]; }
    state.components[lane] = component;
    column[lane] = component;
  }
  workgroupBarrier();
  if (lane == 0u) { rotate(size); }
  workgroupBarrier();
  if (lane >= size) { return; }

  // With the factor's inverse at hand, each lane updates its coefficient without a back substitution.
  let last = size - 1u;
  var entry = f32(lane == last);
  for (var i = lane; i < last; i++) { entry -= state.inverse[i][lane] * column[i]; }
  entry /= column[last];
  state.inverse[last][lane] = entry;
  state.coefficients[lane] = select(state.coefficients[lane], 0, lane == last) + step * entry;
}
