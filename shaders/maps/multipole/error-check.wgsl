// A bubble's true size from its two series, as assembly/maps/multipole/error-check.ts explains it.

/// Sums over the terms a of the vertical map and b of the horizontal: (Σ k a·b, Σ |a|², Σ |b|²).
fn momentsOf(k: u32, a: vec2f, b: vec2f) -> vec3f {
  return vec3f(f32(i32(k)) * dot(a, b), dot(a, a), dot(b, b));
}

/// The bubble's thickness, and the size that its errors are relative to.
fn trueSizes(moments: vec3f) -> vec2f {
  let length = sqrt(max(max(moments.y, moments.z), 1e-30));
  let thickness = max(abs(moments.x) / length, 1e-15);
  return vec2f(thickness, thickness * min(1, 2 * sqrt(thickness / length)));
}
