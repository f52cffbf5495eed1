// A translation with a focus substitutes a Möbius function of the target's variable for the source's:
//
//     m(v) = base + slope·v/(1 + bend·v).
//
// Offsets are taken between focus points, so nothing cancels however near a focus is to its circle.

// #include "places.wgsl"

struct Mobius { base: vec2f, slope: vec2f, bend: vec2f }
/// A ball's variable is v = (u − place)/(radius − conj(shift)·(u − place)).
struct Variable { place: Place, shift: vec2f }

fn variableOf(ball: u32, isMirrored: bool) -> Variable {
  let shift = balls[ball].shift;
  return Variable(mirrorImage(placeOf(balls[ball].focus), isMirrored), select(shift, conjugate(shift), isMirrored));
}

/// The source's 1/v as a function of the target's v.
fn mapAcross(source: Variable, aim: Variable) -> Mobius {
  let pair = pairOf(source.place, aim.place);
  let x = pair.sourceRadius * inverseOf(pair.offset);
  let y = pair.targetRadius * inverseOf(pair.offset);
  return Mobius(x - conjugate(source.shift), -times(x, y), conjugate(aim.shift) + y);
}

/// A disk's 1/v as a function of its cluster's 1/v.
fn mapUpward(disk: Variable, cluster: Variable) -> Mobius {
  let pair = pairOf(disk.place, cluster.place);
  return Mobius(-conjugate(disk.shift), vec2f(pair.sourceRadius / pair.targetRadius, 0), pair.offset / pair.targetRadius);
}

/// A cluster's v as a function of its disk's v.
fn mapDownward(cluster: Variable, disk: Variable) -> Mobius {
  let pair = pairOf(cluster.place, disk.place);
  return Mobius(pair.offset / pair.sourceRadius, vec2f(pair.targetRadius / pair.sourceRadius, 0), conjugate(disk.shift));
}

/// The largest |m(v)| for |v| ≤ 1.
fn largestValue(map: Mobius) -> f32 {
  let scale = 1 / max(1 - dot(map.bend, map.bend), 1e-7);
  return length(map.base - times(map.slope, conjugate(map.bend)) * scale) + length(map.slope) * scale;
}
