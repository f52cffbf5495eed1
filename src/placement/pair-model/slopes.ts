import type { SlitMaps } from "../../maps/slit-maps.js";
import { radiusAt, xAt, yAt } from "../../numerics/triples.js";

/** For each disk, dΦv/ds and dΦh/ds of its incident flow as two pairs, found from its dipoles. A lone disk's are 1. */
export function slopesOf({ disks, foci, starts, orders, vertical, horizontal }: SlitMaps): Float64Array {
  const [{ circles, geometry }, slopes] = [disks, new Float64Array(4 * orders.length)];
  for (let j = 0; j < orders.length; j++) {
    const focusX = foci[2 * j];
    const focusY = foci[2 * j + 1];
    // ds/du is 2/(πu) in a channel.
    const scaleX = (geometry === "channel" ? (Math.PI / 2) * xAt(circles, j) : 1) / radiusAt(circles, j);
    const scaleY = (geometry === "channel" ? (Math.PI / 2) * yAt(circles, j) : 0) / radiusAt(circles, j);
    for (let map = 0; map < 2; map++) {
      const series = map === 0 ? vertical : horizontal;
      // The dipole is (1 − |b|²) Σ k a_k (−b̄)^(k−1), for the focus b.
      let x = 0;
      let y = 0;
      for (let k = focusX === 0 && focusY === 0 ? 1 : orders[j]; k > 0; k--) {
        const nextX = k * series[2 * (starts[j] + k)] - x * focusX - y * focusY;
        y = k * series[2 * (starts[j] + k) + 1] + x * focusY - y * focusX;
        x = nextX;
      }
      const factor = (map === 0 ? -1 : 1) * (1 - focusX * focusX - focusY * focusY);
      slopes[4 * j + 2 * map] = factor * (x * scaleX + y * scaleY);
      slopes[4 * j + 2 * map + 1] = factor * (x * scaleY - y * scaleX);
    }
  }
  return slopes;
}
