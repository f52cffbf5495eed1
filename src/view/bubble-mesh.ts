// Every vertex carries (Φv, Φh), which do not depend on the speed. The vertex shader blends them into z.

import type { Flow } from "../flow/flow.js";
import { curveOf, traceOutline } from "../flow/outline.js";
import type { SlitMaps } from "../maps/slit-maps.js";
import { unitCircle } from "../numerics/fft.js";
import type { Point } from "../scene/scene.js";
import { middleOf, type Window } from "../scene/window.js";

/** Φv, Φh, the bubble's number, and 0 at its middle or 1 on its boundary. */
export const FAN_FLOATS = 6;
/** Φv and Φh at the middle, the first term of each, and the bubble's number. */
export const DOT_FLOATS = 9;

/** A bubble with a smaller radius, in pixels, is a single point sprite with an ellipse in it. */
const LARGEST_DOT = 5;
/** A chord then strays about a tenth of a pixel. */
const POINTS_PER_ROOT_PIXEL = 7;
const MOST_POINTS = 512;
/** Up to this many points and this order, equal steps in the disk's variable follow the curve well enough. */
const EVEN_UP_TO = 40;

export interface BubbleMesh {
  /** Taken off both maps, so that f32 keeps the digits near the view. */
  origin: Point;
  fans: Float32Array;
  triangles: Uint32Array;
  dots: Float32Array;
}

/** A point of the flow plane in the maps' own coordinates. */
export function toMapCoordinates({ offset, magnification }: Flow, [x, y]: Point): Point {
  return [(x - offset[0]) / magnification, (y - offset[1]) / magnification];
}

const circles = new Map<number, Float64Array>();

/** Writes pairs (Re Φh, Im Φv) around a bubble, less their constants. */
function traceShape(maps: SlitMaps, j: number, count: number, shape: Float64Array): void {
  const { vertical, horizontal } = maps;
  const base = maps.starts[j] << 1;
  if (count > EVEN_UP_TO || maps.foci[2 * j] !== 0 || maps.foci[2 * j + 1] !== 0) {
    const curve = curveOf(maps, j, 1, 1);
    curve.modes.fill(0, 2 * curve.order, 2 * curve.order + 2);
    traceOutline(curve, 1, shape.subarray(0, 2 * count));
    return;
  }
  const circle = circles.get(count) ?? unitCircle(count);
  circles.set(count, circle);
  const order = Math.min(maps.orders[j], count) | 0;
  for (let i = 0; i < count; i++) {
    let [x, y] = [0, 0];
    for (let k = 1, turn = i; k <= order; k++, turn = turn + i >= count ? turn + i - count : turn + i) {
      x += horizontal[base + 2 * k] * circle[2 * turn] + horizontal[base + 2 * k + 1] * circle[2 * turn + 1];
      y += vertical[base + 2 * k + 1] * circle[2 * turn] - vertical[base + 2 * k] * circle[2 * turn + 1];
    }
    shape[2 * i] = 2 * x;
    shape[2 * i + 1] = 2 * y;
  }
}

/** For each bubble: 0 if it is out of the window, 1 if it is a dot, and otherwise the points of its outline. */
function chooseDetail(flow: Flow, { x, y }: Window, scale: number): Uint16Array {
  const { vertical, horizontal, starts } = flow.shapes.maps;
  const { centroids, magnification } = flow;
  const detail = new Uint16Array(flow.areas.length);
  for (let j = 0; j < detail.length; j++) {
    const at = (starts[j] << 1) + 2;
    const radius =
      magnification *
      Math.sqrt(Math.max(horizontal[at] ** 2 + horizontal[at + 1] ** 2, vertical[at] ** 2 + vertical[at + 1] ** 2));
    // Twice the radius is the longest that any speed makes it, and higher terms add to that.
    const reach = 4 * radius;
    const [centerX, centerY] = [centroids[2 * j], centroids[2 * j + 1]];
    if (centerX + reach < x[0] || centerX - reach > x[1] || centerY + reach < y[0] || centerY - reach > y[1]) continue;
    const pixels = radius * scale;
    detail[j] =
      pixels <= LARGEST_DOT ? 1 : Math.min(MOST_POINTS, 4 * Math.ceil((POINTS_PER_ROOT_PIXEL * Math.sqrt(pixels)) / 4));
  }
  return detail;
}

/** The bubbles within a window, in as much detail as shows at `scale` pixels a unit. */
export function buildBubbleMesh(flow: Flow, window: Window, scale: number): BubbleMesh {
  const { maps } = flow.shapes;
  const { vertical, horizontal } = maps;
  const origin = toMapCoordinates(flow, middleOf(window));
  const detail = chooseDetail(flow, window, scale);
  let [dotCount, fanCount, pointCount] = [0, 0, 0];
  for (const count of detail) {
    if (count === 1) dotCount++;
    if (count > 1) [fanCount, pointCount] = [fanCount + 1, pointCount + count];
  }
  const dots = new Float32Array(DOT_FLOATS * dotCount);
  const fans = new Float32Array(FAN_FLOATS * (fanCount + pointCount));
  const triangles = new Uint32Array(3 * pointCount);
  const shape = new Float64Array(2 * MOST_POINTS);
  function writeMaps(output: Float32Array, at: number, base: number, x: number, y: number): void {
    output[at] = vertical[base] - origin[0];
    output[at + 1] = vertical[base + 1] + y - origin[1];
    output[at + 2] = horizontal[base] + x - origin[0];
    output[at + 3] = horizontal[base + 1] - origin[1];
  }

  for (let j = 0, dot = 0, vertex = 0, corner = 0; j < detail.length; j++) {
    const [count, base] = [detail[j], maps.starts[j] << 1];
    if (count === 1) {
      writeMaps(dots, dot, base, 0, 0);
      dots[dot + 4] = vertical[base + 2];
      dots[dot + 5] = vertical[base + 3];
      dots[dot + 6] = horizontal[base + 2];
      dots[dot + 7] = horizontal[base + 3];
      dots[dot + 8] = j;
      dot += DOT_FLOATS;
    }
    if (count <= 1) continue;
    traceShape(maps, j, count, shape);
    const middle = vertex;
    for (let i = -1; i < count; i++, vertex++) {
      writeMaps(fans, FAN_FLOATS * vertex, base, i < 0 ? 0 : shape[2 * i], i < 0 ? 0 : shape[2 * i + 1]);
      fans[FAN_FLOATS * vertex + 4] = j;
      fans[FAN_FLOATS * vertex + 5] = i < 0 ? 0 : 1;
      if (i < 0) continue;
      triangles[corner++] = middle;
      triangles[corner++] = vertex;
      triangles[corner++] = i + 1 < count ? vertex + 1 : middle + 1;
    }
  }
  return { origin, fans, triangles, dots };
}
