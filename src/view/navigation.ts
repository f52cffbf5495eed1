import type { Point } from "../scene/scene.js";
import type { Camera } from "./camera.js";

/** The logarithm of the zoom per pixel of scrolling. A trackpad's pinch, a slow wheel with Ctrl, is amplified. */
const ZOOM_PER_WHEEL_PIXEL = 0.0015;
const PINCH_GAIN = 6;
const PIXELS_PER_WHEEL_LINE = 30;
/** One key press pans by this many CSS pixels, or zooms by this factor. */
const KEY_PIXELS = 60;
const KEY_ZOOM = 1.25;
const KEY_MOVES: Record<string, [dx: number, dy: number, zoom: number]> = {
  ArrowLeft: [KEY_PIXELS, 0, 1],
  ArrowRight: [-KEY_PIXELS, 0, 1],
  ArrowUp: [0, KEY_PIXELS, 1],
  ArrowDown: [0, -KEY_PIXELS, 1],
  "+": [0, 0, KEY_ZOOM],
  "=": [0, 0, KEY_ZOOM],
  "-": [0, 0, 1 / KEY_ZOOM],
};

export function pixelOf(canvas: HTMLCanvasElement, { clientX, clientY }: { clientX: number; clientY: number }): Point {
  const { left, top } = canvas.getBoundingClientRect();
  return [clientX - left - canvas.clientLeft, clientY - top - canvas.clientTop];
}

/** The midpoint of the first two pointers, and their distance. */
function pinchOf(pointers: Map<number, Point>): { center: Point; span: number } {
  const [first, second = first] = pointers.values();
  const span = Math.hypot(first[0] - second[0], first[1] - second[1]);
  return { center: [(first[0] + second[0]) / 2, (first[1] + second[1]) / 2], span };
}

/** Drag, wheel, pinch and keys move the camera, unless the app has called `preventDefault` on the event first. */
export function addNavigation(canvas: HTMLCanvasElement, camera: Camera, onMove: () => void, signal: AbortSignal) {
  const pointers = new Map<number, Point>();
  const listen = <Type extends keyof HTMLElementEventMap>(type: Type, on: (event: HTMLElementEventMap[Type]) => void) =>
    canvas.addEventListener(type, on, { signal, passive: false });
  function move(from: Point, to: Point, factor: number): void {
    camera.panAndZoom(from, to, factor);
    onMove();
  }

  canvas.style.touchAction = "none";
  listen("pointerdown", (event) => {
    if (event.defaultPrevented || event.button > 1) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelOf(canvas, event));
  });
  listen("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = pinchOf(pointers);
    const after = pinchOf(pointers.set(event.pointerId, pixelOf(canvas, event)));
    move(before.center, after.center, before.span > 0 && after.span > 0 ? after.span / before.span : 1);
  });
  for (const type of ["pointerup", "pointercancel"] as const) listen(type, (event) => pointers.delete(event.pointerId));
  listen("wheel", (event) => {
    if (event.defaultPrevented) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_PER_WHEEL_LINE);
    const pointer = pixelOf(canvas, event);
    move(pointer, pointer, Math.exp(-ZOOM_PER_WHEEL_PIXEL * pixels * (event.ctrlKey ? PINCH_GAIN : 1)));
  });
  listen("keydown", (event) => {
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || !(event.key in KEY_MOVES)) return;
    event.preventDefault();
    const [dx, dy, zoom] = KEY_MOVES[event.key];
    move([camera.width / 2, camera.height / 2], [camera.width / 2 + dx, camera.height / 2 + dy], zoom);
  });
}
