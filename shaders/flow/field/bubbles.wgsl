// Where a point lies among the convex bubbles. assembly/flow/field/bubbles.ts explains the method.

/// A point of a boundary, from the bubble's middle, with its counterclockwise tangent.
struct Trace { v: vec2f, point: vec2f, tangent: vec2f }
struct Verdict { inside: bool, seenFrom: Trace }

const BISECTIONS = 20u;

fn cross2(a: vec2f, b: vec2f) -> f32 { return a.x * b.y - a.y * b.x; }

fn boxDistance(node: u32, z: vec2f) -> f32 {
  let outside = max(max(nodes[node].low - z, z - nodes[node].high), vec2f());
  return dot(outside, outside);
}

fn trace(bubble: Bubble, v: vec2f) -> Trace {
  let sum = sumSeries(bubble.slot, bubble.order, conjugate(v));
  let turn = timesBoth(sum.slope, conjugate(v));
  let stretch = 2 * vec2f(settings.along, settings.across);
  return Trace(v, stretch * sum.value.zy, stretch * vec2f(turn.w, -turn.x));
}

fn halfway(start: vec2f, end: vec2f, halvings: u32, turn: f32) -> vec2f {
  if (halvings == 0u) { return -start; }
  if (halvings == 1u) { return turn * vec2f(-start.y, start.x); }
  return normalize(start + end);
}

fn contains(bubble: Bubble, z: vec2f) -> Verdict {
  let aim = (z - bubble.middle) * (1 + settings.tolerance);
  var first = vec2f();
  var low = Trace();
  var high = Trace();
  var latest = Trace(vec2f(1, 0), first, first);
  for (var step = 0u; step <= BISECTIONS; step++) {
    latest = trace(bubble, select(halfway(low.v, high.v, step - 1u, 1), vec2f(1, 0), step == 0u));
    if (cross2(latest.tangent, aim - latest.point) <= 0) { break; }
    if (step == 0u) {
      first = latest.point;
      low = latest;
      high = latest;
      continue;
    }
    let late = cross2(first, latest.point) < 0;
    if (select(!late, cross2(latest.point, aim) > 0, late == (cross2(first, aim) < 0))) { low = latest; } else { high = latest; }
    if (cross2(low.point, high.point) > 0 && cross2(high.point - low.point, aim - low.point) > 0) { return Verdict(true, latest); }
  }
  return Verdict(false, latest);
}

/// The point of a bubble nearest to a z outside it.
fn nearestPoint(bubble: Bubble, z: vec2f) -> Trace {
  let start = contains(bubble, z).seenFrom;
  let aim = z - bubble.middle;
  let turn = select(-1.0, 1.0, dot(start.tangent, aim - start.point) >= 0);
  var low = start;
  var high = start.v;
  for (var halvings = 0u; halvings < BISECTIONS; halvings++) {
    let latest = trace(bubble, halfway(low.v, high, halvings, turn));
    let nearing = turn * dot(latest.tangent, aim - latest.point) > 0 && turn * cross2(start.point, latest.point) > 0;
    if (nearing && cross2(latest.tangent, aim * (1 + settings.tolerance) - latest.point) <= 0) { low = latest; } else { high = latest.v; }
  }
  return low;
}
