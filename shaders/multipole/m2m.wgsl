// M2M, multipole to multipole, for one stage of the upward pass, with a thread for each cluster.
// assembly/multipole/m2m.ts has the formula.

// #include "bounds.wgsl"
// #include "tags.wgsl"

@group(0) @binding(0) var<uniform> control: Control;
@group(0) @binding(1) var<uniform> span: Span;
@group(0) @binding(2) var<storage, read> targets: array<Target>;
@group(0) @binding(3) var<storage, read> interactions: array<Interaction>;
@group(0) @binding(4) var<storage, read> translations: array<Translation>;
/// It holds the M2M of the disks with a focus, from compose.wgsl.
@group(0) @binding(5) var<storage, read> locals: array<vec2f>;
@group(0) @binding(6) var<storage, read_write> series: array<vec2f>;

alias Multipole = array<vec2f, CLUSTER_TERMS>;

#for $n in ${m2mTiles}
fn m2m$n(total: ptr<function, Multipole>, interaction: u32) {
  let source = interactions[interaction].source;
  let slot = source & SLOT_MASK;
  let terms = select(boundAt(slot).terms, 0u, (source & HAS_FOCUS) != 0u);
  let translation = translations[interaction];
  let delta = vec2f(translation.re, translation.im);
  var shifted = array<vec2f, $n>();
  var power = select(translation.ratio, 0, terms == 0u);
#for $k in 0..$n
  shifted[$k] = power * termAt(slot, $ku + 1u, terms);
  power *= translation.ratio;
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
  var interaction = first;
  loop {
    strongest = max(strongest, boundAt(interactions[interaction].source & SLOT_MASK).logStrength);
    interaction++;
    continuing { break if interaction >= end; }
  }
  let rate = ${logSeparation} + crudeLog2(bitcast<i32>(targets[cluster].growth));
  return min(f32(CLUSTER_TERMS), (strongest - control.logTolerance + targets[cluster].extraBits) / rate);
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (control.isDone != 0u || id.x >= span.count) { return; }
  let cluster = span.first + id.x;
  let end = targets[cluster].firstL2l;
  var interaction = targets[cluster].firstM2m;
  let needed = termsNeeded(cluster, interaction, end);
  var total = Multipole();
  var terms = 0u;
#for $n in ${m2mTiles}
  if (terms == 0u && needed < $n + 1) {
    terms = $nu;
    loop {
      m2m$n(&total, interaction);
      interaction++;
      continuing { break if interaction >= end; }
    }
  }
#endfor

  let slot = targets[cluster].slot;
  let growth = targets[cluster].growth;
  var running = RunningBound(0, 1);
#for $l in 0..${clusterTerms}
  if ($lu < terms) {
#if ${hasFoci}
    if ((targets[cluster].focusKinds & M2M) != 0u) { total[$l] += locals[slot + $lu + 1u]; }
#endif
    series[slot + $lu + 1u] = total[$l];
    running = extendBound(running, growth, total[$l]);
  }
#endfor
  series[slot] = packBound(running.largest, terms);
}
