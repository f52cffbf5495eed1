// Begins a solve: the first product is of the whole guess.

// #include "course.wgsl"
// #include "../multipole/bounds.wgsl"
// #include "../multipole/refusal.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> given: MotionSettings;
@group(0) @binding(2) var<storage, read> targets: array<Target>;
@group(0) @binding(3) var<storage, read> history: array<vec2f>;
@group(0) @binding(4) var<storage, read_write> series: array<vec2f>;
@group(0) @binding(5) var<storage, read_write> result: array<vec2f>;
@group(0) @binding(6) var<storage, read_write> status: PlanStatus;
@group(0) @binding(7) var<storage, read_write> course: Course;
@group(0) @binding(8) var<storage, read_write> control: Control;
@group(0) @binding(9) var<storage, read_write> backlog: Backlog;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= settings.diskCount) { return; }
  let aim = targets[id.x];
  var gauge = Gauge(0, 1);
  for (var k = 1u; k <= aim.order; k++) {
    let term = history[GUESS * settings.slotRoom + aim.slot + k];
    series[aim.slot + k] = term;
    result[aim.slot + k] = vec2f();
    gauge = gauged(gauge, aim.growth, term);
  }
  series[aim.slot] = packBound(gauge.largest * aim.tail, aim.order);
  if (id.x != 0u) { return; }
  let isRefused = u32(isPlanRefused());
  course.standing = Standing(isRefused, isRefused, 0u, 0);
  course.best = 3e38;
  course.idle = 0u;
  atomicStore(&course.worst, 0u);
  atomicStore(&course.miss, 0u);
  atomicStore(&backlog.count, 0u);
  control = Control(isRefused, given.logAllowed, 1, 1);
}
