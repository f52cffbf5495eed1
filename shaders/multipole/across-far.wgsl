// A lattice's far links, as assembly/multipole/lattice.ts states them, with a thread for each term of each top.

// #include "jobs.wgsl"

@group(0) @binding(0) var<uniform> control: Control;
@group(0) @binding(1) var<uniform> settings: PlanSettings;
@group(0) @binding(2) var<storage, read> tops: array<Top>;
@group(0) @binding(3) var<storage, read> farLinks: array<FarLink>;
@group(0) @binding(4) var<storage, read> farSums: array<vec2f>;
@group(0) @binding(5) var<storage, read> series: array<vec2f>;
@group(0) @binding(6) var<storage, read_write> targets: array<Target>;
@group(0) @binding(7) var<storage, read_write> locals: array<vec2f>;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= CLUSTER_TERMS * settings.topCount) { return; }
  let top = tops[id.x / CLUSTER_TERMS];
  let l = id.x % CLUSTER_TERMS;
  let order = targets[top.ball].order;
  if (l > order) { return; }
  var sum = vec2f();
  var terms = 0u;
  for (var i = top.firstLink; i < top.endLink; i++) {
    let link = farLinks[i];
    let source = sourceOf(targets[link.source & BALL_MASK].slot | (link.source & MIRRORED));
    let most = min(link.terms, u32(max(2, 2 + (boundAt(source.slot).logStrength - control.logAllowed) / link.rate)));
    terms = max(terms, most);
    var weight = 1 - link.share;
    for (var j = 0u; j < min(l, most); j++) { weight *= -link.share; }
    for (var k = 1u; k <= source.terms && k + l <= most; k++) {
      sum += weight * times(sourceTerm(source, k), farSums[link.sums + k + l]);
      weight *= (1 - link.share) * f32(k + l) / f32(k);
    }
  }
  let slot = targets[top.ball].slot;
  locals[slot + l] += sum;
  if (l > 0u) { return; }
  terms = max(targets[top.ball].localTerms, min(terms, min(order + 1u, CLUSTER_TERMS)));
  targets[top.ball].localTerms = terms;
  if (top.ball >= settings.diskCount) { locals[slot + CLUSTER_TERMS] = vec2f(f32(terms), 0); }
}
