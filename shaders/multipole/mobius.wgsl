// A translation with a focus substitutes a Möbius function of the target's variable for the source's:
//
//     m(v) = base + slope·v/(1 + bend·v).
//
// Offsets are taken between focus points, so nothing cancels however near a focus is to its circle.

// #include "positions.wgsl"

struct Mobius { base: vec2f, slope: vec2f, bend: vec2f }
/// A ball's variable is v = (u − position)/(radius − conj(focus)·(u − position)).
struct Variable { position: Position, focus: vec2f }

fn variableOf(ball: u32, isMirrored: bool) -> Variable {
  let focus = balls[ball].focus;
  return Variable(mirrorImage(positionOf(balls[ball].focusBall), isMirrored), select(focus, conjugate(focus), isMirrored));
}

/// The source's 1/v as a function of the target's v.
fn m2lMap(source: Variable, dest: Variable) -> Mobius {
  let pair = pairOf(source.position, dest.position);
  let x = pair.sourceRadius * inverseOf(pair.offset);
  let y = pair.targetRadius * inverseOf(pair.offset);
  return Mobius(x - conjugate(source.focus), -times(x, y), conjugate(dest.focus) + y);
}

/// A disk's 1/v as a function of its cluster's 1/v.
fn m2mMap(disk: Variable, cluster: Variable) -> Mobius {
  let pair = pairOf(disk.position, cluster.position);
  return Mobius(-conjugate(disk.focus), vec2f(pair.sourceRadius / pair.targetRadius, 0), pair.offset / pair.targetRadius);
}

/// A cluster's v as a function of its disk's v.
fn l2lMap(cluster: Variable, disk: Variable) -> Mobius {
  let pair = pairOf(cluster.position, disk.position);
  return Mobius(pair.offset / pair.sourceRadius, vec2f(pair.targetRadius / pair.sourceRadius, 0), conjugate(disk.focus));
}

/// The largest |m(v)| for |v| ≤ 1.
fn maxModulus(map: Mobius) -> f32 {
  let scale = 1 / max(1 - dot(map.bend, map.bend), 1e-7);
  return length(map.base - times(map.slope, conjugate(map.bend)) * scale) + length(map.slope) * scale;
}
