// The offset between two balls, as exact as f64 would give it. Anchors are subtracted as integers, which no compiler
// can reassociate into error, and each ball has its own exponent, since a long channel spans far more than f32's range.

// #include "records.wgsl"
// #include "../numerics/complex.wgsl"
// #include "../numerics/exponents.wgsl"

struct Position { anchor: vec2i, offset: vec2f, exponent: i32, radius: f32 }
/// From a source's centre to a target's, with their radii, all in one unit. `offset` is `whole` + `fraction`, rounded.
struct Pair { offset: vec2f, sourceRadius: f32, targetRadius: f32, whole: vec2i, fraction: vec2f }

fn positionOf(ball: u32) -> Position {
  return Position(balls[ball].anchor, balls[ball].offset, balls[ball].exponent, balls[ball].radius);
}

fn mirrorImage(position: Position, isWanted: bool) -> Position {
  let anchor = vec2i(position.anchor.x, select(position.anchor.y, -position.anchor.y, isWanted));
  return Position(anchor, select(position.offset, conjugate(position.offset), isWanted), position.exponent, position.radius);
}

fn positionOfSource(tagged: u32) -> Position {
  var position = mirrorImage(positionOf(tagged & BALL_MASK), tagged >= MIRRORED);
  let column = bitcast<i32>(tagged << (28u - COLUMN_SHIFT)) >> 28u;
  let row = 2 * (bitcast<i32>(tagged << (28u - ROW_SHIFT)) >> 28u) + i32(tagged >= MIRRORED);
  position.anchor += vec2i(column * settings.periodAnchor, row * settings.rowAnchor);
  position.offset.x += f32(column) * settings.periodOffset;
  return position;
}

fn datumPosition() -> Position {
  return positionOf(settings.ballCount);
}

fn pairOf(source: Position, dest: Position) -> Pair {
  let isSourceFiner = source.exponent < dest.exponent;
  let levels = abs(source.exponent - dest.exponent);
  let fineAnchor = select(dest.anchor, source.anchor, isSourceFiner);
  let shift = vec2u(u32(min(levels, 30)));
  let whole = select(fineAnchor >> shift, vec2i(), levels > 30);
  let factor = powerOfTwo(-levels);
  let rest = (vec2f(fineAnchor - (whole << shift)) + select(dest.offset, source.offset, isSourceFiner)) * factor;
  let coarseAnchor = select(source.anchor, dest.anchor, isSourceFiner);
  let sign = select(-1, 1, isSourceFiner);
  let steps = sign * (coarseAnchor - whole);
  let fraction = f32(sign) * (select(source.offset, dest.offset, isSourceFiner) - rest);
  let radii = vec2f(source.radius, dest.radius) * select(vec2f(1, factor), vec2f(factor, 1), isSourceFiner);
  return Pair(vec2f(steps) + fraction, radii.x, radii.y, steps, fraction);
}

/// Whether two balls are well separated. A disk's order bounds its series, so only clusters need a margin.
fn areSeparated(pair: Pair, source: u32, dest: u32, separation: f32) -> bool {
  let sourceMargin = select(pair.sourceRadius, 0, source < settings.diskCount);
  let targetMargin = select(pair.targetRadius, 0, dest < settings.diskCount);
  let minDistance = pair.sourceRadius + pair.targetRadius + (1 / separation - 1) * max(sourceMargin, targetMargin);
  return dot(pair.offset, pair.offset) >= minDistance * minDistance;
}

/// r/c, which in a logarithmic plane gives a disk's size and its reflection of u = 0.
fn radiusOverCenter(position: Position) -> vec2f {
  return position.radius * inverseOf(vec2f(position.anchor) + position.offset);
}
