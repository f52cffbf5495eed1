import type { Pose } from "../scene/scene.js";
import { windowFromStream } from "../scene/turn.js";
import type { Window } from "../scene/window.js";
import type { Canvas } from "./canvas.js";

export const SOLID = 'fill="#d9d9d9" stroke="#222" stroke-width="1.6"';
export const UNBOUNDED = [-Infinity, Infinity] as const;

/** Its edges are infinite where there is no wall. */
export function fluidOf({ turn, fluid }: Pose): Window {
  return windowFromStream(turn, { x: UNBOUNDED, y: fluid });
}

export function wallShapes(canvas: Canvas, { x, y }: Window): string[] {
  const [right, bottom] = [canvas.width + 2, canvas.height + 1];
  const [below, above] = canvas.yDown ? [-1, bottom] : [bottom, -1];
  const level = (wall: number, edge: number) => Number.isFinite(wall) && `M-2 ${canvas.y(wall)}H${right}V${edge}H-2z`;
  const upright = (wall: number, edge: number) =>
    Number.isFinite(wall) && `M${canvas.x(wall)} -2V${bottom}H${edge}V-2z`;
  return [level(y[0], below), level(y[1], above), upright(x[0], -2), upright(x[1], right)]
    .filter(Boolean)
    .map((data) => `<path d="${data}" ${SOLID}/>`);
}
