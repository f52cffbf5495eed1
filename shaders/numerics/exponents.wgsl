// Numbers beyond f32's range are carried as a value near 1 and a whole exponent.

fn exponentOf(positive: f32) -> i32 { return (bitcast<i32>(positive) >> 23) - 127; }

/// Exactly 2^exponent up to 2^127, and 0 below 2^−126.
fn powerOfTwo(exponent: i32) -> f32 { return bitcast<f32>((clamp(exponent, -127, 127) + 127) << 23); }

/// The logarithm that a float's bits spell. It is within a tenth of a bit, and takes no time.
fn crudeLog2(bits: i32) -> f32 { return f32(bits) * 0x1p-23 - 127; }
