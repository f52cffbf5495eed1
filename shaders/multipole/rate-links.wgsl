// Writes each ball's links as dimensionless ratios, with the rates that assembly/multipole/rates.ts explains.

// #include "places.wgsl"
// #include "flags.wgsl"
// #include "mobius.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<storage, read> balls: array<Ball>;
@group(0) @binding(2) var<storage, read> listings: array<Listing>;
@group(0) @binding(3) var<storage, read> listed: array<u32>;
@group(0) @binding(4) var<storage, read_write> targets: array<Target>;
@group(0) @binding(5) var<storage, read_write> links: array<Link>;
@group(0) @binding(6) var<storage, read_write> shapes: array<Shape>;
@group(0) @binding(7) var<storage, read_write> status: PlanStatus;
@group(0) @binding(8) var<storage, read> leaves: array<Leaf>;

/// A weaker source does nothing that f32 can tell, and its square would underflow.
const MIN_RATIO = 1e-18;
/// At this many bits a term, a sum runs to the highest order.
const MIN_RATE = 1e-4;

var<private> composes = 0u;

fn slotOf(ball: u32) -> u32 {
  return select(settings.slotRoom + CLUSTER_SLOTS * (ball - settings.diskCount), targets[ball].slot, ball < settings.diskCount);
}

fn logDecayOf(ball: u32) -> f32 {
  return select(balls[ball].logDecay, targets[ball].logDecay, ball < settings.diskCount);
}

/// Both inverses, each rounded up to the top half of its float.
fn packRates(rates: vec2f) -> u32 {
  let bits = bitcast<vec2u>(1 / clamp(rates, vec2f(MIN_RATE), vec2f(64))) + 0xffffu;
  return (bits.x & 0xffff0000u) | (bits.y >> 16);
}

#if ${hasFoci}
fn writeComposed(index: u32, kind: u32, flags: u32, source: u32, rates: u32) {
  links[index] = Link(slotOf(source) | flags | COMPOSED, rates);
  shapes[index] = Shape(0, 0, f32(source));
  composes |= kind;
}
#endif

/// Returns whether the two still keep their distance.
fn writeAcross(index: u32, ball: u32, place: Place, flagged: u32) -> bool {
  let source = flagged & BALL_MASK;
  let flags = select(0u, CONJUGATED, flagged >= MIRRORED);
  let pair = pairOf(placeOfSource(flagged), place);
  let distance = max(length(pair.offset), 1e-18);
  let radii = vec2f(max(pair.sourceRadius, MIN_RATIO * distance), pair.targetRadius);
  let logDecay = settings.smoothness * logDecayOf(source);
  let room = distance - radii.yx * vec2f(1, exp2(-logDecay));
  let rates = log2(max(room, vec2f(1e-30)) / max(radii, vec2f(MIN_RATIO * distance))) + vec2f(logDecay, 0);
  let x = conjugate(pair.offset) * radii.x / dot(pair.offset, pair.offset);
  links[index] = Link(slotOf(source) | flags, packRates(rates));
  shapes[index] = Shape(x.x, x.y, radii.y / radii.x);
#if ${hasFoci}
  if (balls[source].focus != source || balls[ball].focus != ball) {
    let variables = array(variableOf(source, flags != 0u), variableOf(ball, false));
    // The source's value at infinity is taken off, and its terms count like the focus's powers.
    let reaches = vec2f(
      max(largestValue(mapAcross(variables[0], variables[1])), length(variables[0].shift)),
      largestValue(mapAcross(variables[1], variables[0])),
    );
    writeComposed(index, ACROSS, flags, source, packRates(vec2f(logDecay, 0) - log2(reaches + 1e-3)));
  }
#endif
  return max(source, ball) < settings.diskCount || areApart(pair, source, ball, settings.separation * SEPARATION_SLACK);
}

/// A link between a ball and a cluster that holds it. The `source` is either.
fn writeShift(index: u32, kind: u32, inner: u32, outer: u32, source: u32) {
  let pair = pairOf(placeOf(outer), placeOf(inner));
  links[index] = Link(slotOf(source), 0u);
  shapes[index] = Shape(pair.offset.x / pair.sourceRadius, pair.offset.y / pair.sourceRadius, pair.targetRadius / pair.sourceRadius);
#if ${hasFoci}
  if (balls[inner].focus != inner) { writeComposed(index, kind, 0u, source, 0u); }
#endif
}

/// From `first` on in preorder, the next ball of a stage below `stage`.
fn firstBelow(first: u32, stage: u32) -> u32 {
  var ball = first;
  while (balls[ball].stage >= stage) { ball = balls[ball].left; }
  return ball;
}

/// A cluster gathers from its largest descendants in the stages below, and one of those from each ancestor in the stage above.
fn countShifts(ball: u32) -> vec2u {
  let stage = balls[ball].stage;
  let stop = balls[ball].next;
  var counts = vec2u();
  for (var below = select(stop, ball, stage > 0u); below != stop; below = balls[firstBelow(below, stage)].next) { counts.x++; }
  var above = balls[ball].parent;
  let stageAbove = balls[above].stage;
  for (; above != NO_BALL && stageAbove > stage && balls[above].stage == stageAbove; above = balls[above].parent) { counts.y++; }
  return counts;
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let ball = id.x;
  if (ball >= settings.ballCount) { return; }
  let listing = listings[ball];
  let shifts = countShifts(ball);
  let firstAcross = atomicAdd(&status.links, listing.taken + shifts.x + shifts.y);
  let firstUpward = firstAcross + listing.taken;
  let firstDownward = firstUpward + shifts.x;
  let endLink = firstDownward + shifts.y;
  if (endLink > settings.linkRoom) { return; }

  let place = placeOf(ball);
  var areAllApart = true;
  for (var i = 0u; i < listing.taken; i++) {
    areAllApart &= writeAcross(firstAcross + i, ball, place, listed[listing.first + i]);
  }
  let stage = balls[ball].stage;
  var other = ball;
  for (var i = firstUpward; i < firstDownward; i++) {
    other = firstBelow(other, stage);
    writeShift(i, UPWARD, other, ball, other);
    other = balls[other].next;
  }
  other = ball;
  for (var i = firstDownward; i < endLink; i++) {
    other = balls[other].parent;
    writeShift(i, DOWNWARD, ball, other, other);
  }

  let logDecay = logDecayOf(ball);
  if (ball >= settings.diskCount) {
    targets[ball].slot = slotOf(ball);
    targets[ball].order = CLUSTER_TERMS - 1u;
    targets[ball].logDecay = logDecay;
  } else if (listing.leastGapKey == atomicLoad(&status.leastGapKey)) {
    atomicMax(&status.leastGapDisk, leaves[ball].index);
  }
  targets[ball].growth = exp2(settings.smoothness * logDecay);
  targets[ball].tail = select(1, 1 + 1 / max(logDecay, MIN_RATE), ball < settings.diskCount);
  targets[ball].strictness = balls[ball].strictness;
  targets[ball].firstAcross = firstAcross;
  targets[ball].firstUpward = firstUpward;
  targets[ball].firstDownward = firstDownward;
  targets[ball].endLink = endLink;
  targets[ball].composes = composes;
  if (!areAllApart) { atomicStore(&status.isSpoilt, 1u); }
}
