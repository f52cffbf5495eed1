// One step of GMRES on every disk's terms, with v the basis vector and next = w − α·v:
//
//     older ← fromBasis·v + fromNewer·newer + fromOlder·older
//     solution += step·older        residual ← shrink·residual + fromNext·next
//
// Slot 0 carries L₀ along, and is left out of every norm. After the first step its changes are small beside it, so they
// are summed apart from it, in the residual's slot 0.

// #include "krylov.wgsl"
// #include "error-check.wgsl"
// #include "../../multipole/p2m.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> parameters: GmresSettings;
@group(0) @binding(2) var<storage, read> state: GmresState;
@group(0) @binding(3) var<storage, read> leaves: array<Leaf>;
@group(0) @binding(4) var<storage, read> targets: array<Target>;
@group(0) @binding(5) var<storage, read_write> series: array<vec2f>;
@group(0) @binding(6) var<storage, read_write> result: array<vec2f>;
/// For each disk, relative to its error scale: the maps' largest residual and displacement, and its shrinkage.
@group(0) @binding(7) var<storage, read_write> parts: array<vec4f>;
@group(0) @binding(8) var<storage, read_write> first: array<vec2f>;
@group(0) @binding(9) var<storage, read_write> second: array<vec2f>;

/// From the old solution, residual and directions: the new solution, residual and direction.
fn updateTerm(update: Update, v: vec2f, next: vec2f, old: mat4x2f, isConstant: bool) -> mat3x2f {
  let direction = update.fromBasis * v + update.fromNewer * old[2] + update.fromOlder * old[3];
  let change = update.step * direction;
  let isSummedApart = isConstant && state.progress.steps > 0u;
  let residual = select(update.shrink * old[1] + update.fromNext * next, old[1] + change, isSummedApart);
  return mat3x2f(select(old[0] + change, old[0], isSummedApart), residual, direction);
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let disk = id.x;
  if (state.progress.isDone != 0u || disk >= settings.diskCount) { return; }
  let start = targets[disk].slot;
  let order = targets[disk].order;
  let growth = targets[disk].growth;
  let inverseSize = parameters.gain / leaves[disk].errorScale;
  let parity = state.progress.steps & 1u;
  // Where the solution, the residual, the newer direction and the older one begin.
  let vectors = settings.slotCapacity * vec4u(SOLUTION, RESIDUAL, DIRECTIONS + parity, DIRECTIONS + 1u - parity);
  let updates = state.updates;
  let scale = state.scale;
  let alpha = state.alpha;

  var running = RunningBound(0, 1);
  var squares = vec2f();
  var displacement = 0.0;
  var moments = vec3f();
  var k = 0u;
  loop {
    let slot = start + k;
    let at = vectors + slot;
    let w = result[slot];
    let v = select(scale * series[slot], w, k == 0u);
    let next = select(w - alpha * v, vec2f(), k == 0u);
    series[slot] = next;
    result[slot] = v;
    if (k > 0u) { running = extendBound(running, growth, next); }

    let one = updateTerm(updates[0], v, next, mat4x2f(first[at.x], first[at.y], first[at.z], first[at.w]), k == 0u);
    first[at.x] = one[0];
    first[at.y] = one[1];
    first[at.w] = one[2];
    if (k == 0u) {
      displacement = length(inverseSize * updates[0].step * one[2]);
    } else {
      squares.x += dot(inverseSize * one[1], inverseSize * one[1]);
    }
#if ${hasSecond}
    let two = updateTerm(updates[1], v, next, mat4x2f(second[at.x], second[at.y], second[at.z], second[at.w]), k == 0u);
    second[at.x] = two[0];
    second[at.y] = two[1];
    second[at.w] = two[2];
    if (k == 0u) {
      displacement = max(displacement, length(inverseSize * updates[1].step * two[2]));
    } else {
      squares.y += dot(inverseSize * two[1], inverseSize * two[1]);
      moments += momentsOf(k, inverseSize * one[0], inverseSize * two[0]);
    }
#endif
    k++;
    continuing { break if k > order; }
  }
  p2m(start, order, targets[disk].tail, running);
  parts[disk] = vec4f(sqrt(max(squares.x, squares.y)), displacement / leaves[disk].positionScale, 1 / trueSizes(moments).y, 0);
}
