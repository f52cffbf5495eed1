// The field around moving bubbles, by a treecode. The host's few cells hold the far bubbles and a lattice's far images.
// Each point then walks the subtrees of its cell's near list, and sums the multipole expansions that are well separated
// from it (M2P). assembly/motion/round/sample.ts and deformable/sample.ts define the values inside a bubble.

// #include "records.wgsl"
// #include "../../flow/field/records.wgsl"
// #include "../../numerics/complex.wgsl"

@group(0) @binding(0) var<uniform> settings: StateFieldSettings;
@group(0) @binding(1) var<storage, read> cells: array<CoarseCell>;
@group(0) @binding(2) var<storage, read> nears: array<NearBall>;
@group(0) @binding(3) var<storage, read> balls: array<SourceBall>;
@group(0) @binding(4) var<storage, read> series: array<vec2f>;
@group(0) @binding(5) var<storage, read> bubbles: array<MovingBubble>;
@group(0) @binding(6) var<storage, read> outlines: array<OutlineNode>;
@group(0) @binding(7) var<storage, read> points: array<vec2f>;
@group(0) @binding(8) var<storage, read_write> samples: array<Sample>;

/// A point on a bubble's boundary, from the bubble's centre, and by how much φ there exceeds the bubble's own.
struct Reference { offset: vec2f, excess: f32 }

/// The disturbance w − z and its derivative, as they are summed.
var<private> sums: vec4f;
/// The ball that holds the point, if any does, and the point's offset from its centre.
var<private> container = -1;
var<private> fromContainer: vec2f;

/// Σ a_k x^k for k = 1 … terms, and its derivative.
fn sumSeries(slot: u32, terms: u32, x: vec2f) -> vec4f {
  var sum = vec4f();
  for (var k = terms; k > 0u; k--) {
    let inner = sum.xy + series[slot + k];
    sum = vec4f(times(inner, x), times(sum.zw, x) + inner);
  }
  return sum;
}

fn m2p(index: u32, offset: vec2f) -> vec4f {
  let ball = balls[index];
  let inverse = inverseOf(offset);
  let x = ball.radius * inverse;
  let rate = max(1e-3, ball.logDecay - log2(max(dot(x, x), 1e-30)) / 2);
  // A series' decay is unreliable close to its disk.
  let needed = select(1 + (ball.logStrength - settings.logTolerance) / rate, 1e6, dot(x, x) > 0.8);
  let sum = sumSeries(ball.slot, u32(clamp(needed, 0, f32(ball.terms))), x);
  return vec4f(sum.xy, -times(sum.zw, times(x, inverse)));
}

#if ${isDeformable}
/// The barycentric sum over a curve's nodes. Its denominator is a winding number, which tells whether z is inside.
fn sumInDisk(index: u32, offset: vec2f, isInside: ptr<function, bool>) -> vec4f {
  let bubble = bubbles[balls[index].bubble];
  let z = offset / balls[index].radius;
  var sum = vec4f();
  var weights = vec2f();
  for (var t = bubble.first; t < bubble.first + bubble.count; t++) {
    let toNode = outlines[t].position - z;
    let weight = divide(outlines[t].tangent, select(toNode, vec2f(1e-9, 0), largestPart(toNode) < 1e-9));
    sum += vec4f(times(weight, outlines[t].value), times(weight, outlines[t].slope));
    weights += weight;
  }
  *isInside = 2 * weights.y > f32(bubble.count);
  weights.y -= f32(bubble.count);
  let factor = conjugate(weights) / max(dot(weights, weights), 1e-20);
  return vec4f(times(sum.xy, factor), times(sum.zw, factor));
}

/// The nearest node.
fn referenceOf(index: u32, offset: vec2f) -> Reference {
  let bubble = bubbles[balls[index].bubble];
  let z = offset / balls[index].radius;
  var nearest = bubble.first;
  for (var t = bubble.first + 1u; t < bubble.first + bubble.count; t++) {
    if (distance(outlines[t].position, z) < distance(outlines[nearest].position, z)) { nearest = t; }
  }
  return Reference(balls[index].radius * outlines[nearest].position, outlines[nearest].excess);
}
#else
fn sumInDisk(index: u32, offset: vec2f, isInside: ptr<function, bool>) -> vec4f {
  // A point that only rounding has put inside is on the boundary, where the series still holds.
  let radius = balls[index].radius;
  *isInside = length(offset) < radius - settings.slack;
  return m2p(index, select(offset, vec2f(radius, 0), length(offset) < radius / 2));
}

/// The point downstream of the centre.
fn referenceOf(index: u32, offset: vec2f) -> Reference {
  let ball = balls[index];
  let own = 2 * sumSeries(ball.slot, ball.terms, vec2f(1, 0)).x;
  return Reference(vec2f(ball.radius, 0), own + ball.radius * bubbles[ball.bubble].velocity.x);
}
#endif

fn addSubtree(near: NearBall, z: vec2f) {
  let flip = vec2f(1, near.flip);
  let fromRoot = flip * (z - near.center);
  var index = near.ball;
  while (index < balls[near.ball].end) {
    let offset = fromRoot + (balls[near.ball].center - balls[index].center);
    let radius = balls[index].radius;
    let isDisk = balls[index].bubble >= 0;
    if (!isDisk && settings.separation * length(offset) < radius) {
      index++;
      continue;
    }
    var isInside = false;
    if (length(offset) < radius) { sums += flip.xyxy * sumInDisk(index, offset, &isInside); } else { sums += flip.xyxy * m2p(index, offset); }
    if (isInside && near.flip > 0) {
      container = i32(index);
      fromContainer = offset;
    }
    index = balls[index].end;
  }
}

fn evaluate(point: vec2f) {
  // Outside the quadtree the sum is constant to rounding.
  let z = clamp(point, vec2f(-settings.half), vec2f(settings.half));
  var index = 0u;
  var child = 0u;
  loop {
    index = child;
    let upper = z >= cells[index].center;
    child = cells[index].children[u32(upper.x) + 2u * u32(upper.y)];
    continuing { break if child == 0u; }
  }
  let slot = cells[index].slot;
  let local = sumSeries(slot, max(cells[index].terms, 1u) - 1u, (z - cells[index].center) / cells[index].radius);
  sums = vec4f(local.xy + series[slot], local.zw / cells[index].radius);
  for (var i = cells[index].firstNear; i < cells[index].endNear; i++) { addSubtree(nears[i], z); }
}

fn sampleAt(point: vec2f) -> Sample {
  var periods = 0.0;
  if (settings.period > 0) { periods = floor((point.x - settings.periodStart) / settings.period); }
  var z = vec2f(point.x - periods * settings.period, clamp(point.y, settings.floor, settings.ceiling));
  var bubble = FLUID;
  var velocity = vec2f();
  // Inside a bubble, this takes the potential from the reference point to the point itself.
  var inward = vec2f();
  for (var round = 0u; round < 2u; round++) {
    evaluate(z);
    if (round > 0u) { break; }
    velocity = conjugate(sums.zw) + vec2f(1, 0);
    if (container < 0) { break; }
    let reference = referenceOf(u32(container), fromContainer);
    let offset = fromContainer - reference.offset;
    bubble = balls[container].bubble;
    velocity = bubbles[bubble].velocity;
    inward = vec2f(-reference.excess, velocity.x * offset.y - velocity.y * offset.x) - offset;
    z -= offset;
  }
  let disturbance = sums.xy + inward + vec2f(periods * settings.periodJump, 0);
  let potential = settings.magnification * ((1 - settings.frameSpeed) * point + disturbance) + settings.potentialOffset;
  let pressure = settings.pressureOffset - settings.magnification * (point.x + disturbance.x);
  let mirror = vec2f(1, settings.handedness);
  return Sample(mirror * potential, times(settings.direction, mirror * (velocity - vec2f(settings.frameSpeed, 0))), pressure, bubble);
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let index = settings.first + id.x;
  if (index >= settings.end) { return; }
  var point = vec2f();
  if (settings.columns == 0u) {
    point = points[index];
  } else {
    point = settings.corner + f32(index % settings.columns) * settings.columnStep + f32(index / settings.columns) * settings.rowStep;
  }
  var sample = Sample(vec2f(), vec2f(), 0, BEYOND_WALL);
  if (point.y >= settings.floor - settings.slack && point.y <= settings.ceiling + settings.slack) { sample = sampleAt(point); }
  sample.bubble += settings.bubbleOffset;
  samples[index] = sample;
}
