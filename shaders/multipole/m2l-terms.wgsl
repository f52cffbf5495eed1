// What the M2L shaders have in common. With d from the source to the target, x = r_source/d and y = −r_target/d,
//
//     L_l += y^l Σ_k C(k + l − 1, l) x^k a_k.

// #include "bounds.wgsl"
// #include "tags.wgsl"

/// `flip` conjugates the terms of a mirror image.
struct Source { slot: u32, terms: u32, flip: f32 }

fn sourceOf(tagged: u32) -> Source {
  let slot = tagged & SLOT_MASK;
  return Source(slot, boundAt(slot).terms, select(1.0, -1.0, tagged >= CONJUGATED));
}

fn sourceTerm(source: Source, k: u32) -> vec2f {
  let term = termAt(source.slot, k, source.terms);
  return vec2f(term.x, source.flip * term.y);
}

/// The numbers of source and target terms that an interaction needs. They are to be rounded down.
fn termsNeeded(interaction: Interaction, bound: Bound, logTolerance: f32, order: f32) -> vec2f {
  let counts = countTerms(interaction.rates, bound.logStrength - logTolerance);
  let isLeftOut = counts.x < 1 || (interaction.source & HAS_FOCUS) != 0u;
  return select(min(counts, vec2f(f32(i32(bound.terms)), order + 1)), vec2f(), isLeftOut);
}
