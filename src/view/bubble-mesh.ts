// Every vertex carries (Φv, Φh), which do not depend on the speed. The vertex shader blends them into z.

import type { Flow } from "../flow/flow.js";
import { curveOf, traceOutline } from "../flow/outline.js";
import { differingBubbles, pieceOf } from "../flow/shapes.js";
import type { SlitMaps } from "../maps/slit-maps.js";
import { unitCircle } from "../numerics/fft.js";
import type { Point } from "../scene/scene.js";
import { toStream } from "../scene/turn.js";
import { middleOf, type Window } from "../scene/window.js";
import type { Mapping } from "./shown.js";

/** Φv, Φh, the bubble's number, and 0 at its middle or 1 on its boundary. */
export const FAN_FLOATS = 6;
/** Φv and Φh at the middle, the first term of each, and the bubble's number. */
export const DOT_FLOATS = 9;

/** A bubble with a smaller radius, in pixels, is a single point sprite with an ellipse in it. */
const LARGEST_DOT = 5;
/** A chord then strays about a tenth of a pixel. */
const POINTS_PER_ROOT_PIXEL = 7;
const MAX_POINTS = 512;
/** Up to this many points and this order, equal steps in the disk's variable follow the curve well enough. */
const EVEN_UP_TO = 40;
/** A bubble that grows keeps its points until it needs this many times as many. A dot counts as the smallest fan. */
const MAX_COARSENESS = 1.3;
const MIN_POINTS = 16;

/** A point of the flow plane in the maps' own coordinates. */
export function toMapCoordinates({ offset, magnification, pose }: Mapping, point: Point): Point {
  const [x, y] = toStream(pose.turn, point);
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

/** A run of floats in one of a mesh's arrays. */
export interface Stretch {
  array: "fans" | "dots";
  from: number;
  to: number;
}

/** The bubbles within a window, in as much detail as shows at `scale` pixels a unit. */
export class BubbleMesh {
  /** Taken off both maps, so that f32 keeps the digits near the view. */
  readonly origin: Point;
  readonly window: Window;
  readonly scale: number;
  readonly fans: Float32Array;
  readonly triangles: Uint32Array;
  readonly dots: Float32Array;
  flow: Flow;
  /** What `follow` has changed, until the renderer takes it. */
  amended: Stretch[] = [];
  /** For each bubble: 0 if it is out of the window, 1 if it is a dot, and otherwise the points of its outline. */
  readonly #detail: Uint16Array;
  /** Its number among the dots, or its first vertex among the fans. */
  readonly #places: Uint32Array;
  readonly #shape = new Float64Array(2 * MAX_POINTS);

  constructor(flow: Flow, window: Window, scale: number) {
    const { maps } = flow.shapes;
    this.flow = flow;
    this.window = window;
    this.scale = scale;
    this.origin = toMapCoordinates(flow, middleOf(window));
    const [detail, places] = [new Uint16Array(flow.areas.length), new Uint32Array(flow.areas.length)];
    let [dots, vertices, corners] = [0, 0, 0];
    for (let j = 0; j < detail.length; j++) {
      detail[j] = this.#detailFor(j, maps, j);
      places[j] = detail[j] === 1 ? dots++ : vertices;
      if (detail[j] <= 1) continue;
      vertices += detail[j] + 1;
      corners += 3 * detail[j];
    }
    this.#detail = detail;
    this.#places = places;
    this.dots = new Float32Array(DOT_FLOATS * dots);
    this.fans = new Float32Array(FAN_FLOATS * vertices);
    this.triangles = new Uint32Array(corners);
    for (let j = 0, corner = 0; j < detail.length; j++) {
      if (detail[j] > 0) this.#write(j, maps, j);
      for (let i = 0, count = detail[j]; i < count && count > 1; i++) {
        this.triangles[corner++] = places[j];
        this.triangles[corner++] = places[j] + 1 + i;
        this.triangles[corner++] = places[j] + 1 + ((i + 1) % count);
      }
    }
  }

  /** Takes the bubbles of a flow that differs only by patches. If it returns false, the mesh is spent. */
  follow(flow: Flow): boolean {
    const bubbles = differingBubbles(this.flow.shapes, flow.shapes);
    if (!bubbles) return false;
    const { maps } = pieceOf(flow.shapes, bubbles);
    if (bubbles.length > 0) this.flow = flow;
    return bubbles.every((j, k) => {
      const [count, place] = [this.#detail[j], this.#places[j]];
      if (this.#detailFor(j, maps, k) > MAX_COARSENESS * (count === 1 ? MIN_POINTS : count)) return false;
      if (count === 0) return true;
      this.#write(j, maps, k);
      const [array, floats, length] =
        count === 1 ? (["dots", DOT_FLOATS, 1] as const) : (["fans", FAN_FLOATS, count + 1] as const);
      this.amended.push({ array, from: floats * place, to: floats * (place + length) });
      return true;
    });
  }

  /** Bubble j of the flow is number k in `maps`. */
  #detailFor(j: number, { vertical, horizontal, starts }: SlitMaps, k: number): number {
    const { centroids, magnification } = this.flow;
    const { x, y } = this.window;
    const at = (starts[k] << 1) + 2;
    const radius =
      magnification *
      Math.sqrt(Math.max(horizontal[at] ** 2 + horizontal[at + 1] ** 2, vertical[at] ** 2 + vertical[at + 1] ** 2));
    // Twice the radius is the longest that any speed makes it, and higher terms add to that.
    const reach = 4 * radius;
    const centerX = centroids[2 * j];
    const centerY = centroids[2 * j + 1];
    if (centerX + reach < x[0] || centerX - reach > x[1] || centerY + reach < y[0] || centerY - reach > y[1]) return 0;
    const pixels = radius * this.scale;
    return pixels <= LARGEST_DOT
      ? 1
      : Math.min(MAX_POINTS, 4 * Math.ceil((POINTS_PER_ROOT_PIXEL * Math.sqrt(pixels)) / 4));
  }

  #writeMaps(
    output: Float32Array,
    at: number,
    { vertical, horizontal }: SlitMaps,
    base: number,
    x: number,
    y: number,
  ): void {
    output[at] = vertical[base] - this.origin[0];
    output[at + 1] = vertical[base + 1] + y - this.origin[1];
    output[at + 2] = horizontal[base] + x - this.origin[0];
    output[at + 3] = horizontal[base + 1] - this.origin[1];
  }

  #write(j: number, maps: SlitMaps, k: number): void {
    const { dots, fans } = this;
    const count = this.#detail[j];
    const base = maps.starts[k] << 1;
    if (count === 1) {
      const at = DOT_FLOATS * this.#places[j];
      this.#writeMaps(dots, at, maps, base, 0, 0);
      dots[at + 4] = maps.vertical[base + 2];
      dots[at + 5] = maps.vertical[base + 3];
      dots[at + 6] = maps.horizontal[base + 2];
      dots[at + 7] = maps.horizontal[base + 3];
      dots[at + 8] = j;
      return;
    }
    const shape = this.#shape;
    traceShape(maps, k, count, shape);
    for (let i = -1, at = FAN_FLOATS * this.#places[j]; i < count; i++, at += FAN_FLOATS) {
      this.#writeMaps(fans, at, maps, base, i < 0 ? 0 : shape[2 * i], i < 0 ? 0 : shape[2 * i + 1]);
      fans[at + 4] = j;
      fans[at + 5] = i < 0 ? 0 : 1;
    }
  }
}
