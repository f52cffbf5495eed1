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

/** A vertex: Φv, Φh, the velocity in the fixed frame and in stream coordinates, and 1 in the fluid or 0 in a bubble. */
export const FIELD_FLOATS = 7;
/** The tolerance of a steady flow's samples. The error is far below what a pixel or a colour shows; less is slower. */
const TOLERANCE = 2e-3;
/** The same for a state, whose field takes a solve. The error is far below it except in the narrowest gaps. */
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

function triangulate({ columns, rows }: Grid): Uint32Array {
  const indices = new Uint32Array(6 * (columns - 1) * (rows - 1));
  for (let row = 0, at = 0; row + 1 < rows; row++) {
    for (let first = row * columns; first + 1 < (row + 1) * columns; first++) {
      indices[at++] = first;
      indices[at++] = first + 1;
      indices[at++] = first + columns;
      indices[at++] = first + 1;
      indices[at++] = first + columns + 1;
      indices[at++] = first + columns;
    }
  }
  return indices;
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
  const [columns, rows] = [fluid.x, fluid.y].map(([min, max]) => 2 + Math.floor((max - min) / spacing));
  return { ...fluid, columns, rows };
}

/** The vertices of samples at these points, for a mesh of this grid. */
function buildVertices(mapping: Mapping, grid: Grid, userPoints: Float64Array, samples: Samples): Float32Array {
  const [{ speed, magnification }, { turn }] = [mapping, mapping.pose];
  const center = toStream(turn, middleOf(grid));
  const [points, velocities] = [pairsToStream(turn, userPoints), pairsToStream(turn, samples.velocity)];
  const mirror = [1, handednessOf(turn)];
  const vertices = new Float32Array(FIELD_FLOATS * samples.bubble.length);
  for (let i = 0; i < samples.bubble.length; i++) {
    for (let axis = 0; axis < 2; axis++) {
      const z = (points[2 * i + axis] - center[axis]) / magnification;
      const vertical = (mirror[axis] * samples.potential[2 * i + axis] - center[axis]) / magnification;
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
  const vertices = buildVertices(mappingOf(flow), grid, gridPoints(grid), samples);
  const origin = toMapCoordinates(mappingOf(flow), middleOf(grid));
  return { flow, grid, samples, origin, vertices, triangles: triangulate(grid) };
}

/** The indices of a grid's points within a window. */
function pointsWithin(grid: Grid, window: Window): number[] {
  const [[left, right], [bottom, top]] = (["x", "y"] as const).map((axis) => {
    const [[min, max], last] = [grid[axis], (axis === "x" ? grid.columns : grid.rows) - 1];
    const [from, to] = window[axis].map((edge) => (last * (edge - min)) / (max - min));
    return [Math.max(0, Math.floor(from)), Math.min(last, Math.ceil(to))];
  });
  const indices: number[] = [];
  for (let row = bottom; row <= top; row++)
    for (let column = left; column <= right; column++) indices.push(row * grid.columns + column);
  return indices;
}

/**
 * Updates a mesh in place, by resampling only around the bubbles in which the flow differs from the mesh's. Returns
 * undefined if the view has changed, or if a new mesh would be less work.
 */
export async function updateFieldMesh(
  engine: Engine,
  mesh: FieldMesh,
  request: FieldRequest,
): Promise<FieldMesh | undefined> {
  const [{ flow, signal }, { grid }, wanted] = [request, mesh, gridFor(request)];
  if (isState(flow) || isState(mesh.flow)) return undefined;
  const bubbles = flow.speed === mesh.flow.speed ? differingBubbles(mesh.flow.shapes, flow.shapes) : undefined;
  if (!bubbles?.length || !wanted || String([wanted.x, wanted.y]) !== String([grid.x, grid.y])) return undefined;
  const indices = pointsWithin(grid, windowAround(pick(flow.centroids, bubbles, 2)));
  if (indices.length > wanted.columns * wanted.rows) return undefined;
  const points = pick(gridPoints(grid), indices, 2);
  const samples = await engine.sample(flow, { points, tolerance: TOLERANCE, signal });
  const vertices = buildVertices(flow, grid, points, samples);
  mergeSamples(mesh.samples, indices, samples);
  for (const [i, index] of indices.entries())
    mesh.vertices.set(vertices.subarray(FIELD_FLOATS * i, FIELD_FLOATS * (i + 1)), FIELD_FLOATS * index);
  return { ...mesh, flow };
}
