// The bindings of the shaders that have a thread for each node.

// #include "records.wgsl"
// #include "../../multipole/records.wgsl"
// #include "../../numerics/complex.wgsl"

@group(0) @binding(0) var<uniform> parameters: CurveSettings;
@group(0) @binding(1) var<uniform> control: Control;
@group(0) @binding(2) var<storage, read> curves: array<Curve>;
@group(0) @binding(3) var<storage, read> nodes: array<CurveNode>;

fn timesI(a: vec2f) -> vec2f { return vec2f(-a.y, a.x); }
