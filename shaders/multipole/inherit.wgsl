// What a ball inherits of its ancestors' local series. With δ and t its centre and radius within an ancestor's ball,
//
//     L_l += t^l Σ_k C(k, l) δ^(k − l) A_k,
//
// by Horner's rule in δ, for four l at a time. The slot after a cluster's local terms says how many they are.

// #include "records.wgsl"
// #include "flags.wgsl"
// #include "../numerics/complex.wgsl"

fn termsOfCluster(slot: u32) -> u32 {
  return u32(i32(locals[slot + CLUSTER_TERMS].x));
}

fn step(sum: Quad, k: f32, l: vec4f, delta: vec2f, term: vec2f) -> Quad {
  return hornerStep(sum, delta, (k + 1) / max(k + 1 - l, vec4f(1)), term, vec4f(k) >= l);
}

/// One link's part of block `block`. Whole blocks of the ancestor are valid, as far as it has any of their terms.
fn shift(link: u32, block: u32) -> Quad {
  let source = links[link].source;
  let slot = source & SLOT_MASK;
  var k = (termsOfCluster(slot) + 3u) & ~3u;
  var sum = Quad();
  if (k <= 4u * block || (source & COMPOSED) != 0u) { return sum; }
  let shape = shapes[link];
  let delta = vec2f(shape.re, shape.im);
  let l = f32(i32(4u * block)) + vec4f(0, 1, 2, 3);
  loop {
    k -= 4u;
    let place = f32(i32(k));
    sum = step(sum, place + 3, l, delta, locals[slot + k + 3u]);
    sum = step(sum, place + 2, l, delta, locals[slot + k + 2u]);
    sum = step(sum, place + 1, l, delta, locals[slot + k + 1u]);
    sum = step(sum, place, l, delta, locals[slot + k]);
    continuing { break if k <= 4u * block; }
  }
  let square = shape.ratio * shape.ratio;
  let fourth = square * square;
  let eighth = fourth * fourth;
  let factors = select(vec3f(1), vec3f(fourth, eighth, eighth * eighth), (vec3u(block) & vec3u(1, 2, 4)) != vec3u());
  let powers = factors.x * factors.y * factors.z * vec4f(1, shape.ratio, square, square * shape.ratio);
  return Quad(sum.re * powers, sum.im * powers);
}

/// A block of the ball's whole local series. The terms past its order are not to be used.
fn localBlock(ball: u32, block: u32) -> mat4x2f {
  var sum = Quad();
  var link = targets[ball].firstDownward;
  let end = targets[ball].endLink;
  if (link < end && 4u * block < CLUSTER_TERMS) {
    loop {
      let part = shift(link, block);
      sum = Quad(sum.re + part.re, sum.im + part.im);
      link++;
      continuing { break if link >= end; }
    }
  }
  var terms = transpose(mat2x4f(sum.re, sum.im));
  let slot = targets[ball].slot + 4u * block;
  if (4u * block < targets[ball].localTerms) { terms += mat4x2f(locals[slot], locals[slot + 1u], locals[slot + 2u], locals[slot + 3u]); }
  return terms;
}
