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

// The next two treat an f64's bit pattern as its logarithm. They are very cheap, and within a tenth of a bit.

export function crudeLog2(x: f64): f32 {
  return f32(i32(reinterpret<i64>(x) >> 32) - 0x3ff00000) * f32(1.0 / 0x100000);
}

/** For x from −1000 to 1000. */
export function crudePower2(x: f32): f64 {
  const bits = i32x4.extract_lane(i32x4.trunc_sat_f32x4_s(f32x4.splat(x * 0x100000)), 0);
  return reinterpret<f64>(i64(bits + 0x3ff00000) << 32);
}
