// The lattice sums s_n = Σ (σ/(d − ω))^n over the points ω = column·period + 4i·row, except for a box of near ones.
// They are taken line by line along the lattice's shorter side: the nearest points directly, and the two tails by the
// Euler–Maclaurin formula. A line's sum decays exponentially with its distance, so few lines count.
//
// For n ≤ 2 the sums converge only conditionally. Summing each column whole conserves the channel's flux.

import {
  add,
  complex,
  divide,
  imaginary,
  modulus,
  multiply,
  real,
  squaredModulus,
  subtract,
  times,
} from "../numerics/complex";
import { clear, larger, roughPower2, smaller } from "../numerics/scalars";
import { term } from "./ball";
import { Lattice } from "./plan";

/** The distance across the channel between images of the same parity, in half-widths. */
export const ROW_STEP: f64 = 4;

/** The lattice points that are left out. It is empty if a last is less than its first. */
@unmanaged
export class NearBox {
  firstColumn: i32;
  lastColumn: i32;
  firstRow: i32;
  lastRow: i32;
}

/** The Bernoulli numbers' B_2b/(2b)!, for b from 1. */
const BERNOULLI: usize = memory.data<f64>([
  8.333333333333333e-2, -1.388888888888889e-3, 3.306878306878307e-5, -8.267195767195768e-7, 2.08767569878681e-8,
  -5.284190138687493e-10, 1.3382536530684679e-11, -3.3896802963225827e-13, 8.586062056277845e-15,
  -2.174868698558062e-16,
]);
const BERNOULLI_COUNT: i32 = 10;

// The state of the current call.
let sums: usize = 0;
let capacity: i32 = 0;
let negligible: f64 = 0;
let wantsFirst = false;

/** The largest σ/|d − ω| in the last sums. */
export let maxRatio: f64 = 0;

function addTo(n: i32, value: v128): void {
  v128.store(term(sums, n), add(v128.load(term(sums, n)), value));
}

function addPoint(ratio: v128): void {
  maxRatio = larger(maxRatio, modulus(ratio));
  let power = ratio;
  for (let n = 1; n <= capacity && squaredModulus(power) > negligible; n++) {
    addTo(n, power);
    power = multiply(power, ratio);
  }
}

/** Adds scale^n Σ (w + i)^−n over i ≥ 0. For n = 1 that diverges, and the part that survives in two tails is added. */
function addTail(w: v128, scale: v128): void {
  const inverse = divide(complex(1, 0), w);
  const square = multiply(inverse, inverse);
  const ratio = multiply(scale, inverse);
  if (wantsFirst) addTo(1, multiply(scale, complex(-Math.log(modulus(w)), -Math.atan2(imaginary(w), real(w)))));
  let power = ratio;
  for (let n = 1; n <= capacity && squaredModulus(power) * squaredModulus(w) > negligible; n++) {
    let sum = add(complex(0.5, 0), n > 1 ? times(w, 1 / f64(n - 1)) : complex(0, 0));
    let rising = times(inverse, n);
    let last: f64 = Infinity;
    for (let b = 0; b < BERNOULLI_COUNT; b++) {
      const part = times(rising, load<f64>(BERNOULLI + 8 * b));
      const size = squaredModulus(part);
      // The series is only asymptotic.
      if (size > last || size * squaredModulus(power) < negligible) break;
      sum = add(sum, part);
      last = size;
      rising = times(multiply(rising, square), f64((n + 2 * b + 1) * (n + 2 * b + 2)));
    }
    addTo(n, multiply(power, sum));
    power = multiply(power, ratio);
  }
}

/** Sums over the points q − j for integer j, except those from `first` to `last`. `scale` is σ over the line's step. */
function addLine(q: v128, scale: v128, first: i32, last: i32, bits: f64): void {
  const width = 1 + bits / 8 + 2 * modulus(scale);
  let low = i32(floor(real(q) - width));
  let high = i32(ceil(real(q) + width));
  if (first <= last) {
    low = min(low, first - 1);
    high = max(high, last + 1);
  }
  for (let j = low + 1; j < high; j++) if (j < first || j > last) addPoint(divide(scale, subtract(q, complex(j, 0))));
  addTail(subtract(complex(high, 0), q), f64x2.neg(scale));
  addTail(subtract(q, complex(low, 0)), scale);
}

/** The distance from a line at which its sum is negligible, in the line's steps. */
export function lineCutoff(lattice: Lattice, sigma: f64): f64 {
  return sigma / smaller(ROW_STEP, lattice.period) + (lattice.bits * Math.LN2 + 2) / (2 * Math.PI);
}

function addColumns(lattice: Lattice, d: v128, sigma: f64, near: NearBox): void {
  const cutoff = larger(ROW_STEP * lineCutoff(lattice, sigma), 3 * sigma);
  const isSingle = lattice.period === Infinity;
  const first = isSingle ? i32(real(d) > cutoff) : i32(ceil((real(d) - cutoff) / lattice.period));
  const last = isSingle ? -i32(real(d) < -cutoff) : i32(floor((real(d) + cutoff) / lattice.period));
  for (let column = first; column <= last; column++) {
    const q = times(complex(imaginary(d), (isSingle ? 0 : column * lattice.period) - real(d)), 1 / ROW_STEP);
    const isNear = column >= near.firstColumn && column <= near.lastColumn;
    addLine(q, complex(0, -sigma / ROW_STEP), isNear ? near.firstRow : 1, isNear ? near.lastRow : 0, lattice.bits);
  }
  // Each far column gives a constant, and those to the left cancel those to the right.
  addTo(1, complex(((sigma * Math.PI) / ROW_STEP) * (first + last), 0));
}

function addRows(lattice: Lattice, d: v128, sigma: f64, near: NearBox): void {
  const period = lattice.period;
  const cutoff = larger(period * lineCutoff(lattice, sigma), 3 * sigma);
  const first = i32(ceil((imaginary(d) - cutoff) / ROW_STEP));
  const last = i32(floor((imaginary(d) + cutoff) / ROW_STEP));
  for (let row = first; row <= last; row++) {
    const q = times(subtract(d, complex(0, ROW_STEP * row)), 1 / period);
    const isNear = row >= near.firstRow && row <= near.lastRow;
    addLine(q, complex(sigma / period, 0), isNear ? near.firstColumn : 1, isNear ? near.lastColumn : 0, lattice.bits);
  }
  addTo(1, complex(0, ((-sigma * Math.PI) / period) * (first + last)));
  // Summing by rows leaves a uniform flow that summing by columns does not.
  const slope = (2 * Math.PI) / (ROW_STEP * period);
  addTo(1, times(d, slope * sigma));
  addTo(2, complex(-slope * sigma * sigma, 0));
}

/** Writes s_1 to s_maxTerms at `output`, and returns how many are not negligible. s_1 is valid only `withFirst`. */
export function sumLattice(
  lattice: Lattice,
  d: v128,
  sigma: f64,
  near: NearBox,
  output: usize,
  maxTerms: i32,
  withFirst: bool,
): i32 {
  sums = output;
  capacity = maxTerms;
  wantsFirst = withFirst;
  negligible = roughPower2(-2 * (lattice.bits + 3));
  maxRatio = 0;
  clear(output, term(output, maxTerms + 1));
  if (lattice.period < ROW_STEP) addRows(lattice, d, sigma, near);
  else addColumns(lattice, d, sigma, near);
  let count = maxTerms;
  while (count > 2 && squaredModulus(v128.load(term(output, count))) < 64 * negligible) count--;
  return count;
}
