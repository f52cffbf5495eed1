// The few links that no tile of across.wgsl holds, at any order. Each thread adds one block of a target's terms. Binomials
// and powers both leave f32's range at high orders, so their exponents are kept apart.

// #include "jobs.wgsl"

@group(0) @binding(0) var<uniform> control: Control;
@group(0) @binding(1) var<storage, read> links: array<Link>;
@group(0) @binding(2) var<storage, read> shapes: array<Shape>;
@group(0) @binding(3) var<storage, read> series: array<vec2f>;
@group(0) @binding(4) var<storage, read> targets: array<Target>;
@group(0) @binding(5) var<storage, read_write> backlog: Backlog;
@group(0) @binding(6) var<storage, read_write> locals: array<vec2f>;

alias Block = array<vec2f, BLOCK_TERMS>;

/// value·2^exponent
struct Wide { value: vec2f, exponent: i32 }

fn widened(value: vec2f, exponent: i32) -> Wide {
  let own = exponentOf(max(largestPart(value), 1e-30));
  return Wide(value * powerOfTwo(-own), exponent + own);
}

/// y^(8·block)
fn blockPower(y: vec2f, block: u32) -> Wide {
  let unit = widened(y, 0);
  let square = times(unit.value, unit.value);
  let fourth = times(square, square);
  var base = widened(times(fourth, fourth), 8 * unit.exponent);
  var power = Wide(vec2f(1, 0), 0);
  var bits = block;
  loop {
    if ((bits & 1u) != 0u) { power = Wide(times(power.value, base.value), power.exponent + base.exponent); }
    base = widened(times(base.value, base.value), 2 * base.exponent);
    bits >>= 1;
    continuing { break if bits == 0u; }
  }
  return power;
}

fn addLink(total: ptr<function, Block>, link: u32, terms: u32, block: u32) {
  let source = sourceOf(links[link].source);
  let shape = shapes[link];
  let x = vec2f(shape.re, shape.im);
  let y = -shape.ratio * x;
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
    power = widened(power.value, power.exponent + grown);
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
  let end = targets[job.ball].firstUpward;
  let logAllowed = control.logAllowed - targets[job.ball].strictness;
  let first = BLOCK_TERMS * job.block;
  var total = Block();
  var link = job.firstLink;
  loop {
    // The search has a loop of its own, so that neighbouring threads do the long work together.
    var terms = 0.0;
    loop {
      let needs = needsOf(links[link], boundAt(links[link].source & SLOT_MASK), logAllowed, f32(i32(order)));
      terms = select(0, needs.x, max(needs.x, needs.y) >= ${largestTile} + 1 && needs.y >= f32(i32(first)) + 1);
      link++;
      continuing { break if terms > 0 || link >= end; }
    }
    if (terms > 0) { addLink(&total, link - 1u, u32(i32(terms)), job.block); }
    continuing { break if link >= end; }
  }
  let slot = targets[job.ball].slot + first;
#for $l in 0..${blockTerms}
  if (first + $lu <= order) { locals[slot + $lu] += total[$l]; }
#endfor
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let count = atomicLoad(&backlog.count);
  if (control.isDone != 0u || id.x >= count) { return; }
  var i = id.x;
  loop {
    addBlock(backlog.blocks[i]);
    i += ${workgroupSize} * groups.x;
    continuing { break if i >= count; }
  }
}
