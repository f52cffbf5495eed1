import type { SlitMaps } from "../maps/slit-maps.js";
import { type Curve, pointOnCurve, pointsOn } from "../numerics/curve.js";
import { nextPowerOfTwo } from "../numerics/fft.js";

/** The fraction of points spread by arc length, the rest going by curvature. More favours flat stretches over tips. */
const ARC_LENGTH_WEIGHT = 0.2;
/** The fewest samples of the tangent from which the spacing is found. More space the points better, at a cost. */
const MIN_SAMPLES = 64;
/** The samples grow with the aspect ratio up to this. A larger value resolves sharper tips, at a cost. */
const MAX_SLENDERNESS = 64;

/** The curve z = `verticalWeight`·Φv + `horizontalWeight`·Φh of one bubble, counterclockwise, with v = e^(it). */
export function curveOf(maps: SlitMaps, bubble: number, verticalWeight: number, horizontalWeight: number): Curve {
  const order = maps.orders[bubble];
  const modes = new Float64Array(2 * (2 * order + 1));
  for (let k = 0; k <= order; k++) {
    for (let part = 0; part < 2; part++) {
      const vertical = verticalWeight * maps.vertical[2 * (maps.starts[bubble] + k) + part];
      const horizontal = horizontalWeight * maps.horizontal[2 * (maps.starts[bubble] + k) + part];
      modes[2 * (order + k) + part] = part === 0 ? horizontal - vertical : vertical - horizontal;
      modes[2 * (order - k) + part] = horizontal + vertical;
    }
  }
  return { order, modes };
}

/**
 * Fills `polygon` with points of the curve. A chord's deviation from the curve is proportional to its length times its
 * turning angle, so the points equidistribute the square root of that product.
 */
export function traceOutline(curve: Curve, slenderness: number, polygon: Float64Array): void {
  const forTips = 16 * Math.min(slenderness, MAX_SLENDERNESS);
  const sampleCount = nextPowerOfTwo(Math.max(MIN_SAMPLES, 4 * curve.order, forTips));
  const tangents = pointsOn(curve, sampleCount, 1);
  const lengths = new Float64Array(sampleCount);
  const bends = new Float64Array(sampleCount);
  let [totalLength, totalBend] = [0, 0];
  for (let i = 0; i < sampleCount; i++) {
    const next = (i + 1) % sampleCount;
    const [x, y, nextX, nextY] = [tangents[2 * i], tangents[2 * i + 1], tangents[2 * next], tangents[2 * next + 1]];
    lengths[i] = Math.sqrt(x * x + y * y) + Math.sqrt(nextX * nextX + nextY * nextY);
    bends[i] = Math.sqrt(lengths[i] * Math.abs(Math.atan2(x * nextY - y * nextX, x * nextX + y * nextY)));
    totalLength += lengths[i];
    totalBend += bends[i];
  }

  const pointCount = polygon.length / 2;
  let [point, cumulative] = [0, 0];
  for (let i = 0; i < sampleCount; i++) {
    const weight = (ARC_LENGTH_WEIGHT * lengths[i]) / totalLength + ((1 - ARC_LENGTH_WEIGHT) * bends[i]) / totalBend;
    for (; point < pointCount && point / pointCount < cumulative + weight; point++) {
      const t = (2 * Math.PI * (i + (point / pointCount - cumulative) / weight)) / sampleCount;
      pointOnCurve(curve, t, polygon, 2 * point);
    }
    cumulative += weight;
  }
}
