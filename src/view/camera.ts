import type { Point } from "../scene/scene.js";
import { middleOf, type Window } from "../scene/window.js";

/** How far the view may zoom from the window that was last fitted. */
const MAX_ZOOM_IN = 1e6;
const MAX_ZOOM_OUT = 50;

/** What part of the flow plane a canvas shows. Pixels are CSS pixels from its top left corner. */
export class Camera {
  center: Point = [0, 0];
  /** Pixels for a unit of length. */
  scale = 100;
  width = 1;
  height = 1;
  /** The window that stays fitted when the canvas changes size, until the user moves the view. */
  #fitted: Window | undefined;
  #homeScale = 100;

  resize(width: number, height: number): void {
    [this.width, this.height] = [Math.max(1, width), Math.max(1, height)];
    if (this.#fitted) this.fit(this.#fitted);
  }

  fit(window: Window): void {
    const { x, y } = window;
    this.center = middleOf(window);
    this.scale = this.#homeScale = Math.min(this.width / (x[1] - x[0]), this.height / (y[1] - y[0]));
    this.#fitted = window;
  }

  toPlane([x, y]: Point): Point {
    return [this.center[0] + (x - this.width / 2) / this.scale, this.center[1] - (y - this.height / 2) / this.scale];
  }

  /** Zooms by `factor`, and brings what was at the pixel `from` to the pixel `to`. */
  move(from: Point, to: Point, factor = 1): void {
    const held = this.toPlane(from);
    this.scale = Math.min(MAX_ZOOM_IN * this.#homeScale, Math.max(this.#homeScale / MAX_ZOOM_OUT, this.scale * factor));
    const now = this.toPlane(to);
    this.center = [this.center[0] + held[0] - now[0], this.center[1] + held[1] - now[1]];
    this.#fitted = undefined;
  }

  /** Travels along, as a frame does. */
  slide([dx, dy]: Point): void {
    this.center = [this.center[0] + dx, this.center[1] + dy];
    const { x, y } = this.#fitted ?? {};
    if (x && y) this.#fitted = { x: [x[0] + dx, x[1] + dx], y: [y[0] + dy, y[1] + dy] };
  }

  /** What is in view, and `margin` times its size more on each side. */
  window(margin = 0): Window {
    const [halfWidth, halfHeight] = [this.width, this.height].map((pixels) => ((0.5 + margin) * pixels) / this.scale);
    const [x, y] = this.center;
    return { x: [x - halfWidth, x + halfWidth], y: [y - halfHeight, y + halfHeight] };
  }
}
