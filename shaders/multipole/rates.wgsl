// Writes each ball's translations as dimensionless ratios, with the convergence rates of assembly/multipole/rates.ts.

// #include "positions.wgsl"
// #include "tags.wgsl"
// #include "mobius.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<storage, read> balls: array<Ball>;
@group(0) @binding(2) var<storage, read> sourceLists: array<SourceList>;
@group(0) @binding(3) var<storage, read> sources: array<u32>;
@group(0) @binding(4) var<storage, read_write> targets: array<Target>;
@group(0) @binding(5) var<storage, read_write> interactions: array<Interaction>;
@group(0) @binding(6) var<storage, read_write> translations: array<Translation>;
@group(0) @binding(7) var<storage, read_write> status: PlanStatus;
@group(0) @binding(8) var<storage, read> leaves: array<Leaf>;

/// The minimum radius over distance. A smaller source is invisible in f32, and its square would underflow.
const MIN_RATIO = 1e-18;
/// The slowest convergence rate, in bits a term. At this rate a sum already runs to the highest order.
const MIN_RATE = 1e-4;

var<private> focusKinds = 0u;

// A cluster's own thread writes its Target in this dispatch, so no other may read that.
fn slotOf(ball: u32) -> u32 {
  if (ball < settings.diskCount) { return targets[ball].slot; }
  return settings.slotCapacity + CLUSTER_SLOTS * (ball - settings.diskCount);
}

fn logDecayOf(ball: u32) -> f32 {
  if (ball < settings.diskCount) { return targets[ball].logDecay; }
  return balls[ball].logDecay;
}

/// Both inverses, each rounded up to the top half of its float.
fn packRates(rates: vec2f) -> u32 {
  let bits = bitcast<vec2u>(1 / clamp(rates, vec2f(MIN_RATE), vec2f(64))) + 0xffffu;
  return (bits.x & 0xffff0000u) | (bits.y >> 16);
}

#if ${hasFoci}
fn writeWithFocus(index: u32, kind: u32, flags: u32, source: u32, termsPerBit: u32) {
  interactions[index] = Interaction(slotOf(source) | flags | HAS_FOCUS, termsPerBit);
  translations[index] = Translation(0, 0, f32(source));
  focusKinds |= kind;
}
#endif

/// Returns whether the two balls are still well separated.
fn writeM2l(index: u32, ball: u32, position: Position, tagged: u32) -> bool {
  let source = tagged & BALL_MASK;
  let flags = select(0u, CONJUGATED, tagged >= MIRRORED);
  let pair = pairOf(positionOfSource(tagged), position);
  let distance = max(length(pair.offset), 1e-18);
  let radii = vec2f(max(pair.sourceRadius, MIN_RATIO * distance), pair.targetRadius);
  let logDecay = settings.decayFactor * logDecayOf(source);
  let clearance = distance - radii.yx * vec2f(1, exp2(-logDecay));
  let rates = log2(max(clearance, vec2f(1e-30)) / max(radii, vec2f(MIN_RATIO * distance))) + vec2f(logDecay, 0);
  let x = conjugate(pair.offset) * radii.x / dot(pair.offset, pair.offset);
  interactions[index] = Interaction(slotOf(source) | flags, packRates(rates));
  translations[index] = Translation(x.x, x.y, radii.y / radii.x);
#if ${hasFoci}
  if (balls[source].focusBall != source || balls[ball].focusBall != ball) {
    let variables = array(variableOf(source, flags != 0u), variableOf(ball, false));
    // The source's value at infinity is subtracted, and there its terms contribute like the focus's powers.
    let reaches = vec2f(
      max(maxModulus(m2lMap(variables[0], variables[1])), length(variables[0].focus)),
      maxModulus(m2lMap(variables[1], variables[0])),
    );
    writeWithFocus(index, M2L, flags, source, packRates(vec2f(logDecay, 0) - log2(reaches + 1e-3)));
  }
#endif
  return max(source, ball) < settings.diskCount || areSeparated(pair, source, ball, settings.separation * SEPARATION_SLACK);
}

/// An M2M or L2L between a ball and a cluster that holds it. The `source` is either.
fn writeShift(index: u32, kind: u32, inner: u32, outer: u32, source: u32) {
  let pair = pairOf(positionOf(outer), positionOf(inner));
  interactions[index] = Interaction(slotOf(source), 0u);
  translations[index] = Translation(pair.offset.x / pair.sourceRadius, pair.offset.y / pair.sourceRadius, pair.targetRadius / pair.sourceRadius);
#if ${hasFoci}
  if (balls[inner].focusBall != inner) { writeWithFocus(index, kind, 0u, source, 0u); }
#endif
}

/// From `first` on in preorder, the next ball of a stage below `stage`.
fn firstBelow(first: u32, stage: u32) -> u32 {
  var ball = first;
  while (balls[ball].stage >= stage) { ball = balls[ball].left; }
  return ball;
}

/// The numbers of M2M, from the largest descendants in lower stages, and of L2L, from each ancestor in the stage above.
fn countShifts(ball: u32) -> vec2u {
  let stage = balls[ball].stage;
  let stop = balls[ball].next;
  var counts = vec2u();
  for (var below = select(stop, ball, stage > 0u); below != stop; below = balls[firstBelow(below, stage)].next) { counts.x++; }
  var above = balls[ball].parent;
  if (above == NO_BALL) { return counts; }
  let stageAbove = balls[above].stage;
  for (; above != NO_BALL && stageAbove > stage && balls[above].stage == stageAbove; above = balls[above].parent) { counts.y++; }
  return counts;
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let ball = id.x;
  if (ball >= settings.ballCount) { return; }
  let list = sourceLists[ball];
  let shifts = countShifts(ball);
  let firstM2l = atomicAdd(&status.interactions, list.accepted + shifts.x + shifts.y);
  let firstM2m = firstM2l + list.accepted;
  let firstL2l = firstM2m + shifts.x;
  let end = firstL2l + shifts.y;
  if (end > settings.interactionCapacity) { return; }

  let position = positionOf(ball);
  var areAllSeparated = true;
  for (var i = 0u; i < list.accepted; i++) {
    areAllSeparated &= writeM2l(firstM2l + i, ball, position, sources[list.first + i]);
  }
  let stage = balls[ball].stage;
  var other = ball;
  for (var i = firstM2m; i < firstL2l; i++) {
    other = firstBelow(other, stage);
    writeShift(i, M2M, other, ball, other);
    other = balls[other].next;
  }
  other = ball;
  for (var i = firstL2l; i < end; i++) {
    other = balls[other].parent;
    writeShift(i, L2L, ball, other, other);
  }

  let logDecay = logDecayOf(ball);
  if (ball >= settings.diskCount) {
    targets[ball].slot = slotOf(ball);
    targets[ball].order = CLUSTER_TERMS - 1u;
    targets[ball].logDecay = logDecay;
  } else if (list.leastGapKey == atomicLoad(&status.leastGapKey)) {
    atomicMax(&status.leastGapDisk, leaves[ball].index);
  }
  targets[ball].growth = exp2(settings.decayFactor * logDecay);
  targets[ball].tail = select(1, 1 + 1 / max(logDecay, MIN_RATE), ball < settings.diskCount);
  targets[ball].extraBits = balls[ball].extraBits;
  targets[ball].firstM2l = firstM2l;
  targets[ball].firstM2m = firstM2m;
  targets[ball].firstL2l = firstL2l;
  targets[ball].end = end;
  targets[ball].focusKinds = focusKinds;
  if (!areAllSeparated) { atomicStore(&status.isStale, 1u); }
}
