// Both slit maps at a few points, by a direct sum in f64 that shares nothing with the FMM.

import type { Complex } from "../numerics/complex.js";
import { radiusAt, xAt, yAt } from "../numerics/triples.js";
import type { SlitMaps } from "./slit-maps.js";

/** The terms that are left out have many phases, so each may be this fraction of the error over the root of their number. */
const TERM_FRACTION = 0.1;

/** Adds disk j's two series at (x, y) to the four `sums` from `to` on, as far as their powers' squares exceed `least`. */
function addSeries(maps: SlitMaps, j: number, x: number, y: number, least: number, sums: Float64Array, to: number) {
  const { disks, foci, starts, orders, vertical, horizontal } = maps;
  const radius = radiusAt(disks.circles, j);
  const focusRe = foci[2 * j];
  const focusIm = foci[2 * j + 1];
  // 1/v = (1 − |b|²) r/(u − c − br) − b̄. Its value at infinity, −b̄, is subtracted from each term.
  const dx = x - xAt(disks.circles, j) - radius * focusRe;
  const dy = y - yAt(disks.circles, j) - radius * focusIm;
  const factor = (radius * (1 - focusRe * focusRe - focusIm * focusIm)) / (dx * dx + dy * dy);
  const re = factor * dx - focusRe;
  const im = focusIm - factor * dy;
  let powerRe = re;
  let powerIm = im;
  let farRe = -focusRe;
  let farIm = focusIm;
  for (let at = 2 * starts[j] + 2, end = at + 2 * orders[j]; at < end; at += 2) {
    const termRe = powerRe - farRe;
    const termIm = powerIm - farIm;
    sums[to] += vertical[at] * termRe - vertical[at + 1] * termIm;
    sums[to + 1] += vertical[at] * termIm + vertical[at + 1] * termRe;
    sums[to + 2] += horizontal[at] * termRe - horizontal[at + 1] * termIm;
    sums[to + 3] += horizontal[at] * termIm + horizontal[at + 1] * termRe;
    const nextRe = powerRe * re - powerIm * im;
    powerIm = powerRe * im + powerIm * re;
    powerRe = nextRe;
    const nextFarRe = -farRe * focusRe - farIm * focusIm;
    farIm = farRe * focusIm - farIm * focusRe;
    farRe = nextFarRe;
    if (powerRe * powerRe + powerIm * powerIm + farRe * farRe + farIm * farIm < least) return;
  }
}

/** Φ − Ψ without the maps' real constants, at points u of the fluid, to about `maxError`. */
export function seriesSumsAt(maps: SlitMaps, points: Complex[], maxError: number) {
  const { disks, starts, vertical, horizontal } = maps;
  // The disks' mirror images give the conjugate of their own sum at the conjugate point.
  const mirrored = disks.geometry === "free-space" ? [] : points.map(([x, y]) => [x, -y]);
  const [all, sums] = [Float64Array.from([...points, ...mirrored].flat()), new Float64Array(8 * points.length)];
  const squaredTerm = (TERM_FRACTION * maxError) ** 2 / starts.length;
  for (let j = 0; j < starts.length; j++) {
    const at = 2 * starts[j] + 2;
    const least =
      squaredTerm / (vertical[at] ** 2 + vertical[at + 1] ** 2 + horizontal[at] ** 2 + horizontal[at + 1] ** 2);
    for (let i = 0; i < all.length; i += 2) addSeries(maps, j, all[i], all[i + 1], least, sums, 2 * i);
  }
  const withImages = (at: number): Complex => {
    const image = at + 4 * points.length;
    return [sums[at] + sums[image], sums[at + 1] - sums[image + 1]];
  };
  return points.map((_, i) => ({ vertical: withImages(4 * i), horizontal: withImages(4 * i + 2) }));
}
