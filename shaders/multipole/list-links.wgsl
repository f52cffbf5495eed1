// One level of the dual traversal. Each ball takes the sources that are far enough, among those that its parent passed
// on, and passes the others to its children.

// #include "places.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> span: Span;
@group(0) @binding(2) var<storage, read> balls: array<Ball>;
@group(0) @binding(3) var<storage, read> members: array<u32>;
@group(0) @binding(4) var<storage, read_write> listings: array<Listing>;
/// It begins with the roots. In a lattice it begins with where each top's near images are, and then with those.
@group(0) @binding(5) var<storage, read_write> listed: array<u32>;
@group(0) @binding(6) var<storage, read_write> status: PlanStatus;

/// Writes what fits of both lists between `first` and `end`, and returns how long they are.
fn sortSources(ball: u32, inherited: Listing, first: u32, end: u32) -> vec2u {
  let place = placeOf(ball);
  let isDisk = ball < settings.diskCount;
  var counts = vec2u();
  var entry = inherited.end - inherited.passed;
  var source = NO_BALL;
  var stop = NO_BALL;
  var image = 0u;
  // One flat loop over the entries and their subtrees keeps neighbouring threads in step.
  loop {
    let isNew = source == stop;
    if (isNew) {
      let flagged = listed[entry];
      entry++;
      image = flagged & ~BALL_MASK;
      source = flagged & BALL_MASK;
    }
    let next = balls[source].next;
    stop = select(stop, next, isNew);
    let pair = pairOf(placeOfSource(source | image), place);
    let isSourceDisk = source < settings.diskCount;
    let isApart = areApart(pair, source, ball, settings.separation);
    let isTaken = isApart || (isDisk && isSourceDisk);
    if (!isTaken && (isDisk || (!isSourceDisk && pair.sourceRadius > pair.targetRadius))) {
      source = balls[source].left;
    } else {
      let isKept = !isTaken || ((source | image) != ball && (isApart || settings.hasOverlaps == 0u));
      if (isKept && counts.x + counts.y < end - first) {
        listed[select(end - 1u - counts.y, first + counts.x, isTaken)] = source | image;
      }
      counts += vec2u(u32(isKept && isTaken), u32(!isTaken));
      source = next;
    }
    continuing { break if source == stop && entry >= inherited.end; }
  }
  return counts;
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= span.count) { return; }
  let ball = members[span.first + id.x];
  let parent = balls[ball].parent;
  var inherited = Listing(0, 0, settings.rootEntries, settings.rootEntries, 3e38, 0);
  if (parent != NO_BALL) {
    inherited = listings[parent];
  } else if (settings.topCount != 0u) {
    inherited.end = listed[id.x + 1u];
    inherited.passed = inherited.end - listed[id.x];
  }
  // In units of this ball's radius: the smallest ancestor that has sources of its own.
  var shelter = inherited.shelter;
  if (parent != NO_BALL) {
    let pair = pairOf(placeOf(parent), placeOf(ball));
    shelter = min(1e15, select(shelter, min(shelter, 1), inherited.taken > 0u)) * min(1e15, pair.sourceRadius / max(pair.targetRadius, 1e-20));
  }

  var listing = Listing(0, 0, 0, 0, shelter, 0);
  // The first guess at the room is seldom short, and the second is exact.
  var room = inherited.passed + inherited.passed / 2u + 20u;
  loop {
    let first = settings.rootEntries + atomicAdd(&status.listed, room);
    if (inherited.passed == 0u || first + room > settings.listRoom) { break; }
    let counts = sortSources(ball, inherited, first, first + room);
    let fits = counts.x + counts.y <= room;
    if (fits) { listing = Listing(first, counts.x, counts.y, first + room, shelter, 0); }
    room = counts.x + counts.y;
    continuing { break if fits; }
  }
  listings[ball] = listing;
}
