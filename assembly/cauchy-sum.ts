// sum_m(s) = Σ_t charge_m(t) / (position(t) − position(s)) for two channels m, leaving out the target's own group.

const BLOCKS_PER_TASK = 32;

@unmanaged
class Source {
  x: f64;
  y: f64;
  firstRe: f64;
  firstIm: f64;
  secondRe: f64;
  secondIm: f64;
}

/** Two targets, one in each lane, and the run of sources that they leave out. */
@unmanaged
class Block {
  x: v128;
  y: v128;
  skipFrom: f64;
  skipTo: f64;
}

function addRange(block: Block, from: usize, to: usize, sums: usize): void {
  const x = block.x;
  const y = block.y;
  const one = f64x2.splat(1);
  let firstRe = v128.load(sums);
  let firstIm = v128.load(sums, 16);
  let secondRe = v128.load(sums, 32);
  let secondIm = v128.load(sums, 48);
  for (let at = from; at < to; at += offsetof<Source>()) {
    const dx = f64x2.sub(v128.load64_splat(at, offsetof<Source>("x")), x);
    const dy = f64x2.sub(v128.load64_splat(at, offsetof<Source>("y")), y);
    const inverse = f64x2.div(one, f64x2.add(f64x2.mul(dx, dx), f64x2.mul(dy, dy)));
    const u = f64x2.mul(dx, inverse);
    const v = f64x2.mul(dy, inverse);
    let re = v128.load64_splat(at, offsetof<Source>("firstRe"));
    let im = v128.load64_splat(at, offsetof<Source>("firstIm"));
    firstRe = f64x2.add(firstRe, f64x2.add(f64x2.mul(re, u), f64x2.mul(im, v)));
    firstIm = f64x2.add(firstIm, f64x2.sub(f64x2.mul(im, u), f64x2.mul(re, v)));
    re = v128.load64_splat(at, offsetof<Source>("secondRe"));
    im = v128.load64_splat(at, offsetof<Source>("secondIm"));
    secondRe = f64x2.add(secondRe, f64x2.add(f64x2.mul(re, u), f64x2.mul(im, v)));
    secondIm = f64x2.add(secondIm, f64x2.sub(f64x2.mul(im, u), f64x2.mul(re, v)));
  }
  v128.store(sums, firstRe);
  v128.store(sums, firstIm, 16);
  v128.store(sums, secondRe, 32);
  v128.store(sums, secondIm, 48);
}

/** Writes four vectors a block to `sums`: the real and imaginary parts of each channel. */
export function cauchySum(
  task: i32,
  _thread: i32,
  sources: usize,
  sourceCount: i32,
  blocks: usize,
  blockCount: i32,
  sums: usize,
): void {
  const size = offsetof<Source>();
  for (let b = task * BLOCKS_PER_TASK; b < min(blockCount, (task + 1) * BLOCKS_PER_TASK); b++) {
    const block = changetype<Block>(blocks + b * offsetof<Block>());
    const output = sums + 64 * b;
    memory.fill(output, 0, 64);
    addRange(block, sources, sources + usize(block.skipFrom) * size, output);
    addRange(block, sources + usize(block.skipTo) * size, sources + usize(sourceCount) * size, output);
  }
}
