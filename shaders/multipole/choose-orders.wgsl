// Gives each disk its order and its slots, by the rule of assembly/multipole/choose-orders.ts. It finds no focus: a
// scene that needs one is refused for its orders, and then the host chooses them.

// #include "positions.wgsl"
// #include "tags.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<storage, read> balls: array<Ball>;
@group(0) @binding(2) var<storage, read> leaves: array<Leaf>;
@group(0) @binding(3) var<storage, read> sources: array<u32>;
@group(0) @binding(4) var<storage, read_write> sourceLists: array<SourceList>;
@group(0) @binding(5) var<storage, read_write> targets: array<Target>;
@group(0) @binding(6) var<storage, read_write> status: PlanStatus;

/// The order that the singularities so far need, and the decay ratio of the one that needs the most.
struct OrderEstimate { order: f32, ratio: f32 }
/// `nearest` is the largest |1/v| on any other disk.
struct Prediction { estimate: OrderEstimate, nearest: f32, coupling: f32, gap: f32 }

fn raiseOrder(current: OrderEstimate, amplitude: f32, ratio: f32, reach: f32) -> OrderEstimate {
  let fall = clamp(ratio * reach, 1e-20, 0.999999);
  let needed = (log2(max(amplitude, 1e-30) / (1 - fall)) - settings.logTailTolerance) / max(1e-6, -log2(fall)) - 1;
  return OrderEstimate(max(current.order, needed), select(current.ratio, ratio, needed > current.order));
}

/// Raises the order for each singularity, if the tail counts `weight` times at a point where |1/v| is `reach`.
fn raiseForSingularities(disk: u32, current: OrderEstimate, weight: f32, reach: f32) -> Prediction {
  let position = positionOf(disk);
  let farRatio = 1 / (sourceLists[disk].ancestorRadius * (1 / settings.separation - 1) + 1);
  var found = Prediction(raiseOrder(current, FAR_AMPLITUDE * weight, farRatio, reach), farRatio, 0, 3e38);
  if (settings.isLogarithmic != 0u) { found.estimate = raiseOrder(found.estimate, weight, length(radiusOverCenter(position)), reach); }
  let inverseSize = weight / balls[disk].size;
  var entry = sourceLists[disk].first;
  let end = entry + sourceLists[disk].accepted;
  if (entry == end) { return found; }
  loop {
    let tagged = sources[entry];
    let source = tagged & BALL_MASK;
    let pair = pairOf(positionOfSource(tagged), position);
    let distance = max(length(pair.offset), 1e-18);
    let x = min(pair.sourceRadius / distance, 1e9);
    let y = min(pair.targetRadius / distance, 1e9);
    // Where the pair's limit points lie, in each one's radii.
    let root = sqrt(max(1 - x - y, 1e-7) * (1 + x + y) * abs((1 - x + y) * (1 + x - y)));
    let ratios = min(vec2f(1), 2 * vec2f(x, y) / max(vec2f(1e-20), 1 + (x - y) * (x + y) * vec2f(1, -1) + root));
    found.estimate = raiseOrder(found.estimate, inverseSize * balls[source].size * x, ratios.y, reach);
    if (source < settings.diskCount) {
      found.nearest = max(found.nearest, ratios.y);
      found.coupling = max(found.coupling, ratios.x * ratios.y);
      if (tagged < MIRRORED || source == disk) { found.gap = min(found.gap, (1 - x - y) / max(min(x, y), 1e-20)); }
    } else {
      found.nearest = max(found.nearest, y / (1 - x));
    }
    entry++;
    continuing { break if entry == end; }
  }
  return found;
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let disk = id.x;
  if (disk >= settings.diskCount) { return; }
  let scaleFraction = leaves[disk].errorScale / balls[disk].size;
  var found = raiseForSingularities(disk, OrderEstimate(0, 0.5), 1 / scaleFraction, 1);
  if (settings.hasDatum != 0u) {
    let pair = pairOf(datumPosition(), positionOf(disk));
    found.nearest = max(found.nearest, pair.targetRadius / max(length(pair.offset), 1e-18));
  }
  // A term that is negligible for its own disk may still matter to a much smaller one.
  let weight = NEIGHBOUR_MARGIN * balls[disk].size / settings.smallestSize;
  if (log2(weight * scaleFraction) + found.estimate.order * log2(max(found.nearest, 1e-20)) > 0) {
    found.estimate = raiseForSingularities(disk, found.estimate, weight, found.nearest).estimate;
  }

  var order = u32(clamp(ceil(found.estimate.order), MIN_ORDER, f32(settings.maxOrder + 1u)));
  var logDecay = -DECAY_FRACTION * log2(clamp(found.estimate.ratio, 0.01, 0.999999));
  var slot = leaves[disk].start;
  if (settings.hasOrders != 0u) {
    order = leaves[disk].order;
    logDecay = balls[disk].logDecay;
    atomicAdd(&status.slots, order + 1u);
  } else {
    slot = atomicAdd(&status.slots, order + 1u);
  }
  targets[disk].slot = slot;
  targets[disk].order = order;
  targets[disk].logDecay = logDecay;

  // A disk that has passed right through the real axis no longer overlaps its image.
  let hasCrossed = settings.isMirrored != 0u && f32(balls[disk].anchor.y) + balls[disk].offset.y <= 0;
  let key = keyOfGap(select(found.gap, -2, hasCrossed));
  sourceLists[disk].leastGapKey = key;
  atomicMax(&status.leastGapKey, key);
  atomicMax(&status.maxOrder, order);
  atomicMax(&status.coupling, bitcast<u32>(min(found.coupling, 0.999999)));
}
