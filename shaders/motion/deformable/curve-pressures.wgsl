// Replaces each node's potential by the jump in pressure and the displacement's slope, as `residualOfCurve` in
// residual.ts and film-forces.ts do. Each thread sums its curve's resultants itself, which saves two dispatches.

// #include "curves.wgsl"
// #include "derivative.wgsl"
// #include "interpolation.wgsl"

@group(0) @binding(5) var<storage, read> speeds: array<f32>;
@group(0) @binding(6) var<storage, read> filmNodes: array<FilmNode>;
@group(0) @binding(7) var<storage, read> filmEntries: array<u32>;
@group(0) @binding(8) var<storage, read> pressures: array<f32>;
@group(0) @binding(9) var<storage, read_write> potentials: array<vec2f>;

fn valueAt(node: u32) -> f32 { return speeds[node]; }

fn normalAt(node: u32) -> vec2f { return -timesI(normalize(nodes[node].tangent)); }

/// The films' drag on changes of shape, less its resultant.
fn dragAt(curve: Curve, index: u32) -> f32 {
  var velocity = vec2f();
  var force = vec2f();
  var resistance = mat2x2f();
  for (var t = curve.first; t < curve.first + curve.count; t++) {
    let flux = speeds[t] * nodes[t].jacobian;
    velocity += flux * nodes[t].position;
    if (nodes[t].drag == 0) { continue; }
    let normal = normalAt(t);
    force += nodes[t].drag * flux * normal;
    resistance += nodes[t].drag * nodes[t].jacobian * mat2x2f(normal.x * normal, normal.y * normal);
  }
  velocity *= curve.momentWeight;
  let own = nodes[index].drag * (speeds[index] - dot(velocity, normalAt(index)));
  return own - curve.momentWeight * dot(force - resistance * velocity, nodes[index].position);
}

fn filmPressureAt(curve: Curve, index: u32) -> f32 {
  var own = 0.0;
  var load = 0.0;
  for (var i = curve.firstFilmEntry; i < curve.endFilmEntry; i++) {
    let film = filmEntries[i] & ~REACTION;
    if (pressures[film] == 0) { continue; }
    if (filmEntries[i] >= REACTION) {
      load += pressures[film] * filmNodes[film].reactionScale * interpolationWeight(filmNodes[film], index - curve.first, curve.count);
    } else if (filmNodes[film].node == index) {
      own += pressures[film];
    }
  }
  return own + load / nodes[index].jacobian;
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= parameters.nodeCount) { return; }
  let node = nodes[id.x];
  let curve = curves[node.curve];
  let jump = node.stiffness * parameters.implicitStep * speeds[id.x] - dragAt(curve, id.x) - filmPressureAt(curve, id.x);
  let slope = curve.perimeterRadius * parameters.implicitStep * derivativeAt(curve, id.x - curve.first) / node.jacobian;
  potentials[id.x] = vec2f(potentials[id.x].x + jump, slope);
}
