// sum_m(s) = Σ_t charge_m(t) / (position(t) − position(s)) for two channels m, leaving out the target's own group.

/** Blocks of two targets in one task. More cost less to schedule, and fewer balance the threads better. */
export const BLOCKS_PER_TASK: i32 = 32;

@unmanaged
class Source {
  x: f64;
  y: f64;
  firstRe: f64;
  firstIm: f64;
  secondRe: f64;
  secondIm: f64;
}

/** Two targets, one in each lane, and the range of sources that they skip. */
@unmanaged
class Block {
  x: v128;
  y: v128;
  skipFrom: f64;
  skipTo: f64;
}

@unmanaged
class Sums {
  firstRe: v128;
  firstIm: v128;
  secondRe: v128;
  secondIm: v128;
}

function addRange(block: Block, from: usize, to: usize, sums: Sums): void {
  const x = block.x;
  const y = block.y;
  const one = f64x2.splat(1);
  let firstRe = sums.firstRe;
  let firstIm = sums.firstIm;
  let secondRe = sums.secondRe;
  let secondIm = sums.secondIm;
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
  sums.firstRe = firstRe;
  sums.firstIm = firstIm;
  sums.secondRe = secondRe;
  sums.secondIm = secondIm;
}

/** Writes the Sums of each block. */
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
    const output = changetype<Sums>(sums + b * offsetof<Sums>());
    memory.fill(changetype<usize>(output), 0, offsetof<Sums>());
    addRange(block, sources, sources + usize(block.skipFrom) * size, output);
    addRange(block, sources + usize(block.skipTo) * size, sources + usize(sourceCount) * size, output);
  }
}
