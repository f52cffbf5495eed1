// Moves the iterate to the weighted sum of the last images G(a). The next product is of that change.

// #include "solver-state.wgsl"
// #include "../../multipole/p2m.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<storage, read> targets: array<Target>;
@group(0) @binding(2) var<storage, read_write> history: array<vec2f>;
@group(0) @binding(3) var<storage, read_write> series: array<vec2f>;
@group(0) @binding(4) var<storage, read_write> solver: FixedPointState;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (solver.status.isDone != 0u || id.x >= settings.diskCount) { return; }
  let start = targets[id.x].slot;
  let order = targets[id.x].order;
  let growth = targets[id.x].growth;
  let weights = solver.weights;
  let rings = settings.slotCapacity * (IMAGES + min(vec4u(0, 1, 2, 3), vec4u(solver.status.iterations - 1u)));
  var running = RunningBound(0, 1);
  var k = 1u;
  loop {
    let at = rings + start + k;
    let iterate = ITERATE_VECTOR * settings.slotCapacity + start + k;
    let old = history[iterate];
    let next = old + mat4x2f(history[at.x] - old, history[at.y] - old, history[at.z] - old, history[at.w] - old) * weights;
    history[iterate] = next;
    series[start + k] = next - old;
    running = extendBound(running, growth, next - old);
    k++;
    continuing { break if k > order; }
  }
  p2m(start, order, targets[id.x].tail, running);
}
