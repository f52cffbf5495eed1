// The translations across the tree, with a thread for each target. A link runs as the smallest square tile of source and
// target terms that holds what it needs in this product. Tiles are unrolled, so that all their sums stay in registers, and
// each size has a loop of its own, so that neighbouring threads run the same one.

// #include "jobs.wgsl"

@group(0) @binding(0) var<uniform> control: Control;
@group(0) @binding(1) var<uniform> settings: PlanSettings;
@group(0) @binding(2) var<storage, read> links: array<Link>;
@group(0) @binding(3) var<storage, read> shapes: array<Shape>;
@group(0) @binding(4) var<storage, read> series: array<vec2f>;
@group(0) @binding(5) var<storage, read_write> targets: array<Target>;
@group(0) @binding(6) var<storage, read_write> locals: array<vec2f>;
@group(0) @binding(7) var<storage, read_write> backlog: Backlog;

const LARGEST_TILE = ${largestTile}u;
/// Links are sorted by tile this many at a time, as the bits of a word.
const BATCH = 32u;

alias Local = array<vec2f, LARGEST_TILE>;

#for $n in ${tiles}
/// Suffix sums over the scaled terms give the binomials by additions alone.
fn addTile$n(total: ptr<function, Local>, source: Source, shape: Shape) {
  let x = vec2f(shape.re, shape.im);
  var scaled = array<vec2f, $n>();
  var power = x;
#for $k in 0..$n
  scaled[$k] = times(sourceTerm(source, $ku + 1u), power);
  power = times(power, x);
#endfor
  let y = -shape.ratio * x;
  power = vec2f(1, 0);
#for $l in 0..$n
#for $k in $n..1
  scaled[$k - 2] += scaled[$k - 1];
#endfor
  (*total)[$l] += times(scaled[0], power);
  power = times(power, y);
#endfor
}

#endfor
fn lowestBit(bits: u32) -> u32 {
  return u32(exponentOf(abs(f32(i32(bits & (0u - bits))))));
}

/// Clears the terms past the tiles', and leaves the links from `firstLink` on that are too long to across-long.wgsl.
fn leaveTheRest(ball: u32, slot: u32, order: u32, terms: u32, firstLink: u32, longTerms: u32) {
  // Far links may add to any term that a cluster has.
  let last = max((terms - 1u) | (BLOCK_TERMS - 1u), select(0u, CLUSTER_TERMS - 1u, settings.topCount != 0u));
  for (var l = LARGEST_TILE; l <= min(order, last); l++) { locals[slot + l] = vec2f(); }
  if (longTerms == 0u) { return; }
  let blocks = (longTerms + BLOCK_TERMS - 1u) / BLOCK_TERMS;
  let first = atomicAdd(&backlog.count, blocks);
  for (var block = 0u; block < blocks; block++) { backlog.blocks[first + block] = LongBlock(ball, block, firstLink); }
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let ball = id.x;
  if (control.isDone != 0u || ball >= settings.ballCount) { return; }
  let order = targets[ball].order;
  let end = targets[ball].firstUpward;
  let logAllowed = control.logAllowed - targets[ball].strictness;
  var total = Local();
  // The most target terms of any link, and of any that is too long.
  var most = vec2f(1, 0);
  var firstLong = end;
  var batch = targets[ball].firstAcross;
  if (batch < end) {
    loop {
      var link = batch;
      var bit = 1u;
#for $n in ${tiles}
      var waiting$n = 0u;
#endfor
      loop {
        let own = links[link];
        let needs = needsOf(own, boundAt(own.source & SLOT_MASK), logAllowed, f32(i32(order)));
        let size = max(needs.x, needs.y);
        var isPlaced = size == 0;
#for $n in ${tiles}
        waiting$n |= select(0u, bit, !isPlaced && size < $n + 1);
        isPlaced = size < $n + 1;
#endfor
        most = max(most, vec2f(needs.y, select(needs.y, 0, isPlaced)));
        firstLong = select(min(firstLong, link), firstLong, isPlaced);
        link++;
        bit += bit;
        continuing { break if link >= end || bit == 0u; }
      }
#for $n in ${tiles}
      if (waiting$n != 0u) {
        // The constant is large beside a disk, so it is summed in stages, each with roundings of its own size.
        let constant = total[0];
        total[0] = vec2f();
        loop {
          link = batch + lowestBit(waiting$n);
          addTile$n(&total, sourceOf(links[link].source), shapes[link]);
          waiting$n &= waiting$n - 1u;
          continuing { break if waiting$n == 0u; }
        }
        total[0] += constant;
      }
#endfor
      batch += BATCH;
      continuing { break if batch >= end; }
    }
  }

  let slot = targets[ball].slot;
#for $l in 0..${largestTile}
  if ($lu <= order) { locals[slot + $lu] = total[$l]; }
#endfor
  // Links with a focus may add to any term.
  let terms = select(u32(i32(most.x)), order + 1u, targets[ball].composes != 0u);
  targets[ball].localTerms = terms;
  if (ball >= settings.diskCount) { locals[slot + CLUSTER_TERMS] = vec2f(f32(i32(terms)), 0); }
  leaveTheRest(ball, slot, order, terms, firstLong, u32(i32(most.y)));
}
