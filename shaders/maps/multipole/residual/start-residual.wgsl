// Starts the product of a map's solution with the weak sources.

// #include "records.wgsl"
// #include "../../../multipole/p2m.wgsl"
// #include "../../../multipole/tags.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> parameters: ResidualSettings;
@group(0) @binding(2) var<storage, read> targets: array<Target>;
@group(0) @binding(3) var<storage, read> vectors: array<vec2f>;
@group(0) @binding(4) var<storage, read_write> series: array<vec2f>;
@group(0) @binding(5) var<storage, read_write> control: Control;
@group(0) @binding(6) var<storage, read_write> m2lQueue: M2lQueue;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= settings.diskCount) { return; }
  let disk = targets[id.x];
  var running = RunningBound(0, 1);
  for (var k = 1u; k <= disk.order; k++) {
    series[disk.slot + k] = vectors[disk.slot + k];
    running = extendBound(running, disk.growth, vectors[disk.slot + k]);
  }
  p2m(disk.slot, disk.order, disk.tail, running);
  if (id.x != 0u) { return; }
  atomicStore(&m2lQueue.count, 0u);
  control = Control(0u, parameters.logTolerance, 1, 0, parameters.maxLogStrength);
}
