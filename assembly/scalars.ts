/** log₂ x to four digits, also near x = 1, which is enough to count terms. It gives about −1023 for 0. */
export function roughLog2(x: f64): f64 {
  const bits = reinterpret<i64>(x);
  const exponent = (bits - reinterpret<i64>(Math.SQRT1_2)) >> 52;
  const mantissa = reinterpret<f64>(bits - (exponent << 52));
  const t = (mantissa - 1) / (mantissa + 1);
  return f64(i32(exponent)) + t * (2 * Math.LOG2E + 0.98 * t * t);
}

// The built-in min and max spend several instructions on NaN and signed zeros.

export function larger(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function smaller(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}

/** memory.fill leaves WebAssembly, which costs more than clearing a short series. */
export function clear(from: usize, to: usize): void {
  for (let at = from; at < to; at += 16) v128.store(at, f64x2.splat(0));
}

/** 2^x to three digits, and to three digits of 2^x − 1 for small positive x. */
export function roughPower2(x: f64): f64 {
  const whole = floor(smaller(1000, larger(-1000, x)));
  const part = smaller(1, larger(0, x - whole));
  const scale = reinterpret<f64>(reinterpret<i64>(whole + (4503599627370496 + 1023)) << 52);
  return scale * (1 + part * (Math.LN2 + part * (0.2324 + part * 0.0744)));
}
