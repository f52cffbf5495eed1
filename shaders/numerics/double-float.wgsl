// Complex numbers of about 44 bits, each the unevaluated sum of two vec2f (Dekker, Numer. Math. 18, 1971).
//
// A compiler may reassociate sums, which would cancel the rounding errors that these functions keep. So each rounded value
// passes through an integer operation with `opaqueZero()`, which the including shader reads from a buffer.

// #include "complex.wgsl"

/// The high part in xy, and the low in zw.
alias DoubleFloat = vec4f;

fn rounded(value: vec2f) -> vec2f { return bitcast<vec2f>(bitcast<vec2u>(value) ^ vec2u(opaqueZero())); }
fn widen(value: vec2f) -> DoubleFloat { return vec4f(value, 0, 0); }

/// `low` must be the smaller.
fn renormalize(high: vec2f, low: vec2f) -> DoubleFloat {
  let sum = rounded(high + rounded(low));
  return vec4f(sum, rounded(low) - rounded(sum - high));
}

fn doubleSum(a: DoubleFloat, b: DoubleFloat) -> DoubleFloat {
  let sum = rounded(a.xy + b.xy);
  let fromB = rounded(sum - a.xy);
  let error = rounded(a.xy - rounded(sum - fromB)) + rounded(b.xy - fromB);
  return renormalize(sum, rounded(error) + (a.zw + b.zw));
}

/// Two halves of 12 bits, whose products are exact.
fn splitMantissa(value: vec2f) -> vec4f {
  let high = bitcast<vec2f>(bitcast<vec2u>(value) & vec2u(0xfffff000u));
  return vec4f(high, rounded(value - high));
}

/// The product with a real number, whose high and low parts are `factor`.
fn doubleScaled(a: DoubleFloat, factor: vec2f) -> DoubleFloat {
  let product = rounded(a.xy * factor.x);
  let halves = splitMantissa(a.xy);
  let other = splitMantissa(factor.xx);
  let error = rounded(rounded(rounded(halves.xy * other.xy - product) + halves.xy * other.zw) + halves.zw * other.xy);
  return renormalize(product, error + (halves.zw * other.zw + (a.xy * factor.y + a.zw * factor.x)));
}

fn doubleTimes(a: DoubleFloat, b: DoubleFloat) -> DoubleFloat {
  return doubleSum(doubleScaled(a, b.xz), doubleScaled(vec4f(-a.y, a.x, -a.w, a.z), b.yw));
}

fn doubleConjugate(a: DoubleFloat) -> DoubleFloat { return a * vec4f(1, -1, 1, -1); }

/// The quotient by a real f32.
fn doubleOver(a: DoubleFloat, divisor: f32) -> DoubleFloat {
  let first = rounded(a.xy / divisor);
  return renormalize(first, doubleSum(a, -doubleScaled(widen(first), vec2f(divisor, 0))).xy / divisor);
}

/// One step of Newton's method from the inverse in f32.
fn doubleInverse(a: DoubleFloat) -> DoubleFloat {
  let first = rounded(inverseOf(a.xy));
  return renormalize(first, times(first, doubleSum(widen(vec2f(1, 0)), -doubleTimes(a, widen(first))).xy));
}

fn doubleOfIntegers(whole: vec2i, fraction: vec2f) -> DoubleFloat {
  let lowBits = whole & vec2i(0xff);
  return doubleSum(doubleSum(widen(vec2f(whole - lowBits)), widen(vec2f(lowBits))), widen(fraction));
}
