// On a bubble, z = z₀ + (1 − 1/U) X(t) + i Y(t)/U with X = 2 Re Σ h_k e^(ikt) and Y = 2 Im Σ v_k e^(ikt), h and v being
// the coefficients of the horizontal and vertical maps. Green's theorem gives the area and centroid of the curve (X, Y)
// as sums over those, and any speed only stretches them.

import { NEGLIGIBLE_FRACTION } from "../gpu/generated.js";
import type { SlitMaps, UnitMeasures } from "./slit-maps.js";

/** The area and centroid of each bubble. Terms that are negligible at this tolerance are left out of the moments. */
export function measureBubbles(maps: SlitMaps, tolerance: number): UnitMeasures {
  const { starts, orders, horizontal: h, vertical: v } = maps;
  const areas = new Float64Array(orders.length);
  const horizontalCenters = new Float64Array(2 * orders.length);
  const verticalCenters = new Float64Array(2 * orders.length);
  for (let bubble = 0; bubble < orders.length; bubble++) {
    // As 32-bit integers, or every index would go through floating point.
    const base = starts[bubble] << 1;
    const order = orders[bubble] | 0;
    let area = 0;
    for (let n = 1, at = base + 2; n <= order; n++, at += 2) area -= n * (h[at] * v[at] + h[at + 1] * v[at + 1]);
    let last = order;
    for (let at = base + 2 * last - 2; last > 2; last--, at -= 2) {
      const squares = h[at] * h[at] + h[at + 1] * h[at + 1] + v[at] * v[at] + v[at + 1] * v[at + 1];
      if (last * last * squares > NEGLIGIBLE_FRACTION * tolerance * area) break;
    }
    let momentX = 0;
    let momentY = 0;
    for (let n = 2; n <= last; n++) {
      const at = base + 2 * n;
      const hRe = h[at];
      const hIm = h[at + 1];
      const vRe = v[at];
      const vIm = v[at + 1];
      // Each pair of modes j + k = n meets mode n in ∮ X² dY and ∮ Y² dX.
      for (let k = 1; k < n; k++) {
        const atK = base + 2 * k;
        const atJ = at - 2 * k;
        const re = k * (h[atK] * vRe + h[atK + 1] * vIm + v[atK] * hRe + v[atK + 1] * hIm);
        const im = k * (h[atK + 1] * vRe - h[atK] * vIm + v[atK + 1] * hRe - v[atK] * hIm);
        momentX -= h[atJ] * re - h[atJ + 1] * im;
        momentY -= v[atJ] * im + v[atJ + 1] * re;
      }
    }
    areas[bubble] = 4 * Math.PI * area;
    horizontalCenters[2 * bubble] = h[base] + momentX / area;
    horizontalCenters[2 * bubble + 1] = h[base + 1];
    verticalCenters[2 * bubble] = v[base];
    verticalCenters[2 * bubble + 1] = v[base + 1] + momentY / area;
  }
  return { areas, horizontalCenters, verticalCenters };
}
