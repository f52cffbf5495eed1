// M2L from the strong sources, by Horner's rule on the formula of m2l-terms.wgsl. A team divides each target's terms.

// #include "strong-sources.wgsl"

@group(0) @binding(2) var<storage, read> balls: array<Ball>;
@group(0) @binding(3) var<storage, read> sourceLists: array<SourceList>;
@group(0) @binding(4) var<storage, read> sources: array<u32>;
@group(0) @binding(5) var<storage, read> targets: array<Target>;
@group(0) @binding(6) var<storage, read> interactions: array<Interaction>;
@group(0) @binding(7) var<storage, read> series: array<vec2f>;
@group(0) @binding(8) var<storage, read> doubleSeries: array<DoubleFloat>;
@group(0) @binding(9) var<storage, read_write> doubleLocals: array<DoubleFloat>;

const TEAM = ${team}u;
/// The terms from the first whose y^l is smaller are negligible, and their sums could overflow.
const MIN_POWER = 1e-30;

fn addSource(ball: u32, entry: u32, member: u32) {
  let tagged = sources[sourceLists[ball].first + entry];
  let source = tagged & BALL_MASK;
  let bits = boundAt(targets[source].slot).logStrength - parameters.logTolerance + targets[ball].extraBits;
  let counts = countTerms(interactions[targets[ball].firstM2l + entry].termsPerBit, bits);
  let terms = vec2u(clamp(counts, vec2f(1), vec2f(f32(doubleOrderOf(source)), f32(doubleOrderOf(ball) + 1u))));
  let pair = pairOf(positionOfSource(tagged), positionOf(ball));
  let inverse = doubleInverse(doubleOffsetOf(pair));
  let x = doubleScaled(inverse, vec2f(pair.sourceRadius, 0));
  let y = doubleScaled(inverse, vec2f(-pair.targetRadius, 0));
  let flip = select(vec4f(1), doubleConjugate(vec4f(1)), tagged >= MIRRORED);
  let first = doubleSlotOf(source);
  var power = widen(vec2f(1, 0));
  for (var l = 0u; l < terms.y && largestPart(power.xy) > MIN_POWER; l++) {
    if (l % TEAM == member) {
      var sum = flip * doubleSeries[first + terms.x];
      for (var k = terms.x - 1u; k > 0u; k--) { sum = doubleSum(timesRatio(doubleTimes(sum, x), k + l, k), flip * doubleSeries[first + k]); }
      let slot = doubleSlotOf(ball) + l;
      doubleLocals[slot] = doubleSum(doubleLocals[slot], doubleTimes(doubleTimes(sum, power), x));
    }
    power = doubleTimes(power, y);
  }
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let ball = id.x / TEAM;
  if (ball >= settings.ballCount) { return; }
  let list = sourceLists[ball];
  for (var entry = 0u; ; entry++) {
    // The search has a loop of its own, so that neighbouring threads do the long work together.
    while (entry < list.accepted && !isStrong(sources[list.first + entry] & BALL_MASK)) { entry++; }
    if (entry >= list.accepted) { break; }
    addSource(ball, entry, id.x % TEAM);
  }
}
