// One half of a translation. For each target, sums its sources' series at four points v of its unit circle a thread:
//
//     f(v) = Σ_k a_k m(v)^k,        m(v) = base + slope·v/(1 + bend·v).
//
// Horner's rule cannot overflow at any order, since |m| ≤ 1. It runs on the divided difference between m(v) and m(0),
// so that f(v) − f(0) keeps its digits on a target far smaller than its source.

const CONJUGATED = 1u << 24;
const WITH_CONSTANT = 1u << 25;
const NEGATED = 1u << 26;

struct Translation { base: vec2f, slope: vec2f, bend: vec2f, slot: u32, termsAndFlags: u32 }

@group(0) @binding(0) var<storage, read> blocks: array<Block>;
@group(0) @binding(1) var<storage, read> translations: array<Translation>;
@group(0) @binding(2) var<storage, read> roots: array<Quad>;
@group(0) @binding(3) var<storage, read_write> series: array<vec2f>;
@group(0) @binding(4) var<storage, read_write> samples: array<Quad>;

fn times(a: Quad, b: Quad) -> Quad {
  return Quad(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

fn timesOne(a: Quad, b: vec2f) -> Quad {
  return Quad(a.re * b.x - a.im * b.y, a.re * b.y + a.im * b.x);
}

@compute @workgroup_size(${workgroupSize})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= arrayLength(&blocks)) { return; }
  let block = blocks[id.x];
  if (block.count == 0u) { return; }
  let v = roots[block.roots + block.index];
  var total = Quad();
  var constant = vec2f();

  for (var i = block.firstTranslation; i < block.endTranslation; i++) {
    let map = translations[i];
    let flip = vec2f(1, select(1.0, -1.0, (map.termsAndFlags & CONJUGATED) != 0u));
    let bent = timesOne(v, map.bend);
    let inverse = 1.0 / ((1.0 + bent.re) * (1.0 + bent.re) + bent.im * bent.im);
    let step = times(timesOne(v, map.slope), Quad((1.0 + bent.re) * inverse, -bent.im * inverse));
    let m = Quad(step.re + map.base.x, step.im + map.base.y);

    var atBase = vec2f();
    var difference = Quad();
    for (var k = map.termsAndFlags & 0xffffffu; k > 0u; k--) {
      atBase += flip * series[map.slot + k];
      difference = times(difference, m);
      difference = Quad(difference.re + atBase.x, difference.im + atBase.y);
      atBase = atBase * map.base.x + vec2f(-atBase.y, atBase.x) * map.base.y;
    }
    if ((map.termsAndFlags & WITH_CONSTANT) != 0u) { atBase += series[map.slot]; }
    constant += select(atBase, -atBase, (map.termsAndFlags & NEGATED) != 0u);
    let change = times(difference, step);
    total = Quad(total.re + change.re, total.im + change.im);
  }

  samples[id.x] = total;
  if (block.index == 0u) { series[block.slot] = constant; }
}
