// Removes the aliases from each curve's expansion as the CPU's `dealias` does, and bounds it for the FMM.

// #include "../../multipole/p2m.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> control: Control;
@group(0) @binding(2) var<storage, read> targets: array<Target>;
@group(0) @binding(3) var<storage, read> aliases: array<vec2f>;
@group(0) @binding(4) var<storage, read_write> series: array<vec2f>;
@group(0) @binding(5) var<storage, read_write> result: array<vec2f>;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= settings.diskCount) { return; }
  let disk = targets[id.x];
  var running = RunningBound(0, 1);
  for (var k = 1u; k <= disk.order; k++) {
    var term = series[disk.slot + k];
    for (var l = 1u; l < k; l++) { term -= times(aliases[disk.slot + k - l], series[disk.slot + l]); }
    series[disk.slot + k] = term;
    running = extendBound(running, disk.growth, term);
    result[disk.slot + k] = vec2f();
  }
  p2m(disk.slot, disk.order, disk.tail, running);
}
