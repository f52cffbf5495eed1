// Starts GMRES: clears the maps' vectors, and makes the residual the first basis vector.

// #include "krylov.wgsl"
// #include "../../multipole/p2m.wgsl"
// #include "../../multipole/positions.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> parameters: GmresSettings;
@group(0) @binding(2) var<storage, read> balls: array<Ball>;
@group(0) @binding(3) var<storage, read> leaves: array<Leaf>;
@group(0) @binding(4) var<storage, read> targets: array<Target>;
@group(0) @binding(5) var<storage, read_write> series: array<vec2f>;
@group(0) @binding(6) var<storage, read_write> result: array<vec2f>;
/// For each disk: its part of the squared norm, and that norm relative to its size.
@group(0) @binding(7) var<storage, read_write> parts: array<vec4f>;
@group(0) @binding(8) var<storage, read_write> first: array<vec2f>;
@group(0) @binding(9) var<storage, read_write> second: array<vec2f>;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let disk = id.x;
  if (disk >= settings.diskCount) { return; }
  let dest = targets[disk];
  if (dest.slot + dest.order >= settings.slotCapacity) { return; }
  let size = balls[disk].size;
  let inverseSize = parameters.gain / leaves[disk].errorScale;
  // The Taylor series of Ψ has the terms power/k, where each power is `ratio` times the last.
  let isLogarithmic = settings.isLogarithmic != 0u;
  let ratio = select(vec2f(), -radiusOverCenter(positionOf(disk)), isLogarithmic);
  let center = vec2f(balls[disk].anchor) + balls[disk].offset;
  var power = size * select(vec2f(1, 0), conjugate(center) / max(length(center), 1e-20), isLogarithmic);

  var running = RunningBound(0, 1);
  var squares = vec2f();
  for (var k = 0u; k <= dest.order; k++) {
    let slot = dest.slot + k;
    let weight = f32(i32(k));
    var term = vec2f();
    if (k > 0u) {
      term = select(first[RESIDUAL * settings.slotCapacity + slot], parameters.sign / weight * conjugate(power), parameters.isUniformFlow != 0u);
      power = times(power, ratio);
      running = extendBound(running, dest.growth, term);
    }
    squares += weight * vec2f(dot(term, term), dot(inverseSize * term, inverseSize * term));
    series[slot] = term;
    result[slot] = vec2f();
#for $i in 0..${vectorsPerMap}
    first[$iu * settings.slotCapacity + slot] = select(vec2f(), term, $iu == RESIDUAL);
#if ${hasSecond}
    second[$iu * settings.slotCapacity + slot] = select(vec2f(), -term, $iu == RESIDUAL);
#endif
#endfor
  }
  p2m(dest.slot, dest.order, dest.tail, running);
  parts[disk] = vec4f(squares.x, sqrt(squares.y), 0, 0);
}
