// The other half of a translation: a target's terms from its n samples, four terms a thread.
//
//     a_l = (1/n) Σ_j f(v_j) conj(v_l)^j        for l = 1 … n, v_j = e^(2πij/n)

@group(0) @binding(0) var<storage, read> blocks: array<Block>;
@group(0) @binding(1) var<storage, read> roots: array<Quad>;
@group(0) @binding(2) var<storage, read> samples: array<Quad>;
@group(0) @binding(3) var<storage, read_write> series: array<vec2f>;

/// sum ← (sum + sample)·conj(v)
fn horner(sum: Quad, re: f32, im: f32, v: Quad) -> Quad {
  return Quad((sum.re + re) * v.re + (sum.im + im) * v.im, (sum.im + im) * v.re - (sum.re + re) * v.im);
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= arrayLength(&blocks)) { return; }
  let block = blocks[id.x];
  let v = roots[block.roots + block.index];
  var sum = Quad();
  for (var group = block.count; group > 0u; group--) {
    let f = samples[id.x - block.index + group - 1u];
    sum = horner(sum, f.re.w, f.im.w, v);
    sum = horner(sum, f.re.z, f.im.z, v);
    sum = horner(sum, f.re.y, f.im.y, v);
    sum = horner(sum, f.re.x, f.im.x, v);
  }
  for (var lane = 0u; lane < 4u; lane++) {
    let l = 4u * block.index + lane + 1u;
    if (l <= block.order) { series[block.slot + l] = vec2f(sum.re[lane], sum.im[lane]) / f32(4u * block.count); }
  }
}
