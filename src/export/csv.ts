// The tables hold only a header, numbers and ids, so no other cell needs quoting.

import { FLUID, type Samples } from "../flow/field/field.js";
import { checkFlow, type Flow } from "../flow/flow.js";
import { checkState, isState, type MotionState, statesIds } from "../motion/state.js";
import { cellOfId } from "../scene/table/ids.js";

/** Each bubble's centroid and area. It reads back as a scene of bubbles. */
export function* bubblesCsv({ areas, centroids }: Flow): Generator<string> {
  yield "bubble,x,y,area\n";
  for (let j = 0; j < areas.length; j++) yield `${j},${centroids[2 * j]},${centroids[2 * j + 1]},${areas[j]}\n`;
}

export function* boundariesCsv(flow: Flow, points: number): Generator<string> {
  yield "bubble,x,y\n";
  for (let j = 0; j < flow.areas.length; j++) {
    const polygon = flow.boundary(j, points);
    for (let i = 0; i < polygon.length; i += 2) yield `${j},${polygon[i]},${polygon[i + 1]}\n`;
  }
}

/** Outside the fluid the values are left empty, which MATLAB and pandas read as NaN. */
export function* fieldCsv(points: Float64Array, { potential, velocity, pressure, bubble }: Samples): Generator<string> {
  yield "x,y,phi,psi,pressure,vx,vy,bubble\n";
  for (let i = 0; i < bubble.length; i++) {
    const values = [potential[2 * i], potential[2 * i + 1], pressure[i], velocity[2 * i], velocity[2 * i + 1]];
    yield `${points[2 * i]},${points[2 * i + 1]},${bubble[i] === FLUID ? values : ",,,,"},${bubble[i]}\n`;
  }
}

function* stateCsv(state: MotionState): Generator<string> {
  const [{ bubbles, ids }, hasIds] = [state, statesIds(state)];
  const hasOwn = bubbles.some(({ mobility }) => mobility !== undefined);
  yield `bubble,x,y,area,vx,vy${hasOwn ? ",mobility" : ""}${hasIds ? ",id" : ""}\n`;
  for (const [j, { centroid, area, velocity, mobility = "" }] of bubbles.entries())
    yield `${j},${centroid},${area},${velocity}${hasOwn ? `,${mobility}` : ""}${hasIds ? `,${cellOfId(ids[j])}` : ""}\n`;
}

/**
 * The bubbles as CSV, with the columns `bubble,x,y,area`. A state adds `vx,vy`, then `mobility` if any bubble has its
 * own, and `id` if its `scene()` has ids. `readScene` reads the table back, and its ids with `columns: { id: "id" }`.
 */
export function toCsv(flow: Flow | MotionState): string {
  return [...(isState(flow) ? stateCsv(checkState("state", flow)) : bubblesCsv(checkFlow("flow", flow)))].join("");
}
