// The flow at given points z: Halley's method finds the s with z(s) = z.

// #include "records.wgsl"
// #include "evaluate.wgsl"
// #include "bubbles.wgsl"

/// Φv at z, and the conjugate velocity.
struct Root { found: bool, potential: vec2f, velocity: vec2f }
/// Each entry is a point's index and the node of a bubble near it.
struct UnresolvedPoints { count: atomic<u32>, points: array<vec2u> }

@group(0) @binding(0) var<uniform> settings: FieldSettings;
@group(0) @binding(1) var<storage, read> cells: array<Cell>;
@group(0) @binding(2) var<storage, read> nears: array<Near>;
@group(0) @binding(3) var<storage, read> series: array<Terms>;
@group(0) @binding(4) var<storage, read> nodes: array<Node>;
@group(0) @binding(5) var<storage, read> bubbles: array<Bubble>;
@group(0) @binding(6) var<storage, read> points: array<vec2f>;
@group(0) @binding(7) var<storage, read_write> samples: array<Sample>;
@group(0) @binding(8) var<storage, read_write> unresolved: UnresolvedPoints;

/// Halley steps in the first pass. Threads wait for their slowest neighbour, but with fewer more points need the second.
const FAST_STEPS = 6u;
/// Terms for the first step from a guess, which is inexact anyway. More cost time, and fewer cost steps.
const ROUGH_TERMS = 4u;
/// Steps in the second pass, halved ones included, before a point is left unresolved.
const ROBUST_STEPS = 120u;

/// The point s at a disk's v. It only starts the iteration, so the inaccurate logarithm does no harm.
fn pointAt(bubble: Bubble, v: vec2f) -> vec2f {
  let x = times(bubble.radius, divide(v + bubble.focus, vec2f(1, 0) + times(conjugate(bubble.focus), v)));
#if ${isChannel}
  let small = x - times(times(x, x), vec2f(0.5, 0) - x / 3);
  let large = vec2f(log(length(x + vec2f(1, 0))), atan(x.y / (1 + x.x)));
  return bubble.center + select(large, small, dot(x, x) < 1e-3) / HALF_PI;
#else
  return bubble.center + x;
#endif
}

fn initialGuess(bubble: Bubble, z: vec2f) -> vec2f {
  let first = termsAt(bubble.slot + 1u);
  let a = conjugate(settings.horizontalWeight * first.zw - settings.verticalWeight * first.xy);
  let b = combineMaps(first);
  let d = z - bubble.mean;
  // In units of the distance, so that squares cannot overflow.
  let unit = max(abs(d.x) + abs(d.y), 1e-20);
  let square = times(d / unit, d / unit) - 4 * times(a / unit, b / unit);
  let major = sqrt((length(square) + abs(square.x)) / 2);
  let minor = square.y / (2 * major + 1e-30);
  let root = unit * select(vec2f(minor, major), vec2f(major, minor), square.x >= 0);
  let v = divide(d + select(-root, root, dot(root, d) >= 0), 2 * a);
  let size = length(v);
  let edge = v * (clamp(size, 1.001, max(1.001, bubble.range)) / size);
  return pointAt(bubble, edge) + select(vec2f(), d - times(a, edge) - divide(b, edge), size > bubble.range);
}

/// Halley's method with a backtracking line search. With `slack` > 0 every iterate stays in the fluid, and not only the
/// last, and z may lie that far inside a bubble.
fn findRoot(z: vec2f, start: vec2f, slack: f32) -> Root {
  let isStrict = slack > 0;
  let rounding = settings.noise + 2e-7 * (abs(z.x) + abs(z.y));
  var root = Root();
  var accepted = start;
  var step = vec2f();
  var best = 3e38;
  var stepLength = 1.0;
  for (var i = 0u; i < select(FAST_STEPS, ROBUST_STEPS, isStrict); i++) {
    let s = accepted + stepLength * step;
    let isRough = i == 0u && !isStrict;
    let maps = evaluate(s, select(0xffffffu, ROUGH_TERMS, isRough));
    let residual = z - combineMaps(maps.value);
    if (maps.isValid && (!isStrict || i == 0u || maps.proximity <= 1) && length(residual) < best) {
      let slope = combineMaps(maps.slope);
      let correction = times(combineMaps(maps.quadratic), divide(residual, slope));
      step = divide(residual, slope + select(vec2f(), correction, 4 * dot(correction, correction) < dot(slope, slope)));
      best = select(length(residual), 3e38, isRough);
      accepted = s;
      stepLength = min(1, 2 * stepLength);
      let change = timesBoth(maps.quadratic, step);
      let slopes = maps.slope + 2 * change;
      root = Root(isStrict || maps.proximity <= 1, maps.value.xy + times(maps.slope.xy + change.xy, step), divide(slopes.xy, combineMaps(slopes)));
      // The last step is taken on the Taylor series, so the velocity's error is its square.
      let isClose = length(step) <= 0.3 * sqrt(settings.tolerance) * maps.lengthScale * min(1, length(slope));
      if ((isClose && !isRough) || best <= rounding) { return root; }
    } else {
      stepLength /= 2;
      if (i == 0u || stepLength * length(step) < rounding / 4) { break; }
    }
  }
  root.found = isStrict && best <= slack + 16 * rounding;
  return root;
}

/// The next bubble from `first` on whose box is within `radius` of z, or the node count. Keeping this loop apart from
/// the work on a bubble lets neighbouring threads walk the tree together.
fn nextBubble(first: u32, z: vec2f, radius: f32) -> u32 {
  var node = first;
  var found = false;
  while (node < settings.nodeCount && !found) {
    let end = nodes[node].end;
    let isNear = squaredBoxDistance(node, z) <= radius * radius;
    found = isNear && end == node + 1u;
    node = select(end, node + u32(!found), isNear);
  }
  return node;
}

/// The node of a bubble whose box holds z or is near it, and whether the bubble itself holds z.
fn findBubble(z: vec2f) -> vec2u {
  var near = 0u;
  var inside = false;
  var node = 0u;
  loop {
    node = nextBubble(node, z, 0);
    if (node == settings.nodeCount) { break; }
    near = node;
    inside = contains(bubbles[nodes[node].bubble], z).inside;
    node++;
    if (inside) { break; }
  }
  while (nodes[near].bubble < 0) {
    let right = nodes[near + 1u].end;
    near = select(right, near + 1u, squaredBoxDistance(near + 1u, z) <= squaredBoxDistance(right, z));
  }
  return vec2u(near, u32(inside));
}

/// The fallback starts from the nearest boundary point, from which no bubble blocks the path to z.
fn solveRobustly(z: vec2f, near: u32) -> Root {
  let diagonal = length(nodes[near].high - nodes[near].low);
  var minDistance = sqrt(squaredBoxDistance(near, z)) + diagonal;
  var start = vec2f();
  var slack = 1.0;
  for (var node = nextBubble(0u, z, minDistance); node < settings.nodeCount; node = nextBubble(node + 1u, z, minDistance)) {
    let bubble = bubbles[nodes[node].bubble];
    let nearest = nearestPoint(bubble, z);
    if (distance(z, bubble.mean + nearest.point) <= minDistance) {
      minDistance = distance(z, bubble.mean + nearest.point);
      start = pointAt(bubble, nearest.v);
      slack = 4 * settings.tolerance * distance(nodes[node].high, nodes[node].low);
    }
  }
  return findRoot(z, start, slack);
}

fn sampleOf(z: vec2f, potential: vec2f, velocity: vec2f, bubble: i32) -> Sample {
  let inFrame = potential - settings.frameSpeed * (z + settings.origin);
  let mirror = vec2f(1, settings.handedness);
  let turned = times(settings.direction, mirror * (velocity - vec2f(settings.frameSpeed, 0)));
  return Sample(settings.magnification * mirror * inFrame, turned, -settings.magnification * potential.x, bubble);
}

fn sampleOfRoot(z: vec2f, root: Root) -> Sample {
  return sampleOf(z, root.potential + settings.origin, conjugate(root.velocity), select(UNRESOLVED, FLUID, root.found));
}

fn store(index: u32, sample: Sample) {
  samples[index] = Sample(sample.potential, sample.velocity, sample.pressure, sample.bubble + settings.bubbleOffset);
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
#if ${isSecondPass}
  // The few unresolved points are compacted into their own pass, so that they do not stall the others' threads.
  for (var i = id.x; i < atomicLoad(&unresolved.count); i += ${secondPassThreads}u) {
    let point = unresolved.points[i];
    store(point.x, sampleOfRoot(points[point.x], solveRobustly(points[point.x], point.y)));
  }
#else
  let index = settings.first + id.x;
  if (index >= settings.end) { return; }
  let z = points[index];
  var sample = Sample(vec2f(), vec2f(), 0, BEYOND_WALL);
  if (z.y >= settings.floor && z.y <= settings.ceiling) {
    let location = findBubble(z);
    let bubble = bubbles[nodes[location.x].bubble];
    if (location.y == 0u) {
      sample = sampleOfRoot(z, findRoot(z, initialGuess(bubble, z), 0));
    } else {
      let potential = series[bubble.slot].vertical + settings.origin + vec2f(0, settings.speed * (z.y - bubble.mean.y));
      sample = sampleOf(z, potential, vec2f(settings.speed, 0), nodes[location.x].bubble);
    }
    if (sample.bubble == UNRESOLVED) { unresolved.points[atomicAdd(&unresolved.count, 1u)] = vec2u(index, location.x); }
  }
  store(index, sample);
#endif
}
