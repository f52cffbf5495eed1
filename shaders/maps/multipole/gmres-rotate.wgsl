// After a product w = K v − β·previous: the Lanczos coefficients α and β, and each map's Givens rotation.

// #include "krylov.wgsl"
// #include "../../multipole/reduce-parts.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> parameters: GmresSettings;
@group(0) @binding(2) var<uniform> control: Control;
@group(0) @binding(3) var<storage, read> targets: array<Target>;
@group(0) @binding(4) var<storage, read> series: array<vec2f>;
@group(0) @binding(5) var<storage, read> result: array<vec2f>;
@group(0) @binding(6) var<storage, read> parts: array<vec4f>;
@group(0) @binding(7) var<storage, read_write> state: GmresState;

/// Below this fraction of ‖w‖², ‖w − α·v‖² is summed afresh, since cancellation leaves too few digits. More costs time.
const MIN_REMAINDER = 0.01;

fn squaredRemainder(lane: u32, alpha: f32) -> f32 {
  var sum = 0.0;
  for (var disk = lane; disk < settings.diskCount; disk += LANES) {
    let slot = targets[disk].slot;
    for (var k = 1u; k <= targets[disk].order; k++) {
      let rest = result[slot + k] - alpha * (control.scale * series[slot + k]);
      sum += f32(k) * dot(rest, rest);
    }
  }
  return reduceLanes(lane, vec4f(sum), vec4(true)).x;
}

fn applyGivens(map: u32, sign: f32, alpha: f32, beta: f32) {
  let old = state.rotations[map];
  let diagonal = 1 - sign * alpha;
  let above = old.older.x * old.offDiagonal;
  let column = vec2f(old.newer.x * diagonal - old.newer.y * above, -sign * beta);
  let pivot = max(length(column), 1e-18);
  let rotation = column / pivot;
  let step = rotation.x * old.rightSide;
  let fromNewer = -(old.newer.x * above + old.newer.y * diagonal) / pivot;
  state.updates[map] = Update(1 / pivot, fromNewer, -old.older.y * old.offDiagonal / pivot, step, rotation.y * rotation.y, sign * step / pivot);
  state.rotations[map] = Rotations(rotation, old.newer, column.y, -rotation.y * old.rightSide);
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32) {
  if (control.isDone != 0u) { return; }
  let sums = reduceParts(lane, vec4(true));
  let alpha = sums.x / max(sums.z, 1e-30);
  var remainder = sums.y - alpha * sums.x;
  if (remainder < MIN_REMAINDER * sums.y) { remainder = squaredRemainder(lane, alpha); }
  if (lane != 0u) { return; }
  state.scale = control.scale;
  state.alpha = alpha;
  state.beta = sqrt(remainder);
  applyGivens(0u, parameters.sign, alpha, state.beta);
  applyGivens(1u, -parameters.sign, alpha, state.beta);
}
