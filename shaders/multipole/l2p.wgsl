// L2P, the end of the downward pass. The last L2L completes each disk's local expansion L, and K a = conj L gives
//
//     result ← scale·K vector + keep·result,        with scale·L₀ in slot 0.

// #include "l2l-terms.wgsl"

@group(0) @binding(0) var<uniform> control: Control;
@group(0) @binding(1) var<uniform> settings: PlanSettings;
@group(0) @binding(2) var<storage, read> targets: array<Target>;
@group(0) @binding(3) var<storage, read> interactions: array<Interaction>;
@group(0) @binding(4) var<storage, read> translations: array<Translation>;
@group(0) @binding(5) var<storage, read> series: array<vec2f>;
@group(0) @binding(6) var<storage, read> locals: array<vec2f>;
@group(0) @binding(7) var<storage, read_write> result: array<vec2f>;
/// Each disk's part of ⟨v, w⟩, ⟨w, w⟩ and ⟨v, v⟩, with v = scale·vector and w the result. Term k has the weight k.
@group(0) @binding(8) var<storage, read_write> parts: array<vec4f>;

fn finishTerm(slot: u32, order: u32, k: u32, local: vec2f) -> vec3f {
  if (k > order) { return vec3f(); }
  let v = select(control.scale * series[slot + k], vec2f(), k == 0u);
  let w = select(control.scale * conjugate(local) + control.keep * result[slot + k], control.scale * local, k == 0u);
  result[slot + k] = w;
  return f32(i32(k)) * vec3f(dot(v, w), dot(w, w), dot(v, v));
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let disk = id.x;
  if (control.isDone != 0u || disk >= settings.diskCount) { return; }
  let slot = targets[disk].slot;
  let order = targets[disk].order;
  var sums = vec3f();
  var k = 0u;
  loop {
    let terms = localBlock(disk, k / 4u);
    sums += finishTerm(slot, order, k, terms[0]) + finishTerm(slot, order, k + 1u, terms[1]);
    sums += finishTerm(slot, order, k + 2u, terms[2]) + finishTerm(slot, order, k + 3u, terms[3]);
    k += 4u;
    continuing { break if k > order; }
  }
  parts[disk] = vec4f(sums, 0);
}
