import type { Pose } from "../scene/scene.js";
import { windowFromStream } from "../scene/turn.js";
import type { Window } from "../scene/window.js";
import type { Plot } from "./plot.js";

export const SOLID_STYLE = 'fill="#d9d9d9" stroke="#222" stroke-width="1.6"';
export const UNBOUNDED = [-Infinity, Infinity] as const;

/** The rectangle that the fluid occupies, in the user's coordinates. Its edges are infinite where there is no wall. */
export function fluidRegion({ turn, fluid }: Pose): Window {
  return windowFromStream(turn, { x: UNBOUNDED, y: fluid });
}

export function wallShapes(plot: Plot, { x, y }: Window): string[] {
  const [right, bottom] = [plot.width + 2, plot.height + 1];
  const [below, above] = plot.yDown ? [-1, bottom] : [bottom, -1];
  const horizontal = (wall: number, edge: number) =>
    Number.isFinite(wall) && `M-2 ${plot.y(wall)}H${right}V${edge}H-2z`;
  const vertical = (wall: number, edge: number) => Number.isFinite(wall) && `M${plot.x(wall)} -2V${bottom}H${edge}V-2z`;
  return [horizontal(y[0], below), horizontal(y[1], above), vertical(x[0], -2), vertical(x[1], right)]
    .filter(Boolean)
    .map((data) => `<path d="${data}" ${SOLID_STYLE}/>`);
}
