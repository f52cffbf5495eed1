// The baseline for the tuned kernel: the same two-channel sum, written in the most direct way.

@group(0) @binding(0) var<storage, read> positions: array<vec2f>;
@group(0) @binding(1) var<storage, read> charges: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> sums: array<vec4f>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let position = positions[id.x];
  var sum = vec4f();
  for (var t = 0u; t < ${count}u; t++) {
    if (t == id.x) { continue; }
    let d = positions[t] - position;
    let k = d / dot(d, d);
    let charge = charges[t];
    sum += charge * k.x + vec4f(charge.y, -charge.x, charge.w, -charge.z) * k.y;
  }
  sums[id.x] = sum;
}
