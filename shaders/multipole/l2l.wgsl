// L2L for one stage of the downward pass. It completes the local expansion of each stage root, whose blocks a team of
// threads divides. l2l-terms.wgsl has the formula.

// #include "l2l-terms.wgsl"

@group(0) @binding(0) var<uniform> control: Control;
@group(0) @binding(1) var<uniform> span: Span;
@group(0) @binding(2) var<storage, read> members: array<u32>;
@group(0) @binding(3) var<storage, read> targets: array<Target>;
@group(0) @binding(4) var<storage, read> interactions: array<Interaction>;
@group(0) @binding(5) var<storage, read> translations: array<Translation>;
@group(0) @binding(6) var<storage, read_write> locals: array<vec2f>;

const TEAM = ${team}u;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x / TEAM >= span.count) { return; }
  let cluster = members[span.first + id.x / TEAM];
  let slot = targets[cluster].slot;
  var terms = targets[cluster].localTerms;
  for (var interaction = targets[cluster].firstL2l; interaction < targets[cluster].end; interaction++) {
    terms = max(terms, termsOfCluster(interactions[interaction].source & SLOT_MASK));
  }
  for (var block = id.x % TEAM; 4u * block < terms; block += TEAM) {
    let sums = localBlock(cluster, block);
    locals[slot + 4u * block] = sums[0];
    locals[slot + 4u * block + 1u] = sums[1];
    locals[slot + 4u * block + 2u] = sums[2];
    locals[slot + 4u * block + 3u] = sums[3];
  }
  if (id.x % TEAM == 0u) { locals[slot + CLUSTER_TERMS] = vec2f(f32(terms), 0); }
}
