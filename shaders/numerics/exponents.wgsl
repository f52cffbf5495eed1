// A number beyond f32's range is stored as a mantissa near 1 and a separate integer exponent.

fn exponentOf(positive: f32) -> i32 { return (bitcast<i32>(positive) >> 23) - 127; }

/// Exactly 2^exponent up to 2^127, and 0 below 2^−126.
fn powerOfTwo(exponent: i32) -> f32 { return bitcast<f32>((clamp(exponent, -127, 127) + 127) << 23); }

/// log₂ of a float, from its bit pattern. It is very cheap, and within a tenth of a bit.
fn crudeLog2(bits: i32) -> f32 { return f32(bits) * 0x1p-23 - 127; }
