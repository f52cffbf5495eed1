// Starts a solve: the first product is of the whole warm start.

// #include "solver-state.wgsl"
// #include "../../multipole/p2m.wgsl"
// #include "../../multipole/refusal.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> parameters: RoundSettings;
@group(0) @binding(2) var<storage, read> targets: array<Target>;
@group(0) @binding(3) var<storage, read> history: array<vec2f>;
@group(0) @binding(4) var<storage, read_write> series: array<vec2f>;
@group(0) @binding(5) var<storage, read_write> result: array<vec2f>;
@group(0) @binding(6) var<storage, read_write> status: PlanStatus;
@group(0) @binding(7) var<storage, read_write> solver: FixedPointState;
@group(0) @binding(8) var<storage, read_write> control: Control;
@group(0) @binding(9) var<storage, read_write> m2lQueue: M2lQueue;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= settings.diskCount) { return; }
  let disk = targets[id.x];
  var running = RunningBound(0, 1);
  for (var k = 1u; k <= disk.order; k++) {
    let term = history[ITERATE_VECTOR * settings.slotCapacity + disk.slot + k];
    series[disk.slot + k] = term;
    result[disk.slot + k] = vec2f();
    running = extendBound(running, disk.growth, term);
  }
  p2m(disk.slot, disk.order, disk.tail, running);
  if (id.x != 0u) { return; }
  let isRefused = u32(isPlanRefused());
  solver.status = FixedPointStatus(isRefused, isRefused, 0u, 0);
  solver.bestError = 3e38;
  solver.stalled = 0u;
  atomicStore(&solver.maxResidual, 0u);
  atomicStore(&solver.contactError, 0u);
  atomicStore(&m2lQueue.count, 0u);
  control = Control(isRefused, parameters.logTolerance, 1, 1, ALL_STRENGTHS);
}
