// L2L, local to local, from each of a ball's ancestors in the stage above. With δ and t the ball's centre and radius
// relative to the ancestor's,
//
//     L_l += t^l Σ_k C(k, l) δ^(k − l) A_k,
//
// by Horner's rule in δ, for four l at a time. The slot after a cluster's local terms holds their number.

// #include "records.wgsl"
// #include "tags.wgsl"
// #include "../numerics/complex.wgsl"

fn termsOfCluster(slot: u32) -> u32 {
  return u32(i32(locals[slot + CLUSTER_TERMS].x));
}

fn step(sum: Quad, k: f32, l: vec4f, delta: vec2f, term: vec2f) -> Quad {
  return hornerStep(sum, delta, (k + 1) / max(k + 1 - l, vec4f(1)), term, vec4f(k) >= l);
}

/// One ancestor's part of block `block`. The ancestor's blocks are valid in whole, up to its last term.
fn l2l(interaction: u32, block: u32) -> Quad {
  let source = interactions[interaction].source;
  let slot = source & SLOT_MASK;
  var k = (termsOfCluster(slot) + 3u) & ~3u;
  var sum = Quad();
  if (k <= 4u * block || (source & HAS_FOCUS) != 0u) { return sum; }
  let translation = translations[interaction];
  let delta = vec2f(translation.re, translation.im);
  let l = f32(i32(4u * block)) + vec4f(0, 1, 2, 3);
  loop {
    k -= 4u;
    let base = f32(i32(k));
    sum = step(sum, base + 3, l, delta, locals[slot + k + 3u]);
    sum = step(sum, base + 2, l, delta, locals[slot + k + 2u]);
    sum = step(sum, base + 1, l, delta, locals[slot + k + 1u]);
    sum = step(sum, base, l, delta, locals[slot + k]);
    continuing { break if k <= 4u * block; }
  }
  let square = translation.ratio * translation.ratio;
  let fourth = square * square;
  let eighth = fourth * fourth;
  let factors = select(vec3f(1), vec3f(fourth, eighth, eighth * eighth), (vec3u(block) & vec3u(1, 2, 4)) != vec3u());
  let powers = factors.x * factors.y * factors.z * vec4f(1, translation.ratio, square, square * translation.ratio);
  return Quad(sum.re * powers, sum.im * powers);
}

/// A block of the ball's complete local expansion. The terms past its order are not valid.
fn localBlock(ball: u32, block: u32) -> mat4x2f {
  var sum = Quad();
  var interaction = targets[ball].firstL2l;
  let end = targets[ball].end;
  if (interaction < end && 4u * block < CLUSTER_TERMS) {
    loop {
      let part = l2l(interaction, block);
      sum = Quad(sum.re + part.re, sum.im + part.im);
      interaction++;
      continuing { break if interaction >= end; }
    }
  }
  var terms = transpose(mat2x4f(sum.re, sum.im));
  let slot = targets[ball].slot + 4u * block;
  if (4u * block < targets[ball].localTerms) { terms += mat4x2f(locals[slot], locals[slot + 1u], locals[slot + 2u], locals[slot + 3u]); }
  return terms;
}
