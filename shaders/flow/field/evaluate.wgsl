// Both slit maps at one point s = Ψ(u). Each is s plus the Cauchy integrals over the disks: those of the far disks are
// one local expansion for each cell of a quadtree (L2P), and the near ones are summed directly, Σ a_k v^−k (P2P).
// A vec4f holds two complex numbers: the vertical map's, then the horizontal's.

// #include "../../numerics/complex.wgsl"

/// `quadratic` is the second Taylor coefficient, which is half the second derivative.
struct Sum { value: vec4f, slope: vec4f, quadratic: vec4f }
/// `proximity` is the largest |1/v|² of a near disk, and `lengthScale` the length over which the maps vary.
struct Maps { value: vec4f, slope: vec4f, quadratic: vec4f, proximity: f32, lengthScale: f32, isValid: bool }

const HALF_PI = 1.5707963;

fn timesBoth(a: vec4f, b: vec2f) -> vec4f { return a * b.x + vec4f(-a.y, a.x, -a.w, a.z) * b.y; }
fn combineMaps(a: vec4f) -> vec2f { return settings.verticalWeight * a.xy + settings.horizontalWeight * a.zw; }

fn termsAt(slot: u32) -> vec4f {
  let terms = series[slot];
  return vec4f(terms.vertical, terms.horizontal);
}

/// Σ a_k x^k for k = 1 … terms, and its derivatives.
fn sumSeries(slot: u32, terms: u32, x: vec2f) -> Sum {
  var sum = Sum();
  for (var k = terms; k > 0u; k--) {
    let inner = sum.value + termsAt(slot + k);
    sum = Sum(timesBoth(inner, x), timesBoth(sum.slope, x) + inner, timesBoth(sum.quadratic, x) + sum.slope);
  }
  return sum;
}

/// The smallest cell that holds a point. It is a leaf wherever the host has predicted that one is needed.
fn leafAt(clamped: vec2f) -> u32 {
  var index = 0u;
  var center = vec2f();
  var half = settings.half;
  var next = 1u;
  while (next != 0u) {
    let upper = clamped >= center;
    next = cells[index].children[u32(upper.x) + 2u * u32(upper.y)];
    index = select(next, index, next == 0u);
    half /= 2;
    center += select(vec2f(-half), vec2f(half), upper);
  }
  return index;
}

/// No series is summed past `maxTerms`.
fn evaluate(s: vec2f, maxTerms: u32) -> Maps {
  let clamped = clamp(s, vec2f(-settings.half), vec2f(settings.half));
  let index = leafAt(clamped);
  let cellTerms = cells[index].terms;
  let localScale = cells[index].localScale;
  var offset = clamped - cells[index].center;
  var chain = localScale;
#if ${isChannel}
  // e^x − 1 by its series, since WGSL's sine is too inaccurate.
  let x = HALF_PI * offset;
  let one = vec2f(1, 0);
  offset = times(one + times(one + times(one + times(one + times(one + x / 6, x / 5), x / 4), x / 3), x / 2), x);
  chain = HALF_PI * times(localScale, one + offset);
#endif
  offset = times(localScale, offset);
  // A cell that is no leaf has no slots of its own.
  let slot = select(0u, cells[index].slot, cellTerms > 0u);
  var sum = sumSeries(slot, min(maxTerms, max(cellTerms, 1u) - 1u), offset);
  sum.value += termsAt(slot);

  var proximity = 0.0;
  var lengthScale = 1.0;
  var isValid = cellTerms > 0u;
  let endNear = select(0u, cells[index].endNear, isValid);
  for (var i = cells[index].firstNear; i < endNear; i++) {
    let near = nears[i];
    let fromFocus = near.fromFocus + offset * vec2f(1, near.flip);
    let square = dot(fromFocus, fromFocus);
    let inverse = conjugate(fromFocus) / max(square, 1e-30);
    let x = near.stretch * inverse - conjugate(near.focus);
    let inverseSquare = dot(x, x);
    isValid = isValid && inverseSquare * inverseSquare <= near.growth && square > 1e-30;
    let terms = min(near.order, 1u + u32(max(0, near.bits / (near.logDecay - log2(inverseSquare + 1e-30) / 2))));
    let part = sumSeries(near.slot, select(0u, min(terms, maxTerms), isValid), x);
    let flip = vec4f(1, near.flip, 1, near.flip);
    sum.value += flip * part.value;
    let rate = near.stretch * times(inverse, inverse);
    sum.slope -= flip * timesBoth(part.slope, rate);
    sum.quadratic += flip * timesBoth(part.slope + timesBoth(part.quadratic, near.stretch * inverse), times(rate, inverse));
    proximity = max(proximity, inverseSquare);
    lengthScale = min(lengthScale, sqrt(square) * min(1, abs(near.logDecay + 1 - inverseSquare)));
  }
  let slope = timesBoth(sum.slope, chain);
  var quadratic = timesBoth(sum.quadratic, times(chain, chain));
#if ${isChannel}
  quadratic += HALF_PI / 2 * slope;
#endif
  return Maps(sum.value + s.xyxy, slope + vec4f(1, 0, 1, 0), quadratic, proximity, lengthScale / length(chain), isValid);
}
