// One stage of the way up, with a thread for each cluster. With δ and t a descendant's centre and radius within its ball,
//
//     M_l += Σ_k C(l − 1, k − 1) δ^(l − k) t^k a_k,
//
// by Pascal's rule, unrolled for a few numbers of terms.

// #include "bounds.wgsl"
// #include "flags.wgsl"

@group(0) @binding(0) var<uniform> control: Control;
@group(0) @binding(1) var<uniform> span: Span;
@group(0) @binding(2) var<storage, read> targets: array<Target>;
@group(0) @binding(3) var<storage, read> links: array<Link>;
@group(0) @binding(4) var<storage, read> shapes: array<Shape>;
/// It holds what disks with a focus contribute.
@group(0) @binding(5) var<storage, read> locals: array<vec2f>;
@group(0) @binding(6) var<storage, read_write> series: array<vec2f>;

alias Multipole = array<vec2f, CLUSTER_TERMS>;

#for $n in ${upwardTiles}
fn addShift$n(total: ptr<function, Multipole>, link: u32) {
  let source = links[link].source;
  let slot = source & SLOT_MASK;
  let terms = select(boundAt(slot).terms, 0u, (source & COMPOSED) != 0u);
  let shape = shapes[link];
  let delta = vec2f(shape.re, shape.im);
  var shifted = array<vec2f, $n>();
  var power = select(shape.ratio, 0, terms == 0u);
#for $k in 0..$n
  shifted[$k] = power * termAt(slot, $ku + 1u, terms);
  power *= shape.ratio;
#endfor
#for $j in $n..0
#for $l in $j..$n
  shifted[$l] += times(shifted[$l - 1], delta);
#endfor
#endfor
#for $l in 0..$n
  (*total)[$l] += shifted[$l];
#endfor
}

#endfor
fn termsNeeded(cluster: u32, first: u32, end: u32) -> f32 {
  var strongest = -200.0;
  var link = first;
  loop {
    strongest = max(strongest, boundAt(links[link].source & SLOT_MASK).logStrength);
    link++;
    continuing { break if link >= end; }
  }
  let rate = ${logSeparation} + crudeLog2(bitcast<i32>(targets[cluster].growth));
  return min(f32(CLUSTER_TERMS), (strongest - control.logAllowed + targets[cluster].strictness) / rate);
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= span.count) { return; }
  let cluster = span.first + id.x;
  let end = targets[cluster].firstDownward;
  var link = targets[cluster].firstUpward;
  let needed = termsNeeded(cluster, link, end);
  var total = Multipole();
  var terms = 0u;
#for $n in ${upwardTiles}
  if (terms == 0u && needed < $n + 1) {
    terms = $nu;
    loop {
      addShift$n(&total, link);
      link++;
      continuing { break if link >= end; }
    }
  }
#endfor

  let slot = targets[cluster].slot;
  let growth = targets[cluster].growth;
  var gauge = Gauge(0, 1);
#for $l in 0..${clusterTerms}
  if ($lu < terms) {
#if ${hasFoci}
    if ((targets[cluster].composes & UPWARD) != 0u) { total[$l] += locals[slot + $lu + 1u]; }
#endif
    series[slot + $lu + 1u] = total[$l];
    gauge = gauged(gauge, growth, total[$l]);
  }
#endfor
  series[slot] = packBound(gauge.largest, terms);
}
