// Begins a run: clears the maps' vectors, and makes the residual the first basis vector.

// #include "krylov.wgsl"
// #include "../../multipole/bounds.wgsl"
// #include "../../multipole/places.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> given: RunSettings;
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
  let aim = targets[disk];
  if (aim.slot + aim.order >= settings.slotRoom) { return; }
  let size = balls[disk].size;
  let perSize = given.gain / leaves[disk].yardstick;
  // The Taylor series of Ψ has the terms power/k, where each power is `ratio` times the last.
  let isLogarithmic = settings.isLogarithmic != 0u;
  let ratio = select(vec2f(), -radiusOverCenter(placeOf(disk)), isLogarithmic);
  let center = vec2f(balls[disk].anchor) + balls[disk].offset;
  var power = size * select(vec2f(1, 0), conjugate(center) / max(length(center), 1e-20), isLogarithmic);

  var gauge = Gauge(0, 1);
  var squares = vec2f();
  for (var k = 0u; k <= aim.order; k++) {
    let slot = aim.slot + k;
    let weight = f32(i32(k));
    var term = vec2f();
    if (k > 0u) {
      term = select(first[RESIDUAL * settings.slotRoom + slot], given.sign / weight * conjugate(power), given.isForced != 0u);
      power = times(power, ratio);
      gauge = gauged(gauge, aim.growth, term);
    }
    squares += weight * vec2f(dot(term, term), dot(perSize * term, perSize * term));
    series[slot] = term;
    result[slot] = vec2f();
#for $i in 0..${vectorsPerMap}
    first[$iu * settings.slotRoom + slot] = select(vec2f(), term, $iu == RESIDUAL);
#if ${hasSecond}
    second[$iu * settings.slotRoom + slot] = select(vec2f(), -term, $iu == RESIDUAL);
#endif
#endfor
  }
  series[aim.slot] = packBound(gauge.largest * aim.tail, aim.order);
  parts[disk] = vec4f(squares.x, sqrt(squares.y), 0, 0);
}
