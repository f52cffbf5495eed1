// Each bubble's velocity from its ambient flow V = 1 + y₁/r, with the present contact forces.

// #include "velocity-law.wgsl"
// #include "../../multipole/records.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> control: Control;
@group(0) @binding(2) var<storage, read> leaves: array<Leaf>;
@group(0) @binding(3) var<storage, read> result: array<vec2f>;
@group(0) @binding(4) var<storage, read_write> bodies: array<Body>;
@group(0) @binding(5) var<uniform> parameters: RoundSettings;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= settings.diskCount) { return; }
  let leaf = leaves[id.x];
  var body = bodies[leaf.index];
  body.ambientFlow = vec2f(1, 0) + result[leaf.start + 1u] / leaf.errorScale;
  bodies[leaf.index] = applyVelocityLaw(body, parameters.minRoot);
}
