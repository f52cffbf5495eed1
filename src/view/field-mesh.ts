import type { Engine } from "../engine.js";
import { FLUID, mergeSamples, type Samples } from "../flow/field/field.js";
import { differingBubbles } from "../flow/shapes.js";
import { isState } from "../motion/state.js";
import { pick } from "../numerics/sorting.js";
import type { Point } from "../scene/scene.js";
import { handednessOf, pairsToStream, toStream } from "../scene/turn.js";
import { type Grid, gridPoints, middleOf, type Window, windowAround, withinWalls } from "../scene/window.js";
import { toMapCoordinates } from "./bubble-mesh.js";
import { type Mapping, mappingOf, type Shown } from "./shown.js";

/** Φv, Φh, the velocity in the fixed frame and in stream coordinates, and 1 in the fluid or 0 in a bubble. */
export const FIELD_FLOATS = 7;
/** Far below what a pixel or a shade shows. */
const TOLERANCE = 2e-3;
/** A state's field takes a solve of its own, and is far better than its tolerance but in the narrowest gaps. */
const STATE_TOLERANCE = 0.1;

/** A grid of the flow plane. Its vertices carry both maps, so it stretches with the bubbles when the speed changes. */
export interface FieldMesh {
  flow: Shown;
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

export interface FieldRequest {
  flow: Shown;
  window: Window;
  /** About how far apart the samples are. */
  spacing: number;
  signal: AbortSignal;
}

/** There is no grid if a wall hides all of the window. */
function gridFor({ flow, window, spacing }: FieldRequest): Grid | undefined {
  const fluid = withinWalls(window, flow.pose);
  if (!fluid) return undefined;
  const [columns, rows] = [fluid.x, fluid.y].map(([least, most]) => 2 + Math.floor((most - least) / spacing));
  return { ...fluid, columns, rows };
}

/** The vertices of samples at these points, for a mesh of this grid. */
function verticesOf(
  { speed, magnification, pose: { turn } }: Mapping,
  grid: Grid,
  places: Float64Array,
  samples: Samples,
): Float32Array {
  const middle = toStream(turn, middleOf(grid));
  const [points, velocities] = [pairsToStream(turn, places), pairsToStream(turn, samples.velocity)];
  const mirror = [1, handednessOf(turn)];
  const vertices = new Float32Array(FIELD_FLOATS * samples.bubble.length);
  for (let i = 0; i < samples.bubble.length; i++) {
    for (let axis = 0; axis < 2; axis++) {
      const z = (points[2 * i + axis] - middle[axis]) / magnification;
      const vertical = (mirror[axis] * samples.potential[2 * i + axis] - middle[axis]) / magnification;
      vertices[FIELD_FLOATS * i + axis] = vertical;
      vertices[FIELD_FLOATS * i + 2 + axis] = (speed * z - vertical) / (speed - 1);
      vertices[FIELD_FLOATS * i + 4 + axis] = velocities[2 * i + axis];
    }
    vertices[FIELD_FLOATS * i + 6] = Number(samples.bubble[i] === FLUID);
  }
  return vertices;
}

export async function sampleFieldMesh(engine: Engine, request: FieldRequest): Promise<FieldMesh | undefined> {
  const [{ flow, signal }, grid] = [request, gridFor(request)];
  if (!grid) return undefined;
  const samples = await engine.sample(flow, { grid, tolerance: isState(flow) ? STATE_TOLERANCE : TOLERANCE, signal });
  const vertices = verticesOf(mappingOf(flow), grid, gridPoints(grid), samples);
  return {
    flow,
    grid,
    samples,
    origin: toMapCoordinates(mappingOf(flow), middleOf(grid)),
    vertices,
    triangles: trianglesOf(grid),
  };
}

/** The numbers of a grid's points within a window. */
function pointsWithin(grid: Grid, window: Window): number[] {
  const [[left, right], [bottom, top]] = (["x", "y"] as const).map((axis) => {
    const [[least, most], last] = [grid[axis], (axis === "x" ? grid.columns : grid.rows) - 1];
    const [from, to] = window[axis].map((edge) => (last * (edge - least)) / (most - least));
    return [Math.max(0, Math.floor(from)), Math.min(last, Math.ceil(to))];
  });
  const numbers: number[] = [];
  for (let row = bottom; row <= top; row++)
    for (let column = left; column <= right; column++) numbers.push(row * grid.columns + column);
  return numbers;
}

/**
 * Samples again only around the bubbles in which the flow differs from the mesh's, and changes the mesh's arrays. It
 * gives nothing if the view has changed, or if a new mesh would be less work.
 */
export async function amendFieldMesh(
  engine: Engine,
  mesh: FieldMesh,
  request: FieldRequest,
): Promise<FieldMesh | undefined> {
  const [{ flow, signal }, { grid }, fresh] = [request, mesh, gridFor(request)];
  if (isState(flow) || isState(mesh.flow)) return undefined;
  const bubbles = flow.speed === mesh.flow.speed ? differingBubbles(mesh.flow.shapes, flow.shapes) : undefined;
  if (!bubbles?.length || !fresh || String([fresh.x, fresh.y]) !== String([grid.x, grid.y])) return undefined;
  const numbers = pointsWithin(grid, windowAround(pick(flow.centroids, bubbles, 2)));
  if (numbers.length > fresh.columns * fresh.rows) return undefined;
  const points = pick(gridPoints(grid), numbers, 2);
  const samples = await engine.sample(flow, { points, tolerance: TOLERANCE, signal });
  const vertices = verticesOf(flow, grid, points, samples);
  mergeSamples(mesh.samples, numbers, samples);
  numbers.forEach(
    (number, i) =>
      void mesh.vertices.set(vertices.subarray(FIELD_FLOATS * i, FIELD_FLOATS * (i + 1)), FIELD_FLOATS * number),
  );
  return { ...mesh, flow };
}
