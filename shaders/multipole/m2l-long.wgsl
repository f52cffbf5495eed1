// M2L at any order, for the few interactions that no tile of m2l.wgsl holds. Each thread adds one block of a target's
// terms. Binomials and powers both leave f32's range at high orders, so their exponents are kept apart.

// #include "m2l-terms.wgsl"

@group(0) @binding(0) var<uniform> control: Control;
@group(0) @binding(1) var<storage, read> interactions: array<Interaction>;
@group(0) @binding(2) var<storage, read> translations: array<Translation>;
@group(0) @binding(3) var<storage, read> series: array<vec2f>;
@group(0) @binding(4) var<storage, read> targets: array<Target>;
@group(0) @binding(5) var<storage, read_write> m2lQueue: M2lQueue;
@group(0) @binding(6) var<storage, read_write> locals: array<vec2f>;

alias Block = array<vec2f, BLOCK_TERMS>;

/// value·2^exponent
struct Scaled { value: vec2f, exponent: i32 }

fn normalized(value: vec2f, exponent: i32) -> Scaled {
  let own = exponentOf(max(largestPart(value), 1e-30));
  return Scaled(value * powerOfTwo(-own), exponent + own);
}

/// y^(8·block)
fn blockPower(y: vec2f, block: u32) -> Scaled {
  let unit = normalized(y, 0);
  let square = times(unit.value, unit.value);
  let fourth = times(square, square);
  var base = normalized(times(fourth, fourth), 8 * unit.exponent);
  var power = Scaled(vec2f(1, 0), 0);
  var bits = block;
  loop {
    if ((bits & 1u) != 0u) { power = Scaled(times(power.value, base.value), power.exponent + base.exponent); }
    base = normalized(times(base.value, base.value), 2 * base.exponent);
    bits >>= 1;
    continuing { break if bits == 0u; }
  }
  return power;
}

fn m2lBlock(total: ptr<function, Block>, interaction: u32, terms: u32, block: u32) {
  let source = sourceOf(interactions[interaction].source);
  let translation = translations[interaction];
  let x = vec2f(translation.re, translation.im);
  let y = -translation.ratio * x;
  let first = f32(i32(BLOCK_TERMS * block));
  var power = blockPower(y, block);
  var sums = Block();
  var weights = array<f32, BLOCK_TERMS>();
#for $l in 0..${blockTerms}
  weights[$l] = 1;
#endfor
  var k = 0u;
  loop {
    let growths = first / (f32(i32(k)) + vec4f(1, 2, 3, 4));
    let factor = powerOfTwo(power.exponent);
#for $j in 0..4
    {
      power.value = times(power.value, x);
      let term = times(sourceTerm(source, k + $ju + 1u), factor * power.value);
      // Pascal's rule moves the binomials on to the next k.
      var carry = weights[0] * growths[$j];
#for $l in 0..${blockTerms}
      sums[$l] += weights[$l] * term;
      carry += weights[$l];
      weights[$l] = carry;
#endfor
    }
#endfor
    let grown = exponentOf(weights[0]);
    let shrink = powerOfTwo(-grown);
#for $l in 0..${blockTerms}
    weights[$l] *= shrink;
#endfor
    power = normalized(power.value, power.exponent + grown);
    k += 4u;
    continuing { break if k >= terms; }
  }
  var rest = vec2f(1, 0);
#for $l in 0..${blockTerms}
  (*total)[$l] += times(sums[$l], rest);
  rest = times(rest, y);
#endfor
}

fn addBlock(job: LongBlock) {
  let order = targets[job.ball].order;
  let end = targets[job.ball].firstM2m;
  let logTolerance = control.logTolerance - targets[job.ball].extraBits;
  let first = BLOCK_TERMS * job.block;
  var total = Block();
  var interaction = job.firstLong;
  loop {
    // The search has a loop of its own, so that neighbouring threads do the long work together.
    var terms = 0.0;
    loop {
      let counts = termsNeeded(interactions[interaction], boundAt(interactions[interaction].source & SLOT_MASK), logTolerance, f32(i32(order)));
      terms = select(0, counts.x, max(counts.x, counts.y) >= ${maxTile} + 1 && counts.y >= f32(i32(first)) + 1);
      interaction++;
      continuing { break if terms > 0 || interaction >= end; }
    }
    if (terms > 0) { m2lBlock(&total, interaction - 1u, u32(i32(terms)), job.block); }
    continuing { break if interaction >= end; }
  }
  let slot = targets[job.ball].slot + first;
#for $l in 0..${blockTerms}
  if (first + $lu <= order) { locals[slot + $lu] += total[$l]; }
#endfor
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let count = atomicLoad(&m2lQueue.count);
  if (control.isDone != 0u || id.x >= count) { return; }
  var i = id.x;
  loop {
    addBlock(m2lQueue.blocks[i]);
    i += ${workgroupSize} * groups.x;
    continuing { break if i >= count; }
  }
}
