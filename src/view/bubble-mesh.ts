// Every vertex carries (Φv, Φh), which do not depend on the speed. The vertex shader blends them into z.

import type { Flow } from "../flow/flow.js";
import { curveOf, traceOutline } from "../flow/outline.js";
import { differingBubbles, subsetOf } from "../flow/shapes.js";
import type { SlitMaps } from "../maps/slit-maps.js";
import { unitCircle } from "../numerics/fft.js";
import type { Point } from "../scene/scene.js";
import { toStream } from "../scene/turn.js";
import { middleOf, type Window } from "../scene/window.js";
import type { Mapping } from "./shown.js";

/** A triangle fan's vertex: Φv, Φh, the bubble's index, and 0 at its centre or 1 on its boundary. */
export const FAN_FLOATS = 6;
/** A point sprite: Φv and Φh at the centre, the first coefficient of each, and the bubble's index. */
export const SPRITE_FLOATS = 9;

/** Up to this radius in CSS pixels, a bubble is an ellipse in a point sprite. More saves vertices, and hides shapes. */
const MAX_SPRITE_RADIUS = 5;
/** An outline has this many points per √(radius in pixels), so that a chord is off by about a tenth of a pixel. */
const POINTS_PER_ROOT_PIXEL = 7;
/** The most points of an outline. It bounds the mesh at a high zoom, where corners then show. */
const MAX_POINTS = 512;
/** Up to this many points, uniform steps in the disk's variable follow the curve well enough, and are cheaper. */
const MAX_UNIFORM_POINTS = 40;
/** The mesh is rebuilt once a bubble needs this many times its points. A sprite counts as `MIN_POINTS`. */
const MAX_COARSENESS = 1.3;
const MIN_POINTS = 16;

/** A point of the flow plane in the maps' own coordinates. */
export function toMapCoordinates({ offset, magnification, pose }: Mapping, point: Point): Point {
  const [x, y] = toStream(pose.turn, point);
  return [(x - offset[0]) / magnification, (y - offset[1]) / magnification];
}

const unitCircles = new Map<number, Float64Array>();

/** Writes pairs (Re Φh, Im Φv) around a bubble, without their constant terms. */
function traceShape(maps: SlitMaps, j: number, count: number, shape: Float64Array): void {
  const { vertical, horizontal } = maps;
  const base = maps.starts[j] << 1;
  if (count > MAX_UNIFORM_POINTS || maps.foci[2 * j] !== 0 || maps.foci[2 * j + 1] !== 0) {
    const curve = curveOf(maps, j, 1, 1);
    curve.modes.fill(0, 2 * curve.order, 2 * curve.order + 2);
    traceOutline(curve, 1, shape.subarray(0, 2 * count));
    return;
  }
  const circle = unitCircles.get(count) ?? unitCircle(count);
  unitCircles.set(count, circle);
  const order = Math.min(maps.orders[j], count) | 0;
  for (let i = 0; i < count; i++) {
    let [x, y] = [0, 0];
    for (let k = 1, phase = i; k <= order; k++, phase = phase + i >= count ? phase + i - count : phase + i) {
      x += horizontal[base + 2 * k] * circle[2 * phase] + horizontal[base + 2 * k + 1] * circle[2 * phase + 1];
      y += vertical[base + 2 * k + 1] * circle[2 * phase] - vertical[base + 2 * k] * circle[2 * phase + 1];
    }
    shape[2 * i] = 2 * x;
    shape[2 * i + 1] = 2 * y;
  }
}

/** A range of floats that has changed in one of a mesh's arrays. */
export interface DirtyRange {
  array: "fans" | "sprites";
  from: number;
  to: number;
}

/** The bubbles within a window, at the level of detail for `scale` pixels per unit of length. */
export class BubbleMesh {
  /** Subtracted from both maps, so that f32 keeps the digits near the view. */
  readonly origin: Point;
  readonly window: Window;
  readonly scale: number;
  readonly fans: Float32Array;
  readonly triangles: Uint32Array;
  readonly sprites: Float32Array;
  flow: Flow;
  /** What `tryUpdate` has changed, until the renderer uploads it. */
  dirty: DirtyRange[] = [];
  /** For each bubble: 0 if it is out of the window, 1 if it is a sprite, and otherwise the points of its outline. */
  readonly #pointCounts: Uint16Array;
  /** For each bubble: its index among the sprites, or its first vertex among the fans. */
  readonly #slots: Uint32Array;
  readonly #shape = new Float64Array(2 * MAX_POINTS);

  constructor(flow: Flow, window: Window, scale: number) {
    const { maps } = flow.shapes;
    this.flow = flow;
    this.window = window;
    this.scale = scale;
    this.origin = toMapCoordinates(flow, middleOf(window));
    const [counts, slots] = [new Uint16Array(flow.areas.length), new Uint32Array(flow.areas.length)];
    let [sprites, vertices, indexCount] = [0, 0, 0];
    for (let j = 0; j < counts.length; j++) {
      counts[j] = this.#pointCountFor(j, maps, j);
      slots[j] = counts[j] === 1 ? sprites++ : vertices;
      if (counts[j] <= 1) continue;
      vertices += counts[j] + 1;
      indexCount += 3 * counts[j];
    }
    this.#pointCounts = counts;
    this.#slots = slots;
    this.sprites = new Float32Array(SPRITE_FLOATS * sprites);
    this.fans = new Float32Array(FAN_FLOATS * vertices);
    this.triangles = new Uint32Array(indexCount);
    for (let j = 0, next = 0; j < counts.length; j++) {
      if (counts[j] > 0) this.#write(j, maps, j);
      for (let i = 0, count = counts[j]; i < count && count > 1; i++) {
        this.triangles[next++] = slots[j];
        this.triangles[next++] = slots[j] + 1 + i;
        this.triangles[next++] = slots[j] + 1 + ((i + 1) % count);
      }
    }
  }

  /** Updates the mesh in place to a flow that differs only by patches. If it returns false, the mesh is invalid. */
  tryUpdate(flow: Flow): boolean {
    const bubbles = differingBubbles(this.flow.shapes, flow.shapes);
    if (!bubbles) return false;
    const { maps } = subsetOf(flow.shapes, bubbles);
    if (bubbles.length > 0) this.flow = flow;
    return bubbles.every((j, k) => {
      const [count, slot] = [this.#pointCounts[j], this.#slots[j]];
      if (this.#pointCountFor(j, maps, k) > MAX_COARSENESS * (count === 1 ? MIN_POINTS : count)) return false;
      if (count === 0) return true;
      this.#write(j, maps, k);
      const [array, floats, length] =
        count === 1 ? (["sprites", SPRITE_FLOATS, 1] as const) : (["fans", FAN_FLOATS, count + 1] as const);
      this.dirty.push({ array, from: floats * slot, to: floats * (slot + length) });
      return true;
    });
  }

  /** Bubble j of the flow has the index k in `maps`. */
  #pointCountFor(j: number, { vertical, horizontal, starts }: SlitMaps, k: number): number {
    const { centroids, magnification } = this.flow;
    const { x, y } = this.window;
    const at = (starts[k] << 1) + 2;
    const radius =
      magnification *
      Math.sqrt(Math.max(horizontal[at] ** 2 + horizontal[at + 1] ** 2, vertical[at] ** 2 + vertical[at + 1] ** 2));
    // No speed stretches the ellipse beyond twice the radius. The rest is a margin for the higher terms.
    const extent = 4 * radius;
    const centerX = centroids[2 * j];
    const centerY = centroids[2 * j + 1];
    if (centerX + extent < x[0] || centerX - extent > x[1] || centerY + extent < y[0] || centerY - extent > y[1])
      return 0;
    const pixels = radius * this.scale;
    if (pixels <= MAX_SPRITE_RADIUS) return 1;
    return Math.min(MAX_POINTS, 4 * Math.ceil((POINTS_PER_ROOT_PIXEL * Math.sqrt(pixels)) / 4));
  }

  /** Writes Φv and Φh at the point that is (x, y) from a bubble's constant terms, which begin at `base`. */
  #writeMaps(output: Float32Array, at: number, maps: SlitMaps, base: number, x: number, y: number): void {
    output[at] = maps.vertical[base] - this.origin[0];
    output[at + 1] = maps.vertical[base + 1] + y - this.origin[1];
    output[at + 2] = maps.horizontal[base] + x - this.origin[0];
    output[at + 3] = maps.horizontal[base + 1] - this.origin[1];
  }

  #write(j: number, maps: SlitMaps, k: number): void {
    const { sprites, fans } = this;
    const count = this.#pointCounts[j];
    const base = maps.starts[k] << 1;
    if (count === 1) {
      const at = SPRITE_FLOATS * this.#slots[j];
      this.#writeMaps(sprites, at, maps, base, 0, 0);
      sprites[at + 4] = maps.vertical[base + 2];
      sprites[at + 5] = maps.vertical[base + 3];
      sprites[at + 6] = maps.horizontal[base + 2];
      sprites[at + 7] = maps.horizontal[base + 3];
      sprites[at + 8] = j;
      return;
    }
    const shape = this.#shape;
    traceShape(maps, k, count, shape);
    for (let i = -1, at = FAN_FLOATS * this.#slots[j]; i < count; i++, at += FAN_FLOATS) {
      this.#writeMaps(fans, at, maps, base, i < 0 ? 0 : shape[2 * i], i < 0 ? 0 : shape[2 * i + 1]);
      fans[at + 4] = j;
      fans[at + 5] = i < 0 ? 0 : 1;
    }
  }
}
