// Decides whether a solve goes on, and with which blend of the last images. src/numerics/blend.ts explains that.

// #include "course.wgsl"
// #include "../multipole/flags.wgsl"
// #include "../multipole/gather-parts.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> given: MotionSettings;
@group(0) @binding(2) var<storage, read> parts: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> course: Course;
@group(0) @binding(4) var<storage, read_write> control: Control;
@group(0) @binding(5) var<storage, read_write> backlog: Backlog;

const DAMPING = 1e-4;

fn shortestBlend(count: u32) -> vec4f {
  var scales = vec4f();
  for (var i = 0u; i < count; i++) { scales[i] = inverseSqrt(max(course.gram[i][i], 1e-36)); }
  var rows = mat4x4f();
  for (var i = 0u; i < DEPTH; i++) {
    if (i < count) { rows[i] = scales[i] * (scales * course.gram[i]); }
    rows[i][i] = 1 + DAMPING;
  }
  var right = scales / max(max(scales.x, scales.y), max(scales.z, scales.w));
  let weights = right;
  for (var i = 0u; i < count; i++) {
    for (var row = 0u; row < count; row++) {
      let factor = select(rows[row][i] / rows[i][i], 0, row == i);
      rows[row] -= factor * rows[i];
      right[row] -= factor * right[i];
    }
  }
  let shares = weights * right / vec4f(rows[0].x, rows[1].y, rows[2].z, rows[3].w);
  return shares / dot(shares, vec4f(1));
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32) {
  let products = gatherParts(lane, vec4(true));
  if (lane != 0u || course.standing.isDone != 0u) { return; }
  let steps = course.standing.steps;
  let worst = given.residualWeight * bitcast<f32>(atomicExchange(&course.worst, 0u));
  let error = bitcast<f32>(max(bitcast<u32>(worst), atomicExchange(&course.miss, 0u)));
  course.idle = select(course.idle + 1u, 0u, error < course.best / 2);
  if (course.idle == 0u) { course.best = error; }
  let isDone = u32(!(error > given.goal) || course.idle > given.patience);
  course.standing = Standing(isDone, 0u, steps + 1u, error);
  control.isDone = isDone;
  atomicStore(&backlog.count, 0u);

  let turn = steps % DEPTH;
  course.gram[turn] = products;
  for (var i = 0u; i < DEPTH; i++) { course.gram[i][turn] = products[i]; }
  course.shares = shortestBlend(min(steps + 1u, DEPTH));
}
