// Arnoldi's three-term recurrence after a product, so that one submit can hold several products:
//
//     stage 0:  w = conj L − β·previous      stage 1:  w −= α·v, α = ⟨v, w⟩      stage 2:  v = w/β, β = ‖w‖
//
// ⟨a, b⟩ weighs term k by k. Each stage leaves one partial sum a workgroup, and the next adds those up.

const WORKGROUP_SIZE = ${workgroupSize}u;
const WORKGROUPS = ${workgroups}u;

struct Outcome { alpha: f32, beta: f32, next: array<vec2f> }

/// The vector v, then the disks' local series L.
@group(0) @binding(0) var<storage, read_write> series: array<vec2f>;
@group(0) @binding(1) var<storage, read_write> previous: array<vec2f>;
/// The number of slots, then the k of each.
@group(0) @binding(2) var<storage, read> weights: array<u32>;
@group(0) @binding(3) var<storage, read_write> outcome: Outcome;
@group(0) @binding(4) var<storage, read_write> partialSums: array<array<f32, WORKGROUPS>, 2>;

var<workgroup> sums: array<f32, WORKGROUP_SIZE>;

fn total(stage: u32) -> f32 {
  var sum = 0.0;
  for (var group = 0u; group < WORKGROUPS; group++) { sum += partialSums[stage][group]; }
  return sum;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  // The layout is derived from what a stage uses, and every stage takes the same bindings.
  _ = &previous;
  let slots = weights[0];
#if ${isFirst}
  let beta = outcome.beta;
#elif ${isSecond}
  let alpha = total(0u);
  if (id.x == 0u) { outcome.alpha = alpha; }
#else
  let beta = sqrt(total(1u));
  if (id.x == 0u) { outcome.beta = beta; }
#endif

  var sum = 0.0;
  for (var slot = id.x; slot < slots; slot += WORKGROUP_SIZE * WORKGROUPS) {
    let weight = f32(weights[slot + 1u]);
    let v = series[slot];
#if ${isFirst}
    // Slot 0 of each disk passes L₀ on to the host.
    let local = series[slots + slot];
    let w = select(vec2f(local.x, -local.y) - beta * previous[slot], local, weight == 0.0);
    outcome.next[slot] = w;
    sum += weight * dot(v, w);
#elif ${isSecond}
    let w = outcome.next[slot] - alpha * v;
    outcome.next[slot] = w;
    sum += weight * dot(w, w);
#else
    previous[slot] = v;
    series[slot] = select(outcome.next[slot] / beta, vec2f(), weight == 0.0 || beta == 0.0);
#endif
  }

#if ${leavesSum}
  sums[lane] = sum;
  workgroupBarrier();
  if (lane == 0u) {
    for (var other = 1u; other < WORKGROUP_SIZE; other++) { sum += sums[other]; }
    partialSums[${stage}][id.x / WORKGROUP_SIZE] = sum;
  }
#endif
}
