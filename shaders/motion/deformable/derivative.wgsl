// The derivative in t of `valueAt`, which the including shader defines on the nodes.

// #include "roots.wgsl"

/// f'_s = Σ_j ½ (−1)^(j + 1) cot(πj/n) (f_(s + j) − f_(s − j))
fn derivativeAt(curve: Curve, s: u32) -> f32 {
  var sum = 0.0;
  for (var j = curve.count / 2u - 1u; j > 0u; j--) {
    let root = halfRoot(j, curve.count);
    let difference = valueAt(curve.first + wrapped(s, j, curve.count)) - valueAt(curve.first + wrapped(s, curve.count - j, curve.count));
    sum = root.x / root.y * difference - sum;
  }
  return sum / 2;
}
