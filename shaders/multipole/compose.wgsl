// The links with a focus: adds the Taylor terms of Σ a_k m(v)^k to a target's local slots. Horner's rule on whole series
// cannot overflow at any order, since |m| ≤ 1, and unlike sums over samples it folds no high term onto a low one.
//
// Each member of a team holds a block of terms, and hands what the division by 1 + bend·v leaves to the next, which works
// one batch of source terms behind it. Longer series take several sweeps.

// #include "bounds.wgsl"
// #include "flags.wgsl"
// #include "mobius.wgsl"

@group(0) @binding(0) var<uniform> control: Control;
@group(0) @binding(1) var<uniform> settings: PlanSettings;
/// Its `first` is the kind of link, and its `count` the room for each team in `handed`.
@group(0) @binding(2) var<uniform> span: Span;
@group(0) @binding(3) var<storage, read> balls: array<Ball>;
@group(0) @binding(4) var<storage, read> targets: array<Target>;
@group(0) @binding(5) var<storage, read> links: array<Link>;
@group(0) @binding(6) var<storage, read> shapes: array<Shape>;
@group(0) @binding(7) var<storage, read> series: array<vec2f>;
@group(0) @binding(8) var<storage, read_write> locals: array<vec2f>;
/// For each source term, what one block hands to the next.
@group(0) @binding(9) var<storage, read_write> handed: array<vec2f>;

const TEAM = ${team}u;
const BATCH = ${batch}u;

/// The source's terms from 1 to `terms` give the target's first `count`. `atInfinity` is m(∞), for a source with a focus.
struct Job { map: Mobius, slot: u32, flip: vec2f, terms: u32, count: u32, atInfinity: vec2f }

fn jobOf(ball: u32, index: u32) -> Job {
  let link = links[index];
  let isMirrored = link.source >= CONJUGATED;
  let slot = link.source & SLOT_MASK;
  let source = variableOf(u32(shapes[index].ratio), isMirrored);
  let aim = variableOf(ball, false);
  let whole = targets[ball].order + 1u;
  if (span.first == DOWNWARD) { return Job(mapDownward(source, aim), slot, vec2f(1), CLUSTER_TERMS - 1u, whole, vec2f()); }
  let bound = boundAt(slot);
  if (span.first == UPWARD) { return Job(mapUpward(source, aim), slot, vec2f(1), bound.terms, CLUSTER_SLOTS, vec2f()); }
  let needs = vec2u(clamp(countTerms(link.rates, bound.logStrength - control.logAllowed + targets[ball].strictness), vec2f(), vec2f(65535)));
  let flip = vec2f(1, select(1.0, -1.0, isMirrored));
  return Job(mapAcross(source, aim), slot, flip, min(needs.x, bound.terms), clamp(needs.y, 1u, whole), -conjugate(source.shift));
}

fn sourceTerm(job: Job, k: u32) -> vec2f {
  if (span.first != DOWNWARD) { return job.flip * series[job.slot + k]; }
  return select(vec2f(), locals[job.slot + k], f32(k) < locals[job.slot + CLUSTER_TERMS].x);
}

fn keepInStep() {
#if ${isTeamed}
  storageBarrier();
#endif
}

/// One sweep, in which this thread makes the terms from `first` on. Its team has `members` at work.
fn sweep(job: Job, slot: u32, first: u32, members: u32, member: u32, room: u32) {
#for $i in 0..${blockTerms}
  var value$i = vec2f();
#endfor
  var atInfinity = vec2f();
  let batches = (job.terms + BATCH - 1u) / BATCH;
  for (var turn = 0u; turn + 1u < batches + members; turn++) {
    let done = select(job.terms, BATCH * (turn - member), turn >= member && member < members);
    for (var i = done; i < min(done + BATCH, job.terms); i++) {
      var quotient = handed[room + i];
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
      handed[room + i] = quotient;
    }
    keepInStep();
  }
  // Each disk's part of the sum vanishes at infinity, as a cluster's series does.
  value0 -= atInfinity;
  if (first == 0u && span.first == DOWNWARD) { value0 += sourceTerm(job, 0u); }
#for $i in 0..${blockTerms}
  if (first + $iu < job.count) { locals[slot + first + $iu] += value$i; }
#endfor
}

fn composeAll(ball: u32, member: u32, room: u32) {
  let aim = targets[ball];
  var range = vec2u(aim.firstAcross, aim.firstUpward);
  if (span.first == DOWNWARD) { range = vec2u(aim.firstDownward, aim.endLink); }
  if (span.first == UPWARD) {
    range = vec2u(aim.firstUpward, aim.firstDownward);
    for (var l = member; l < CLUSTER_SLOTS; l += TEAM) { locals[aim.slot + l] = vec2f(); }
    keepInStep();
  }
  for (var link = range.x; ; link++) {
    while (link < range.y && (links[link].source & COMPOSED) == 0u) { link++; }
    if (link >= range.y) { break; }
    let job = jobOf(ball, link);
    let blocks = (job.count + BLOCK_TERMS - 1u) / BLOCK_TERMS;
    for (var block = 0u; block < blocks; block += TEAM) {
      sweep(job, aim.slot, BLOCK_TERMS * (block + member), min(TEAM, blocks - block), member, room);
    }
  }
}

@compute @workgroup_size(TEAM)
fn main(@builtin(workgroup_id) team: vec3u, @builtin(num_workgroups) teams: vec3u, @builtin(local_invocation_index) member: u32) {
  if (control.isDone != 0u) { return; }
  for (var ball = team.x; ; ball += teams.x) {
    while (ball < settings.ballCount && (targets[ball].composes & span.first) == 0u) { ball += teams.x; }
    if (ball >= settings.ballCount) { break; }
    composeAll(ball, member, team.x * span.count);
  }
}
