// A v128 holds one complex number, the real part in lane 0. Where two problems run side by side, one v128 holds both
// real parts instead and another both imaginary parts.

export function complex(re: f64, im: f64): v128 {
  return f64x2.replace_lane(f64x2.splat(re), 1, im);
}

export function real(a: v128): f64 {
  return f64x2.extract_lane(a, 0);
}

export function imaginary(a: v128): f64 {
  return f64x2.extract_lane(a, 1);
}

export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

export function subtract(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}

export function times(a: v128, factor: f64): v128 {
  return f64x2.mul(a, f64x2.splat(factor));
}

export function conjugate(a: v128): v128 {
  return v128.xor(a, f64x2(0, -0));
}

/** Lane 0 of each. */
export function lows(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}

/** Lane 1 of each. */
export function highs(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}

export function timesI(a: v128): v128 {
  const flipped = conjugate(a);
  return v128.shuffle<f64>(flipped, flipped, 1, 0);
}

export function multiply(a: v128, b: v128): v128 {
  return add(f64x2.mul(lows(a, a), b), f64x2.mul(highs(a, a), timesI(b)));
}

export function laneSum(a: v128): f64 {
  return real(a) + imaginary(a);
}

export function squaredModulus(a: v128): f64 {
  return laneSum(f64x2.mul(a, a));
}

export function modulus(a: v128): f64 {
  return sqrt(squaredModulus(a));
}

export function divide(a: v128, b: v128): v128 {
  return multiply(a, times(conjugate(b), 1 / squaredModulus(b)));
}

/** Lane by lane, the real part of a·b. */
export function productRe(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
  return f64x2.sub(f64x2.mul(aRe, bRe), f64x2.mul(aIm, bIm));
}

/** Lane by lane, the imaginary part of a·b. */
export function productIm(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
  return f64x2.add(f64x2.mul(aRe, bIm), f64x2.mul(aIm, bRe));
}

/** The bits of a complex number as two f32. */
export function narrow(value: v128): u64 {
  return i64x2.extract_lane(f32x4.demote_f64x2_zero(value), 0);
}

/** Loads two f32 as a complex number in f64. */
export function widen(at: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at));
}
