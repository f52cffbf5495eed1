import type { Complex } from "../../numerics/complex.js";
import type { Window } from "../../scene/window.js";

/** Liang–Barsky clipping: the pieces of a polyline that lie within a window, each as pairs (x, y). */
export function clipPolyline(points: Complex[], window: Window): Float64Array[] {
  const pieces: number[][] = [];
  let isOpen = false;
  for (let i = 1; i < points.length; i++) {
    const [from, to] = [points[i - 1], points[i]];
    let [enter, leave] = [0, 1];
    [window.x, window.y].forEach(([min, max], axis) => {
      const change = to[axis] - from[axis] || Number.MIN_VALUE;
      const [first, second] = [(min - from[axis]) / change, (max - from[axis]) / change];
      enter = Math.max(enter, Math.min(first, second));
      leave = Math.min(leave, Math.max(first, second));
    });
    const at = (t: number) => from.map((value, axis) => value * (1 - t) + to[axis] * t);
    if (enter < leave && !isOpen) pieces.push(at(enter));
    if (enter < leave) pieces.at(-1)?.push(...at(leave));
    isOpen = enter < leave && leave === 1;
  }
  return pieces.map((piece) => Float64Array.from(piece));
}
