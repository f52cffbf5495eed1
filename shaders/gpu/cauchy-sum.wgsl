// sum_m(s) += Σ_t charge_m(t) / (position(t) − position(s)) for two channels m, leaving out the target's own group.
// With the nodes as targets, the imaginary and real parts give the N and M products of both slit maps. With other
// targets it gives Cauchy integrals.
//
// A position is an integer anchor plus a small offset. Anchors are subtracted as integers, which is exact and which no
// compiler can reassociate, so neighbours keep their separation however small it is.

// #include "records.wgsl"

const WORKGROUP_SIZE = ${workgroupSize}u;
const ANCHOR_UNIT = ${anchorUnit};

@group(0) @binding(0) var<uniform> slice: Slice;
@group(0) @binding(1) var<storage, read> tiles: array<Tile>;
@group(0) @binding(2) var<storage, read> offsets: array<vec2f>;
@group(0) @binding(3) var<storage, read> charges: array<vec4f>;
@group(0) @binding(4) var<storage, read> targets: array<Targets>;
@group(0) @binding(5) var<storage, read> groups: array<i32>;
@group(0) @binding(6) var<storage, read_write> sums: array<Sums>;

#if ${tiled}
var<workgroup> tileOffsets: array<vec2f, WORKGROUP_SIZE>;
var<workgroup> tileCharges: array<vec4f, WORKGROUP_SIZE>;
#endif

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  // Spare threads repeat the last one's work, because every thread must reach the barriers.
  let thread = min(id.x, slice.threadCount - 1u);
  let ownGroup = groups[thread];
  let base = thread * ${repeats}u;
#for $i in 0..${repeats}
  let targets$i = targets[base + $iu];
  var firstRe$i = Lanes();
  var firstIm$i = Lanes();
  var secondRe$i = Lanes();
  var secondIm$i = Lanes();
#endfor

  for (var tileIndex = slice.firstTile; tileIndex < slice.endTile; tileIndex++) {
    let tile = tiles[tileIndex];
#if ${tiled}
    workgroupBarrier();
    if (lane < tile.count) {
      tileOffsets[lane] = offsets[tile.first + lane];
      tileCharges[lane] = charges[tile.first + lane];
    }
    workgroupBarrier();
#endif
#for $i in 0..${repeats}
    let shiftX$i = Lanes(tile.anchor.x - targets$i.anchorX) * ANCHOR_UNIT - targets$i.offsetX;
    let shiftY$i = Lanes(tile.anchor.y - targets$i.anchorY) * ANCHOR_UNIT - targets$i.offsetY;
#endfor
    let count = select(tile.count, 0u, tile.group == ownGroup);
    for (var t = 0u; t < count; t++) {
#if ${tiled}
      let offset = tileOffsets[t];
      let charge = tileCharges[t];
#else
      let offset = offsets[tile.first + t];
      let charge = charges[tile.first + t];
#endif
#for $i in 0..${repeats}
      {
        let dx = shiftX$i + offset.x;
        let dy = shiftY$i + offset.y;
        let inverse = 1.0 / (dx * dx + dy * dy);
        let u = dx * inverse;
        let v = dy * inverse;
        firstRe$i += charge.x * u + charge.y * v;
        firstIm$i += charge.y * u - charge.x * v;
        secondRe$i += charge.z * u + charge.w * v;
        secondIm$i += charge.w * u - charge.z * v;
      }
#endfor
    }
  }

  if (id.x != thread) { return; }
#for $i in 0..${repeats}
  sums[base + $iu].firstRe += firstRe$i;
  sums[base + $iu].firstIm += firstIm$i;
  sums[base + $iu].secondRe += secondRe$i;
  sums[base + $iu].secondIm += secondIm$i;
#endfor
}
