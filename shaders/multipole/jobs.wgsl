// Multipole to local. With x = r_source/d and y = −r_target/d, d being the way from the source to the target,
//
//     L_l += y^l Σ_k C(k + l − 1, l) x^k a_k.

// #include "bounds.wgsl"
// #include "flags.wgsl"

/// `flip` conjugates the terms of a mirror image.
struct Source { slot: u32, terms: u32, flip: f32 }

fn sourceOf(flagged: u32) -> Source {
  let slot = flagged & SLOT_MASK;
  return Source(slot, boundAt(slot).terms, select(1.0, -1.0, flagged >= CONJUGATED));
}

fn sourceTerm(source: Source, k: u32) -> vec2f {
  let term = termAt(source.slot, k, source.terms);
  return vec2f(term.x, source.flip * term.y);
}

/// How many terms of the source and of the target a link needs, each with a fraction that is to be dropped.
fn needsOf(link: Link, bound: Bound, logAllowed: f32, order: f32) -> vec2f {
  let needs = countTerms(link.rates, bound.logStrength - logAllowed);
  let isLeftOut = needs.x < 1 || (link.source & COMPOSED) != 0u;
  return select(min(needs, vec2f(f32(i32(bound.terms)), order + 1)), vec2f(), isLeftOut);
}
