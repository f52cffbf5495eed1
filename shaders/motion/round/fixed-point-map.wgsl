// Each disk's part of G(a), of the residual G(a) − a, and of that residual's inner products with the last few.

// #include "solver-state.wgsl"
// #include "../../multipole/records.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<storage, read> leaves: array<Leaf>;
@group(0) @binding(2) var<storage, read> result: array<vec2f>;
@group(0) @binding(3) var<storage, read> bodies: array<Body>;
@group(0) @binding(4) var<storage, read_write> history: array<vec2f>;
@group(0) @binding(5) var<storage, read_write> parts: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> solver: FixedPointState;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (solver.status.isDone != 0u || id.x >= settings.diskCount) { return; }
  let leaf = leaves[id.x];
  let stride = settings.slotCapacity;
  let iterations = solver.status.iterations;
  let newest = iterations % DEPTH;
  // The newest residual replaces those that this solve has not made yet.
  let rings = stride * (RESIDUALS + min(vec4u(0, 1, 2, 3), vec4u(iterations)));
  let first = leaf.errorScale * (bodies[leaf.index].ambientFlow - bodies[leaf.index].velocity);
  var products = vec4f();
  var k = 1u;
  loop {
    let slot = leaf.start + k;
    let image = select(result[slot], first, k == 1u);
    let residual = image - history[ITERATE_VECTOR * stride + slot];
    history[LATEST_VECTOR * stride + slot] = image;
    history[(IMAGES + newest) * stride + slot] = image;
    history[(RESIDUALS + newest) * stride + slot] = residual;
    let at = rings + slot;
    products += (f32(k) * residual) * mat4x2f(history[at.x], history[at.y], history[at.z], history[at.w]);
    k++;
    continuing { break if k > leaf.order; }
  }
  parts[id.x] = products;
  atomicMax(&solver.maxResidual, bitcast<u32>(sqrt(products[newest]) / leaf.errorScale));
}
