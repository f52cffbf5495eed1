// M2M, M2L and L2L with a focus: adds the Taylor terms of Σ a_k m(v)^k to a target's local slots. Horner's rule on
// whole series cannot overflow at any order, since |m| ≤ 1, and unlike sums over samples it has no aliasing.
//
// The threads of a team form a pipeline. Each holds a block of terms, and passes the carry of the division by 1 +
// bend·v to the next, which works one batch of source terms behind it. Longer series take several sweeps.

// #include "bounds.wgsl"
// #include "tags.wgsl"
// #include "mobius.wgsl"

@group(0) @binding(0) var<uniform> control: Control;
@group(0) @binding(1) var<uniform> settings: PlanSettings;
/// Its `first` is the kind of translation, and its `count` each team's capacity in `carries`.
@group(0) @binding(2) var<uniform> span: Span;
@group(0) @binding(3) var<storage, read> balls: array<Ball>;
@group(0) @binding(4) var<storage, read> targets: array<Target>;
@group(0) @binding(5) var<storage, read> interactions: array<Interaction>;
@group(0) @binding(6) var<storage, read> translations: array<Translation>;
@group(0) @binding(7) var<storage, read> series: array<vec2f>;
@group(0) @binding(8) var<storage, read_write> locals: array<vec2f>;
/// For each source term, the carry from one block to the next.
@group(0) @binding(9) var<storage, read_write> carries: array<vec2f>;

const TEAM = ${team}u;
const BATCH = ${batch}u;

/// The source's terms from 1 to `terms` give the target's first `count`. `atInfinity` is the source's 1/v at u = ∞.
struct Job { map: Mobius, slot: u32, flip: vec2f, terms: u32, count: u32, atInfinity: vec2f }

fn jobOf(ball: u32, index: u32) -> Job {
  let interaction = interactions[index];
  let isMirrored = interaction.source >= CONJUGATED;
  let slot = interaction.source & SLOT_MASK;
  let source = variableOf(u32(translations[index].ratio), isMirrored);
  let dest = variableOf(ball, false);
  let allTerms = targets[ball].order + 1u;
  if (span.first == L2L) { return Job(l2lMap(source, dest), slot, vec2f(1), CLUSTER_TERMS - 1u, allTerms, vec2f()); }
  let bound = boundAt(slot);
  if (span.first == M2M) { return Job(m2mMap(source, dest), slot, vec2f(1), bound.terms, CLUSTER_SLOTS, vec2f()); }
  let counts = vec2u(clamp(countTerms(interaction.termsPerBit, bound.logStrength - control.logTolerance + targets[ball].extraBits), vec2f(), vec2f(65535)));
  let flip = vec2f(1, select(1.0, -1.0, isMirrored));
  return Job(m2lMap(source, dest), slot, flip, min(counts.x, bound.terms), clamp(counts.y, 1u, allTerms), -conjugate(source.focus));
}

fn sourceTerm(job: Job, k: u32) -> vec2f {
  if (span.first != L2L) { return job.flip * series[job.slot + k]; }
  return select(vec2f(), locals[job.slot + k], f32(k) < locals[job.slot + CLUSTER_TERMS].x);
}

fn synchronize() {
#if ${isTeamed}
  storageBarrier();
#endif
}

/// One sweep, in which this thread computes the terms from `first` on. Its team has `members` active threads.
fn sweep(job: Job, slot: u32, first: u32, members: u32, member: u32, carryStart: u32) {
#for $i in 0..${blockTerms}
  var value$i = vec2f();
#endfor
  var atInfinity = vec2f();
  let batches = (job.terms + BATCH - 1u) / BATCH;
  for (var tick = 0u; tick + 1u < batches + members; tick++) {
    let done = select(job.terms, BATCH * (tick - member), tick >= member && member < members);
    for (var i = done; i < min(done + BATCH, job.terms); i++) {
      var quotient = carries[carryStart + i];
      if (first == 0u) {
        let term = sourceTerm(job, job.terms - i);
        quotient = vec2f();
        value0 += term;
        atInfinity = times(atInfinity + term, job.atInfinity);
      }
#for $i in 0..${blockTerms}
      {
        let value = value$i;
        value$i = times(value, job.map.base) + times(quotient, job.map.slope);
        quotient = value - times(quotient, job.map.bend);
      }
#endfor
      carries[carryStart + i] = quotient;
    }
    synchronize();
  }
  // Each disk's part of the sum vanishes at infinity, as a cluster's series does.
  value0 -= atInfinity;
  if (first == 0u && span.first == L2L) { value0 += sourceTerm(job, 0u); }
#for $i in 0..${blockTerms}
  if (first + $iu < job.count) { locals[slot + first + $iu] += value$i; }
#endfor
}

fn composeAll(ball: u32, member: u32, carryStart: u32) {
  let dest = targets[ball];
  var range = vec2u(dest.firstM2l, dest.firstM2m);
  if (span.first == L2L) { range = vec2u(dest.firstL2l, dest.end); }
  if (span.first == M2M) {
    range = vec2u(dest.firstM2m, dest.firstL2l);
    for (var l = member; l < CLUSTER_SLOTS; l += TEAM) { locals[dest.slot + l] = vec2f(); }
    synchronize();
  }
  for (var interaction = range.x; ; interaction++) {
    while (interaction < range.y && (interactions[interaction].source & HAS_FOCUS) == 0u) { interaction++; }
    if (interaction >= range.y) { break; }
    let job = jobOf(ball, interaction);
    let blocks = (job.count + BLOCK_TERMS - 1u) / BLOCK_TERMS;
    for (var block = 0u; block < blocks; block += TEAM) {
      sweep(job, dest.slot, BLOCK_TERMS * (block + member), min(TEAM, blocks - block), member, carryStart);
    }
  }
}

@compute @workgroup_size(TEAM)
fn main(@builtin(workgroup_id) team: vec3u, @builtin(num_workgroups) teams: vec3u, @builtin(local_invocation_index) member: u32) {
  if (control.isDone != 0u) { return; }
  for (var ball = team.x; ; ball += teams.x) {
    while (ball < settings.ballCount && (targets[ball].focusKinds & span.first) == 0u) { ball += teams.x; }
    if (ball >= settings.ballCount) { break; }
    composeAll(ball, member, team.x * span.count);
  }
}
