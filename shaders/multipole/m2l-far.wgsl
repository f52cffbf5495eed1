// M2L of a lattice's far interactions, with a thread for each term of each lattice root. assembly/multipole/lattice.ts
// has the formula.

// #include "m2l-terms.wgsl"

@group(0) @binding(0) var<uniform> control: Control;
@group(0) @binding(1) var<uniform> settings: PlanSettings;
@group(0) @binding(2) var<storage, read> roots: array<LatticeRoot>;
@group(0) @binding(3) var<storage, read> farInteractions: array<FarInteraction>;
@group(0) @binding(4) var<storage, read> latticeSums: array<vec2f>;
@group(0) @binding(5) var<storage, read> series: array<vec2f>;
@group(0) @binding(6) var<storage, read_write> targets: array<Target>;
@group(0) @binding(7) var<storage, read_write> locals: array<vec2f>;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= CLUSTER_TERMS * settings.latticeRootCount) { return; }
  let root = roots[id.x / CLUSTER_TERMS];
  let l = id.x % CLUSTER_TERMS;
  let order = targets[root.ball].order;
  if (l > order) { return; }
  var sum = vec2f();
  var terms = 0u;
  for (var i = root.first; i < root.end; i++) {
    let far = farInteractions[i];
    let source = sourceOf(targets[far.source & BALL_MASK].slot | (far.source & MIRRORED));
    let maxTerms = min(far.terms, u32(max(2, 2 + (boundAt(source.slot).logStrength - control.logTolerance) / far.rate)));
    terms = max(terms, maxTerms);
    var weight = 1 - far.targetFraction;
    for (var j = 0u; j < min(l, maxTerms); j++) { weight *= -far.targetFraction; }
    for (var k = 1u; k <= source.terms && k + l <= maxTerms; k++) {
      sum += weight * times(sourceTerm(source, k), latticeSums[far.sums + k + l]);
      weight *= (1 - far.targetFraction) * f32(k + l) / f32(k);
    }
  }
  let slot = targets[root.ball].slot;
  locals[slot + l] += sum;
  if (l > 0u) { return; }
  terms = max(targets[root.ball].localTerms, min(terms, min(order + 1u, CLUSTER_TERMS)));
  targets[root.ball].localTerms = terms;
  if (root.ball >= settings.diskCount) { locals[slot + CLUSTER_TERMS] = vec2f(f32(terms), 0); }
}
