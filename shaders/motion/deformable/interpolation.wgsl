// Trigonometric interpolation at a film's foot point.

// #include "roots.wgsl"

/// At the node index u, node s of n has the weight sin(π(u − s)) cot(π(u − s)/n) / n.
fn interpolationWeight(film: FilmNode, s: u32, count: u32) -> f32 {
  let ahead = select(s, s + count, s < film.foot) - film.foot;
  let turn = times(film.footTurn, conjugate(halfRoot(ahead, count)));
  return select(film.footScale, -film.footScale, (ahead & 1u) != 0u) * turn.x / turn.y;
}
