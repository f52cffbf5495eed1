// Each disk's residual, sign·conj(Ψ + L) − a, from both parts of its local expansion L. gmres-start.wgsl has Ψ's series.

// #include "strong-sources.wgsl"
// #include "../krylov.wgsl"

@group(0) @binding(2) var<storage, read> balls: array<Ball>;
@group(0) @binding(3) var<storage, read> leaves: array<Leaf>;
@group(0) @binding(4) var<storage, read> targets: array<Target>;
@group(0) @binding(5) var<storage, read> series: array<vec2f>;
@group(0) @binding(6) var<storage, read> result: array<vec2f>;
@group(0) @binding(7) var<storage, read> doubleLocals: array<DoubleFloat>;
@group(0) @binding(8) var<storage, read_write> vectors: array<vec2f>;
@group(0) @binding(9) var<storage, read_write> constantErrors: array<ConstantError>;

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let disk = id.x;
  if (disk >= settings.diskCount) { return; }
  let slot = targets[disk].slot;
  let residuals = RESIDUAL * settings.slotCapacity + slot;
  let rounding = leaves[disk].radiusRounding;
  var power = widen(vec2f(balls[disk].size, 0));
  var ratio = DoubleFloat();
  if (settings.isLogarithmic != 0u) {
    ratio = doubleScaled(doubleInverse(doubleOfIntegers(balls[disk].anchor, balls[disk].offset)), vec2f(-balls[disk].radius, 0));
    power = doubleScaled(-ratio, parameters.channelScale);
  }
  for (var k = 1u; k <= targets[disk].order; k++) {
    let strong = forRadius(doubleSum(doubleOver(power, f32(k)), doubleLocals[slot + k]), k, rounding);
    let image = parameters.sign * doubleSum(doubleConjugate(strong), widen(result[slot + k]));
    vectors[residuals + k] = doubleSum(image, widen(-series[slot + k])).xy;
    power = doubleTimes(power, ratio);
  }
  let constant = doubleSum(doubleLocals[slot], widen(result[slot]));
  let change = doubleSum(doubleSum(constant, widen(-vectors[slot])), widen(-vectors[residuals]));
  constantErrors[leaves[disk].index] = ConstantError(change.xy, largestPart(result[slot]));
}
