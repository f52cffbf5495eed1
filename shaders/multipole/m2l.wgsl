// M2L, with a thread for each target. An interaction runs in the smallest square tile of source and target terms that
// holds what it needs in this product. Tiles are unrolled, so that their sums stay in registers, and each size has its
// own loop, so that neighbouring threads run the same one. m2l-terms.wgsl has the formula, and `M2L_TILES` in
// src/multipole/gpu-kernels.ts has the sizes. Longer translations are queued for m2l-long.wgsl.

// #include "m2l-terms.wgsl"

@group(0) @binding(0) var<uniform> control: Control;
@group(0) @binding(1) var<uniform> settings: PlanSettings;
@group(0) @binding(2) var<storage, read> interactions: array<Interaction>;
@group(0) @binding(3) var<storage, read> translations: array<Translation>;
@group(0) @binding(4) var<storage, read> series: array<vec2f>;
@group(0) @binding(5) var<storage, read_write> targets: array<Target>;
@group(0) @binding(6) var<storage, read_write> locals: array<vec2f>;
@group(0) @binding(7) var<storage, read_write> m2lQueue: M2lQueue;

const MAX_TILE = ${maxTile}u;
/// Interactions are grouped by tile this many at a time, as the bits of a word.
const BATCH = 32u;

alias Local = array<vec2f, MAX_TILE>;

#for $n in ${tiles}
/// Suffix sums over the scaled terms give the binomials by additions alone.
fn m2lTile$n(total: ptr<function, Local>, source: Source, translation: Translation) {
  let x = vec2f(translation.re, translation.im);
  var scaled = array<vec2f, $n>();
  var power = x;
#for $k in 0..$n
  scaled[$k] = times(sourceTerm(source, $ku + 1u), power);
  power = times(power, x);
#endfor
  let y = -translation.ratio * x;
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

/// Clears the terms past the tiles', and queues the long interactions, from `firstLong` on, for m2l-long.wgsl.
fn queueLongInteractions(ball: u32, slot: u32, order: u32, terms: u32, firstLong: u32, longTerms: u32) {
  // Far interactions may add to any term that a cluster has.
  let last = max((terms - 1u) | (BLOCK_TERMS - 1u), select(0u, CLUSTER_TERMS - 1u, settings.latticeRootCount != 0u));
  for (var l = MAX_TILE; l <= min(order, last); l++) { locals[slot + l] = vec2f(); }
  if (longTerms == 0u) { return; }
  let blocks = (longTerms + BLOCK_TERMS - 1u) / BLOCK_TERMS;
  let first = atomicAdd(&m2lQueue.count, blocks);
  for (var block = 0u; block < blocks; block++) { m2lQueue.blocks[first + block] = LongBlock(ball, block, firstLong); }
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let ball = id.x;
  if (control.isDone != 0u || ball >= settings.ballCount) { return; }
  let order = targets[ball].order;
  // A ball's M2L entries end where its M2M entries begin.
  let end = targets[ball].firstM2m;
  let logTolerance = control.logTolerance - targets[ball].extraBits;
  var total = Local();
  // The maximum number of target terms: of any interaction, and of any that is too long for a tile.
  var maxTerms = vec2f(1, 0);
  var firstLong = end;
  var batch = targets[ball].firstM2l;
  if (batch < end) {
    loop {
      var index = batch;
      var bit = 1u;
#for $n in ${tiles}
      var waiting$n = 0u;
#endfor
      loop {
        let entry = interactions[index];
        let counts = termsNeeded(entry, boundAt(entry.source & SLOT_MASK), logTolerance, f32(i32(order)));
        let size = max(counts.x, counts.y);
        var fitsTile = size == 0;
#for $n in ${tiles}
        waiting$n |= select(0u, bit, !fitsTile && size < $n + 1);
        fitsTile = size < $n + 1;
#endfor
        maxTerms = max(maxTerms, vec2f(counts.y, select(counts.y, 0, fitsTile)));
        firstLong = select(min(firstLong, index), firstLong, fitsTile);
        index++;
        bit += bit;
        continuing { break if index >= end || bit == 0u; }
      }
#for $n in ${tiles}
      if (waiting$n != 0u) {
        // L_0 can be far larger than the disk's radius. Each tile's contributions are therefore summed from zero before
        // they are added to it, which limits f32's rounding.
        let constant = total[0];
        total[0] = vec2f();
        loop {
          index = batch + lowestBit(waiting$n);
          m2lTile$n(&total, sourceOf(interactions[index].source), translations[index]);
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
#for $l in 0..${maxTile}
  if ($lu <= order) { locals[slot + $lu] = total[$l]; }
#endfor
  // Interactions with a focus may add to any term.
  let terms = select(u32(i32(maxTerms.x)), order + 1u, targets[ball].focusKinds != 0u);
  targets[ball].localTerms = terms;
  if (ball >= settings.diskCount) { locals[slot + CLUSTER_TERMS] = vec2f(f32(i32(terms)), 0); }
  queueLongInteractions(ball, slot, order, terms, firstLong, u32(i32(maxTerms.y)));
}
