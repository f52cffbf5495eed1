// Both slit maps at one point, by a direct sum in f64 that shares nothing with the FMM.

import type { Complex } from "../numerics/complex.js";
import { radiusAt, xAt, yAt } from "../numerics/triples.js";
import type { SlitMaps } from "./slit-maps.js";

/** Adds the disks' series at (x, y) to `sums`, or with a `sign` of −1 their mirror images'. */
function addSeries(maps: SlitMaps, x: number, y: number, sign: number, negligible: number, sums: Float64Array): void {
  const { disks, foci, starts, orders, vertical, horizontal } = maps;
  const { circles } = disks;
  let [verticalRe, verticalIm, horizontalRe, horizontalIm] = [0, 0, 0, 0];
  for (let j = 0; j < orders.length; j++) {
    const radius = radiusAt(circles, j);
    const focusRe = foci[2 * j];
    const focusIm = foci[2 * j + 1];
    // 1/v = (1 − |b|²) r/(u − c − br) − b̄, and at infinity it is −b̄.
    const dx = x - xAt(circles, j) - radius * focusRe;
    const dy = sign * y - yAt(circles, j) - radius * focusIm;
    const factor = (radius * (1 - focusRe * focusRe - focusIm * focusIm)) / (dx * dx + dy * dy);
    const re = factor * dx - focusRe;
    const im = focusIm - factor * dy;
    let at = 2 * starts[j] + 2;
    const size =
      Math.abs(vertical[at]) + Math.abs(vertical[at + 1]) + Math.abs(horizontal[at]) + Math.abs(horizontal[at + 1]);
    const least = (negligible * negligible) / (size * size);
    let powerRe = re;
    let powerIm = im;
    let farRe = -focusRe;
    let farIm = focusIm;
    for (const end = at + 2 * orders[j]; at < end; at += 2) {
      const termRe = powerRe - farRe;
      const termIm = powerIm - farIm;
      verticalRe += vertical[at] * termRe - vertical[at + 1] * termIm;
      verticalIm += vertical[at] * termIm + vertical[at + 1] * termRe;
      horizontalRe += horizontal[at] * termRe - horizontal[at + 1] * termIm;
      horizontalIm += horizontal[at] * termIm + horizontal[at + 1] * termRe;
      const nextRe = powerRe * re - powerIm * im;
      powerIm = powerRe * im + powerIm * re;
      powerRe = nextRe;
      const nextFarRe = -farRe * focusRe - farIm * focusIm;
      farIm = farRe * focusIm - farIm * focusRe;
      farRe = nextFarRe;
      if (powerRe * powerRe + powerIm * powerIm + farRe * farRe + farIm * farIm < least) break;
    }
  }
  sums[0] += verticalRe;
  sums[1] += sign * verticalIm;
  sums[2] += horizontalRe;
  sums[3] += sign * horizontalIm;
}

/**
 * Φ − Ψ at a point u of the fluid, without the maps' real constants: the vertical map's two parts, and then the
 * horizontal's. The terms that it leaves out sum to about `maxError` at most.
 */
export function seriesSumsAt(maps: SlitMaps, [x, y]: Complex, maxError: number): Float64Array {
  const sums = new Float64Array(4);
  for (const sign of maps.disks.geometry === "free-space" ? [1] : [1, -1])
    addSeries(maps, x, y, sign, maxError / maps.orders.length, sums);
  return sums;
}
