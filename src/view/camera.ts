import type { Point } from "../scene/scene.js";
import { middleOf, type Window } from "../scene/window.js";

/** The limits of the zoom, as factors on the last fitted window's scale. They keep the user from losing the scene. */
const MAX_ZOOM_IN = 1e6;
const MAX_ZOOM_OUT = 50;

/** What part of the flow plane a canvas shows. Pixels are CSS pixels from its top left corner. */
export class Camera {
  center: Point = [0, 0];
  /** Pixels per unit of length. */
  scale = 100;
  width = 1;
  height = 1;
  /** The window that stays fitted when the canvas changes size, until the user moves the view. */
  #fitted: Window | undefined;
  #fittedScale = 100;

  resize(width: number, height: number): void {
    [this.width, this.height] = [Math.max(1, width), Math.max(1, height)];
    if (this.#fitted) this.fit(this.#fitted);
  }

  fit(window: Window): void {
    const { x, y } = window;
    this.center = middleOf(window);
    this.scale = this.#fittedScale = Math.min(this.width / (x[1] - x[0]), this.height / (y[1] - y[0]));
    this.#fitted = window;
  }

  toPlane([x, y]: Point): Point {
    return [this.center[0] + (x - this.width / 2) / this.scale, this.center[1] - (y - this.height / 2) / this.scale];
  }

  /** Zooms by `factor`, and brings what was at the pixel `from` to the pixel `to`. */
  panAndZoom(from: Point, to: Point, factor = 1): void {
    const anchor = this.toPlane(from);
    const [minScale, maxScale] = [this.#fittedScale / MAX_ZOOM_OUT, MAX_ZOOM_IN * this.#fittedScale];
    this.scale = Math.min(maxScale, Math.max(minScale, this.scale * factor));
    const target = this.toPlane(to);
    this.center = [this.center[0] + anchor[0] - target[0], this.center[1] + anchor[1] - target[1]];
    this.#fitted = undefined;
  }

  /** Moves the view, and the fitted window with it, to follow a moving frame of reference. */
  translate([dx, dy]: Point): void {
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
