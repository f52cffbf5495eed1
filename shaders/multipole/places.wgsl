// The offset between two balls, as exact as f64 would give it. Anchors are subtracted as integers, which no compiler can
// reassociate into error, and each ball has its own exponent, since a long channel spans far more than f32's range.

// #include "records.wgsl"
// #include "../numerics/complex.wgsl"
// #include "../numerics/exponents.wgsl"

struct Place { anchor: vec2i, offset: vec2f, exponent: i32, radius: f32 }
/// From a source's centre to a target's, with their radii, all in one unit.
struct Pair { offset: vec2f, sourceRadius: f32, targetRadius: f32 }

fn placeOf(ball: u32) -> Place {
  return Place(balls[ball].anchor, balls[ball].offset, balls[ball].exponent, balls[ball].radius);
}

fn mirrorImage(place: Place, isWanted: bool) -> Place {
  let anchor = vec2i(place.anchor.x, select(place.anchor.y, -place.anchor.y, isWanted));
  return Place(anchor, select(place.offset, conjugate(place.offset), isWanted), place.exponent, place.radius);
}

fn placeOfSource(flagged: u32) -> Place {
  var place = mirrorImage(placeOf(flagged & BALL_MASK), flagged >= MIRRORED);
  let column = bitcast<i32>(flagged << (28u - COLUMN_SHIFT)) >> 28u;
  let row = 2 * (bitcast<i32>(flagged << (28u - ROW_SHIFT)) >> 28u) + i32(flagged >= MIRRORED);
  place.anchor += vec2i(column * settings.periodAnchor, row * settings.rowAnchor);
  place.offset.x += f32(column) * settings.periodOffset;
  return place;
}

fn datumPlace() -> Place {
  return placeOf(settings.ballCount);
}

fn pairOf(source: Place, aim: Place) -> Pair {
  let isSourceFiner = source.exponent < aim.exponent;
  let levels = abs(source.exponent - aim.exponent);
  let fineAnchor = select(aim.anchor, source.anchor, isSourceFiner);
  let shift = vec2u(u32(min(levels, 30)));
  let whole = select(fineAnchor >> shift, vec2i(), levels > 30);
  let factor = powerOfTwo(-levels);
  let rest = (vec2f(fineAnchor - (whole << shift)) + select(aim.offset, source.offset, isSourceFiner)) * factor;
  let coarseAnchor = select(source.anchor, aim.anchor, isSourceFiner);
  let fromFine = vec2f(coarseAnchor - whole) + (select(source.offset, aim.offset, isSourceFiner) - rest);
  return Pair(
    select(-fromFine, fromFine, isSourceFiner),
    source.radius * select(1, factor, isSourceFiner),
    aim.radius * select(factor, 1, isSourceFiner),
  );
}

/// A disk's own order bounds its series, so only clusters need room.
fn areApart(pair: Pair, source: u32, aim: u32, separation: f32) -> bool {
  let sourceRoom = select(pair.sourceRadius, 0, source < settings.diskCount);
  let targetRoom = select(pair.targetRadius, 0, aim < settings.diskCount);
  let least = pair.sourceRadius + pair.targetRadius + (1 / separation - 1) * max(sourceRoom, targetRoom);
  return dot(pair.offset, pair.offset) >= least * least;
}

/// r/c, which in a logarithmic plane gives a disk's size and its reflection of u = 0.
fn radiusOverCenter(place: Place) -> vec2f {
  return place.radius * inverseOf(vec2f(place.anchor) + place.offset);
}
