// One level of the dual tree traversal that builds the interaction lists. Of the sources that its parent deferred, each
// ball accepts those that are well separated, and defers the others to its children.

// #include "positions.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<uniform> span: Span;
@group(0) @binding(2) var<storage, read> balls: array<Ball>;
@group(0) @binding(3) var<storage, read> members: array<u32>;
@group(0) @binding(4) var<storage, read_write> sourceLists: array<SourceList>;
/// It begins with the roots. In a lattice it begins with the offset of each root's near images, and then with those.
@group(0) @binding(5) var<storage, read_write> sources: array<u32>;
@group(0) @binding(6) var<storage, read_write> status: PlanStatus;

/// Writes what fits of the accepted and the deferred sources between `first` and `end`, and returns both counts.
fn classifySources(ball: u32, inherited: SourceList, first: u32, end: u32) -> vec2u {
  let position = positionOf(ball);
  let isDisk = ball < settings.diskCount;
  var counts = vec2u();
  var entry = inherited.end - inherited.deferred;
  var source = NO_BALL;
  var stop = NO_BALL;
  var image = 0u;
  // One flat loop over the entries and their subtrees keeps neighbouring threads in step.
  loop {
    let isNew = source == stop;
    if (isNew) {
      let tagged = sources[entry];
      entry++;
      image = tagged & ~BALL_MASK;
      source = tagged & BALL_MASK;
    }
    let next = balls[source].next;
    stop = select(stop, next, isNew);
    let pair = pairOf(positionOfSource(source | image), position);
    let isSourceDisk = source < settings.diskCount;
    let isSeparated = areSeparated(pair, source, ball, settings.separation);
    let isAccepted = isSeparated || (isDisk && isSourceDisk);
    if (!isAccepted && (isDisk || (!isSourceDisk && pair.sourceRadius > pair.targetRadius))) {
      source = balls[source].left;
    } else {
      let isKept = !isAccepted || ((source | image) != ball && (isSeparated || settings.hasOverlaps == 0u));
      if (isKept && counts.x + counts.y < end - first) {
        sources[select(end - 1u - counts.y, first + counts.x, isAccepted)] = source | image;
      }
      counts += vec2u(u32(isKept && isAccepted), u32(!isAccepted));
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
  var inherited = SourceList(0, 0, settings.rootEntries, settings.rootEntries, 3e38, 0);
  if (parent != NO_BALL) {
    inherited = sourceLists[parent];
  } else if (settings.latticeRootCount != 0u) {
    inherited.end = sources[id.x + 1u];
    inherited.deferred = inherited.end - sources[id.x];
  }
  // The radius of the smallest ancestor that has interactions, in units of this ball's radius.
  var ancestorRadius = inherited.ancestorRadius;
  if (parent != NO_BALL) {
    let pair = pairOf(positionOf(parent), positionOf(ball));
    ancestorRadius = min(1e15, select(ancestorRadius, min(ancestorRadius, 1), inherited.accepted > 0u)) * min(1e15, pair.sourceRadius / max(pair.targetRadius, 1e-20));
  }

  var list = SourceList(0, 0, 0, 0, ancestorRadius, 0);
  // The first guess at the capacity is seldom too small, and the second is exact.
  var capacity = inherited.deferred + inherited.deferred / 2u + 20u;
  var fits = false;
  loop {
    let first = settings.rootEntries + atomicAdd(&status.sources, capacity);
    if (inherited.deferred == 0u || first + capacity > settings.sourceCapacity) { break; }
    let counts = classifySources(ball, inherited, first, first + capacity);
    fits = counts.x + counts.y <= capacity;
    if (fits) { list = SourceList(first, counts.x, counts.y, first + capacity, ancestorRadius, 0); }
    capacity = counts.x + counts.y;
    continuing { break if fits; }
  }
  sourceLists[ball] = list;
}
