// Point location among the convex bubbles. assembly/flow/field/bubbles.ts explains the method.

/// A point of a boundary, relative to the bubble's mean, with its counterclockwise tangent.
struct BoundaryPoint { v: vec2f, point: vec2f, tangent: vec2f }
struct Containment { inside: bool, visiblePoint: BoundaryPoint }

/// Bisections of the boundary's angle, which reach about f32's resolution. Fewer would misjudge the closest points.
const BISECTIONS = 20u;

fn cross2(a: vec2f, b: vec2f) -> f32 { return a.x * b.y - a.y * b.x; }

fn squaredBoxDistance(node: u32, z: vec2f) -> f32 {
  let outside = max(max(nodes[node].low - z, z - nodes[node].high), vec2f());
  return dot(outside, outside);
}

fn evaluateBoundary(bubble: Bubble, v: vec2f) -> BoundaryPoint {
  let sum = sumSeries(bubble.slot, bubble.order, conjugate(v));
  let rate = timesBoth(sum.slope, conjugate(v));
  let stretch = 2 * vec2f(settings.horizontalWeight, settings.verticalWeight);
  return BoundaryPoint(v, stretch * sum.value.zy, stretch * vec2f(rate.w, -rate.x));
}

fn arcMidpoint(start: vec2f, end: vec2f, bisections: u32, orientation: f32) -> vec2f {
  if (bisections == 0u) { return -start; }
  if (bisections == 1u) { return orientation * vec2f(-start.y, start.x); }
  return normalize(start + end);
}

fn contains(bubble: Bubble, z: vec2f) -> Containment {
  let query = (z - bubble.mean) * (1 + settings.tolerance);
  var first = vec2f();
  var low = BoundaryPoint();
  var high = BoundaryPoint();
  var latest = BoundaryPoint(vec2f(1, 0), first, first);
  for (var step = 0u; step <= BISECTIONS; step++) {
    latest = evaluateBoundary(bubble, select(arcMidpoint(low.v, high.v, step - 1u, 1), vec2f(1, 0), step == 0u));
    if (cross2(latest.tangent, query - latest.point) <= 0) { break; }
    if (step == 0u) {
      first = latest.point;
      low = latest;
      high = latest;
      continue;
    }
    let isLate = cross2(first, latest.point) < 0;
    if (select(!isLate, cross2(latest.point, query) > 0, isLate == (cross2(first, query) < 0))) { low = latest; } else { high = latest; }
    if (cross2(low.point, high.point) > 0 && cross2(high.point - low.point, query - low.point) > 0) { return Containment(true, latest); }
  }
  return Containment(false, latest);
}

/// The point of a bubble nearest to a z outside it.
fn nearestPoint(bubble: Bubble, z: vec2f) -> BoundaryPoint {
  let start = contains(bubble, z).visiblePoint;
  let query = z - bubble.mean;
  let orientation = select(-1.0, 1.0, dot(start.tangent, query - start.point) >= 0);
  var low = start;
  var high = start.v;
  for (var bisections = 0u; bisections < BISECTIONS; bisections++) {
    let latest = evaluateBoundary(bubble, arcMidpoint(low.v, high, bisections, orientation));
    let isApproaching = orientation * dot(latest.tangent, query - latest.point) > 0 && orientation * cross2(start.point, latest.point) > 0;
    if (isApproaching && cross2(latest.tangent, query * (1 + settings.tolerance) - latest.point) <= 0) { low = latest; } else { high = latest.v; }
  }
  return low;
}
