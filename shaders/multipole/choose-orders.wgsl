// Gives each disk its order and its slots, by the rule that assembly/multipole/orders.ts explains. It finds no focus: a
// scene that needs one is refused for its orders, and then the host chooses them.

// #include "places.wgsl"
// #include "flags.wgsl"

@group(0) @binding(0) var<uniform> settings: PlanSettings;
@group(0) @binding(1) var<storage, read> balls: array<Ball>;
@group(0) @binding(2) var<storage, read> leaves: array<Leaf>;
@group(0) @binding(3) var<storage, read> listed: array<u32>;
@group(0) @binding(4) var<storage, read_write> listings: array<Listing>;
@group(0) @binding(5) var<storage, read_write> targets: array<Target>;
@group(0) @binding(6) var<storage, read_write> status: PlanStatus;

/// The order that the causes so far demand, and the ratio of the one that demands most.
struct Demand { order: f32, ratio: f32 }
/// `nearest` is the largest |1/v| at which another disk feels this one's terms.
struct Survey { demand: Demand, nearest: f32, coupling: f32, gap: f32 }

fn raised(so: Demand, amplitude: f32, ratio: f32, reach: f32) -> Demand {
  let fall = clamp(ratio * reach, 1e-20, 0.999999);
  let needed = (log2(max(amplitude, 1e-30) / (1 - fall)) - settings.logAllowedTail) / max(1e-6, -log2(fall)) - 1;
  return Demand(max(so.order, needed), select(so.ratio, ratio, needed > so.order));
}

/// Demands enough terms for each cause of them, if their sum counts `weight` times at a place where |1/v| is `reach`.
fn survey(disk: u32, so: Demand, weight: f32, reach: f32) -> Survey {
  let place = placeOf(disk);
  let farRatio = 1 / (listings[disk].shelter * (1 / settings.separation - 1) + 1);
  var found = Survey(raised(so, FAR_AMPLITUDE * weight, farRatio, reach), farRatio, 0, 3e38);
  if (settings.isLogarithmic != 0u) { found.demand = raised(found.demand, weight, length(radiusOverCenter(place)), reach); }
  let perSize = weight / balls[disk].size;
  var entry = listings[disk].first;
  let end = entry + listings[disk].taken;
  if (entry == end) { return found; }
  loop {
    let flagged = listed[entry];
    let source = flagged & BALL_MASK;
    let pair = pairOf(placeOfSource(flagged), place);
    let distance = max(length(pair.offset), 1e-18);
    let x = min(pair.sourceRadius / distance, 1e9);
    let y = min(pair.targetRadius / distance, 1e9);
    // Where the pair's limit points lie, in each one's radii.
    let root = sqrt(max(1 - x - y, 1e-7) * (1 + x + y) * abs((1 - x + y) * (1 + x - y)));
    let ratios = min(vec2f(1), 2 * vec2f(x, y) / max(vec2f(1e-20), 1 + (x - y) * (x + y) * vec2f(1, -1) + root));
    found.demand = raised(found.demand, perSize * balls[source].size * x, ratios.y, reach);
    if (source < settings.diskCount) {
      found.nearest = max(found.nearest, ratios.y);
      found.coupling = max(found.coupling, ratios.x * ratios.y);
      if (flagged < MIRRORED || source == disk) { found.gap = min(found.gap, (1 - x - y) / max(min(x, y), 1e-20)); }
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
  let share = leaves[disk].yardstick / balls[disk].size;
  var found = survey(disk, Demand(0, 0.5), 1 / share, 1);
  if (settings.hasDatum != 0u) {
    let pair = pairOf(datumPlace(), placeOf(disk));
    found.nearest = max(found.nearest, pair.targetRadius / max(length(pair.offset), 1e-18));
  }
  // A term that a disk can do without may still matter to a much smaller one.
  let weight = NEIGHBOUR_MARGIN * balls[disk].size / settings.smallestSize;
  if (log2(weight * share) + found.demand.order * log2(max(found.nearest, 1e-20)) > 0) {
    found.demand = survey(disk, found.demand, weight, found.nearest).demand;
  }

  var order = u32(clamp(ceil(found.demand.order), MIN_ORDER, f32(settings.maxOrder + 1u)));
  var logDecay = -DECAY_FRACTION * log2(clamp(found.demand.ratio, 0.01, 0.999999));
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

  // A disk that has passed right through the real axis is clear of its image again.
  let hasCrossed = settings.isMirrored != 0u && f32(balls[disk].anchor.y) + balls[disk].offset.y <= 0;
  let key = keyOfGap(select(found.gap, -2, hasCrossed));
  listings[disk].leastGapKey = key;
  atomicMax(&status.leastGapKey, key);
  atomicMax(&status.maxOrder, order);
  atomicMax(&status.coupling, bitcast<u32>(min(found.coupling, 0.999999)));
}
