// A vec2f holds one complex number, and a Quad four.

struct Quad { re: vec4f, im: vec4f }

fn times(a: vec2f, b: vec2f) -> vec2f { return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x); }
fn conjugate(a: vec2f) -> vec2f { return vec2f(a.x, -a.y); }
fn inverseOf(a: vec2f) -> vec2f { return conjugate(a) / dot(a, a); }
fn divide(a: vec2f, b: vec2f) -> vec2f { return times(a, conjugate(b)) / dot(b, b); }

/// Within a factor √2 of the modulus, and safe from overflow.
fn largestPart(a: vec2f) -> f32 { return max(abs(a.x), abs(a.y)); }

/// One step of Horner's rule, sum·x·weight + term, in the lanes where `isTaken`.
fn hornerStep(sum: Quad, x: vec2f, weight: vec4f, term: vec2f, isTaken: vec4<bool>) -> Quad {
  let re = (sum.re * x.x - sum.im * x.y) * weight + term.x;
  let im = (sum.re * x.y + sum.im * x.x) * weight + term.y;
  return Quad(select(sum.re, re, isTaken), select(sum.im, im, isTaken));
}
