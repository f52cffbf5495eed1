// The operator product by a direct sum, which shares no formula with the FMM. Every series is evaluated at points on
// a target disk, and the trapezoidal rule gives the Taylor coefficients.
import { add, conjugate, divide, multiply, pairAt, subtract, times, unit } from "../../src/numerics/complex.ts";
import { tripleAt, tripleCount } from "../../src/numerics/triples.ts";

const [ZERO, ONE] = [
  [0, 0],
  [1, 0],
];
/** A column of images decays like exp(−π|x|/2), so from this distance it is below 1e-14. */
const COLUMN_CUTOFF = 21;

/** Σ coefficients[k]·z^k */
function polynomial(coefficients, [x, y]) {
  let [re, im] = [0, 0];
  for (let k = coefficients.length - 1; k >= 0; k--) {
    const next = re * x - im * y + coefficients[k][0];
    im = re * y + im * x + coefficients[k][1];
    re = next;
  }
  return [re, im];
}

function coth([x, y]) {
  return times([Math.sinh(2 * x), -Math.sin(2 * y)], 0.5 / (Math.sinh(x) ** 2 + Math.sin(y) ** 2));
}

/** A disk's series as a function of u, less its value at infinity. */
function seriesOf({ center, radius, focus, terms }) {
  const atInfinity = polynomial(terms, times(conjugate(focus), -1));
  const [[cx, cy], [bx, by]] = [center, focus];
  // 1/v = (1 − b̄s)/(s − b), written out because this is the inner loop.
  return (u) => {
    const [sx, sy] = [(u[0] - cx) / radius, (u[1] - cy) / radius];
    const [nx, ny, dx, dy] = [1 - bx * sx - by * sy, by * sx - bx * sy, sx - bx, sy - by];
    const square = dx * dx + dy * dy;
    const value = polynomial(terms, [(nx * dx + ny * dy) / square, (ny * dx - nx * dy) / square]);
    return [value[0] - atInfinity[0], value[1] - atInfinity[1]];
  };
}

/**
 * The same with its translates by every multiple of 4i. With w = π(u − center)/4, the sum T_k of (w − iπm)^−k over all m
 * is a polynomial in C = coth w, since T_1 = C and T_(k+1) = (C² − 1)/k · dT_k/dC.
 */
function columnOf({ center, radius, terms }) {
  const coefficients = terms.map(() => ZERO);
  let sum = [0, 1];
  for (let k = 1; k < terms.length; k++) {
    const term = times(terms[k], ((Math.PI * radius) / 4) ** k);
    for (const [n, factor] of sum.entries()) coefficients[n] = add(coefficients[n], times(term, factor));
    const slope = (n) => (n + 1) * (sum[n + 1] ?? 0);
    sum = Array.from({ length: k + 2 }, (_, n) => (slope(n - 2) - slope(n)) / k);
  }
  return (u) => polynomial(coefficients, coth(times(subtract(u, center), Math.PI / 4)));
}

function mirrored({ center, radius, focus, terms }, wall) {
  return { center: [center[0], 2 * wall - center[1]], radius, focus: conjugate(focus), terms: terms.map(conjugate) };
}

/** One function of u for each disk, image or column of images. */
function sourcesOf(disks, { isMirrored, period }) {
  if (period === undefined)
    return [...disks, ...(isMirrored ? disks.map((disk) => mirrored(disk, 0)) : [])].map(seriesOf);
  const last = Math.ceil(COLUMN_CUTOFF / period);
  const shifts = Array.from({ length: 2 * last + 1 }, (_, i) => (i === last ? 0 : (i - last) * period));
  return [...disks, ...disks.map((disk) => mirrored(disk, 1))].flatMap((disk) =>
    shifts.map((shift) => columnOf({ ...disk, center: add(disk.center, [shift, 0]) })),
  );
}

/** For each target disk, the coefficients L_0 … L_order of all the other series and all images, in its variable. */
export function directSum(diskSet, { starts, orders, foci }, vector, targets) {
  const disks = Array.from({ length: tripleCount(diskSet.circles) }, (_, j) => {
    const [x, y, radius] = tripleAt(diskSet.circles, j);
    const terms = Array.from({ length: orders[j] + 1 }, (_, k) => (k === 0 ? ZERO : pairAt(vector, starts[j] + k)));
    return { center: [x, y], radius, focus: pairAt(foci, j), terms };
  });
  const sources = sourcesOf(disks, diskSet);
  return targets.map((j) => {
    const disk = disks[j];
    // The terms from this one on alias. They are as far below the last wanted term as that is below the first.
    const count = 2 * disk.terms.length + 8;
    const [points, own] = [Array.from({ length: count }, (_, n) => unit((2 * Math.PI * n) / count)), seriesOf(disk)];
    const values = points.map((v) => {
      const s = divide(add(v, disk.focus), add(ONE, multiply(conjugate(disk.focus), v)));
      const u = add(disk.center, times(s, disk.radius));
      return sources.reduce((sum, source) => add(sum, source(u)), times(own(u), -1));
    });
    return disk.terms.map((_, l) => times(polynomial(values, conjugate(points[l])), 1 / count));
  });
}
