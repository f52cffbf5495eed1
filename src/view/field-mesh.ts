import type { Engine } from "../engine.js";
import { FLUID, type Samples } from "../flow/field/field.js";
import type { Flow } from "../flow/flow.js";
import type { Point } from "../scene/scene.js";
import { type Grid, gridPoints, middleOf, type Window, withinWalls } from "../scene/window.js";
import { toMapCoordinates } from "./bubble-mesh.js";

/** Φv, Φh, the velocity in the fixed frame, and 1 in the fluid or 0 in a bubble. */
export const FIELD_FLOATS = 7;
/** Far below what a pixel or a shade shows. */
const TOLERANCE = 2e-3;

/** A grid of the flow plane. Its vertices carry both maps, so it stretches with the bubbles when the speed changes. */
export interface FieldMesh {
  flow: Flow;
  grid: Grid;
  samples: Samples;
  origin: Point;
  vertices: Float32Array;
  triangles: Uint32Array;
}

function trianglesOf({ columns, rows }: Grid): Uint32Array {
  const corners = new Uint32Array(6 * (columns - 1) * (rows - 1));
  for (let row = 0, at = 0; row + 1 < rows; row++) {
    for (let first = row * columns; first + 1 < (row + 1) * columns; first++) {
      corners[at++] = first;
      corners[at++] = first + 1;
      corners[at++] = first + columns;
      corners[at++] = first + 1;
      corners[at++] = first + columns + 1;
      corners[at++] = first + columns;
    }
  }
  return corners;
}

/** Samples the fluid within a window at about this spacing. There is no mesh if a wall hides all of it. */
export async function sampleFieldMesh(
  engine: Engine,
  flow: Flow,
  window: Window,
  spacing: number,
  signal: AbortSignal,
): Promise<FieldMesh | undefined> {
  const fluid = withinWalls(window, flow.geometry);
  if (!fluid) return undefined;
  const [columns, rows] = [fluid.x, fluid.y].map(([least, most]) => 2 + Math.floor((most - least) / spacing));
  const grid = { ...fluid, columns, rows };
  const samples = await engine.sample(flow, { grid, tolerance: TOLERANCE, signal });

  const { speed, magnification } = flow;
  const middle = middleOf(fluid);
  const points = gridPoints(grid);
  const vertices = new Float32Array(FIELD_FLOATS * columns * rows);
  for (let i = 0; i < columns * rows; i++) {
    for (let axis = 0; axis < 2; axis++) {
      const z = (points[2 * i + axis] - middle[axis]) / magnification;
      const vertical = (samples.potential[2 * i + axis] - middle[axis]) / magnification;
      vertices[FIELD_FLOATS * i + axis] = vertical;
      vertices[FIELD_FLOATS * i + 2 + axis] = (speed * z - vertical) / (speed - 1);
      vertices[FIELD_FLOATS * i + 4 + axis] = samples.velocity[2 * i + axis];
    }
    vertices[FIELD_FLOATS * i + 6] = Number(samples.bubble[i] === FLUID);
  }
  return { flow, grid, samples, origin: toMapCoordinates(flow, middle), vertices, triangles: trianglesOf(grid) };
}
