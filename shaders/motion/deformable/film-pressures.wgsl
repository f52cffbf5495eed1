// The change in each FilmNode's pressure. assembly/motion/deformable/film-pressure.ts has the law. A step that gives
// Newton's residual linearizes it anew.

// #include "curves.wgsl"
// #include "interpolation.wgsl"
// #include "newton-state.wgsl"

@group(0) @binding(5) var<storage, read> state: NewtonState;
@group(0) @binding(6) var<storage, read> speeds: array<f32>;
@group(0) @binding(7) var<storage, read> filmNodes: array<FilmNode>;
@group(0) @binding(8) var<storage, read_write> linearizedGaps: array<f32>;
@group(0) @binding(9) var<storage, read_write> pressures: array<f32>;

/// A gap that is within this fraction of its linearization keeps that. Less would let f32's rounding of the whole
/// pressure drown a small increment.
const MIN_GAP_CHANGE = 1e-3;

fn speedAtFoot(film: FilmNode) -> f32 {
  let curve = curves[film.source];
  var sum = 0.0;
  for (var s = 0u; s < curve.count; s++) { sum += interpolationWeight(film, s, curve.count) * speeds[curve.first + s]; }
  return sum;
}

/// The tangent of (1 − x)⁴/x at `about`: its value at `gap`, and its slope.
fn tangentAt(about: f32, gap: f32) -> vec2f {
  let x = min(1, about);
  let scale = (1 - x) * (1 - x) * (1 - x) / x;
  let slope = -scale * (4 + (1 - x) / x);
  return vec2f(scale * (1 - x) + slope * (gap - about), slope);
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= parameters.filmNodeCount) { return; }
  let film = filmNodes[id.x];
  let isResidual = state.basisSize == 0u;
  var about = linearizedGaps[id.x];
  pressures[id.x] = 0;
  if (!isResidual && about >= 1) { return; }
  var closing = film.alignment * speeds[film.node];
  if (film.source != NO_CURVE) { closing += speedAtFoot(film); }
  closing *= parameters.implicitStep / film.clearance;
  // Newton's method overshoots on so convex a function, so one iteration at most halves a gap.
  let next = max(film.gap - closing, min(about, 1) / 2);
  if (isResidual && abs(next - about) > MIN_GAP_CHANGE * about) { about = next; }
  linearizedGaps[id.x] = about;
  let tangent = tangentAt(about, film.gap);
  var change = -tangent.y * closing;
  if (isResidual && about != film.hostLinearizedGap) { change += tangent.x - tangentAt(film.hostLinearizedGap, film.gap).x; }
  pressures[id.x] = film.pressureScale * change;
}
