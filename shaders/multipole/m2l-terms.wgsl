// What the M2L shaders have in common. M2L turns the multipole expansion Σ a_k (r_s/(u − c_s))^k, k ≥ 1, of a source into
// a local one, Σ L_l ((u − c_t)/r_t)^l, l ≥ 0. With the complex d = c_t − c_s, x = r_s/d and y = −r_t/d,
//
//     L_l += y^l Σ_k C(k + l − 1, l) x^k a_k,
//
// where C is the binomial coefficient. bounds.wgsl decides where both sums are truncated.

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
  let counts = countTerms(interaction.termsPerBit, bound.logStrength - logTolerance);
  let isLeftOut = counts.x < 1 || (interaction.source & HAS_FOCUS) != 0u || bound.logStrength > control.maxLogStrength;
  return select(min(counts, vec2f(f32(i32(bound.terms)), order + 1)), vec2f(), isLeftOut);
}
