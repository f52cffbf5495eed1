// Streamlines around moving bubbles may close, and may end on any bubble, so they are found as contours of ψ by marching
// squares. Inside a bubble ψ continues as that of its own motion, and those segments are cut out afterwards.

import { contours } from "d3-contour";
import { FLUID, type Samples } from "../flow/field/field.js";
import { type Choice, levelsAmong, type Streamline } from "../flow/streamlines/choice.js";
import { clipPolyline } from "../flow/streamlines/clip.js";
import type { Complex } from "../numerics/complex.js";
import { smallest } from "../numerics/vectors.js";
import { type Grid, gridPoints, longerSide, withinWalls } from "../scene/window.js";
import { offsetFrom, outlineAt } from "./copies.js";
import { isDeformable, type MotionState } from "./state.js";

/** Cells along the window's longer side. Between these limits a cell is half the smallest radius. More cost samples. */
const MIN_CELLS = 480;
const MAX_CELLS = 1400;
/** Each costs a sample of every point, and squares its distance from the contour. */
const NEWTON_STEPS = 3;
/** The corners of the polygon on which a line ends at a deformable bubble. Fewer leave a visible gap. */
const OUTLINE_POINTS = 512;

type Sampler = (points: Float64Array) => Promise<Samples>;

interface Contour {
  level: number;
  points: number[];
}

/** The contours of one level, without the segments that close them along the grid's edge. */
function contoursAt(grid: Grid, values: number[], level: number): Contour[] {
  const { x, y, columns, rows } = grid;
  const rings = contours().size([columns, rows]).contour(values, level).coordinates.flat();
  const found: Contour[] = [];
  for (const ring of rings) {
    const isWithin = ([i, j]: number[]) => i >= 0.5 && i <= columns - 0.5 && j >= 0.5 && j <= rows - 0.5;
    const cut = ring.findIndex((corner) => !isWithin(corner));
    let points: number[] = [];
    for (const corner of cut < 0 ? [...ring, [0, 0]] : [...ring.slice(cut), ...ring.slice(1, cut + 1)]) {
      if (isWithin(corner)) {
        points.push(x[0] + ((corner[0] - 0.5) / (columns - 1)) * (x[1] - x[0]));
        points.push(Math.min(y[1], y[0] + ((corner[1] - 0.5) / (rows - 1)) * (y[1] - y[0])));
        continue;
      }
      if (points.length > 2) found.push({ level, points });
      points = [];
    }
  }
  return found;
}

/** Newton's method moves each point onto its level, by no more than `maxMove` at a time. Returns the last samples. */
async function refine(points: Float64Array, levels: number[], sample: Sampler, maxMove: number): Promise<Samples> {
  for (let iteration = 0; ; iteration++) {
    const samples = await sample(points);
    if (iteration === NEWTON_STEPS) return samples;
    for (let i = 0; i < levels.length; i++) {
      const [vx, vy] = [samples.velocity[2 * i], samples.velocity[2 * i + 1]];
      const step = (levels[i] - samples.potential[2 * i + 1]) / (vx * vx + vy * vy);
      if (!(Math.abs(step) * Math.hypot(vx, vy) <= maxMove)) continue;
      points[2 * i] -= step * vy;
      points[2 * i + 1] += step * vx;
    }
  }
}

/** The fraction of the displacement (dx, dy), from a point outside an outline, at which it first meets that. */
function fractionToOutline(outline: Float64Array, [x, y]: number[], dx: number, dy: number): number {
  let least = Infinity;
  for (let i = 0, last = outline.length - 2; i < outline.length; last = i, i += 2) {
    const [px, py] = [outline[last] - x, outline[last + 1] - y];
    const [sideX, sideY] = [outline[i] - outline[last], outline[i + 1] - outline[last + 1]];
    const cross = dx * sideY - dy * sideX;
    const [fraction, along] = [(px * sideY - py * sideX) / cross, (px * dy - py * dx) / cross];
    if (fraction >= 0 && along >= 0 && along <= 1) least = Math.min(least, fraction);
  }
  return Math.min(1, least);
}

/** Where the segment from a point in the fluid to one in bubble j meets its boundary. */
function crossing(state: MotionState, j: number, [x, y]: Complex, inside: Complex): Complex {
  const [[px, py], dx, dy] = [offsetFrom(state, state.centroids, j, x, y), inside[0] - x, inside[1] - y];
  const [a, b, c] = [dx * dx + dy * dy, px * dx + py * dy, px * px + py * py - state.areas[j] / Math.PI];
  const fraction = isDeformable(state)
    ? fractionToOutline(outlineAt(state, j, 0, 0, OUTLINE_POINTS), [px, py], dx, dy)
    : c / (Math.sqrt(Math.max(0, b * b - a * c)) - b);
  return fraction > 0 && a > 0 ? [x + fraction * dx, y + fraction * dy] : [x, y];
}

/** The parts in the fluid of points `from` to `to`, each ordered along the flow. */
function fluidSegmentsOf(state: MotionState, points: Float64Array, samples: Samples, from: number, to: number) {
  const { bubble, velocity } = samples;
  const at = (i: number): Complex => [points[2 * i], points[2 * i + 1]];
  const segments: Complex[][] = [];
  for (let i = from; i < to; i++) {
    if (bubble[i] !== FLUID) continue;
    const segment = i > from && bubble[i - 1] >= 0 ? [crossing(state, bubble[i - 1], at(i), at(i - 1))] : [];
    let alignment = 0;
    for (; i < to && bubble[i] === FLUID; i++) {
      const [x, y] = segment.at(-1) ?? at(i);
      alignment += (points[2 * i] - x) * velocity[2 * i] + (points[2 * i + 1] - y) * velocity[2 * i + 1];
      segment.push(at(i));
    }
    if (i < to && bubble[i] >= 0) segment.push(crossing(state, bubble[i], at(i - 1), at(i)));
    segments.push(alignment < 0 ? segment.reverse() : segment);
  }
  return segments;
}

export async function streamlinesAround(state: MotionState, choice: Choice, sample: Sampler): Promise<Streamline[]> {
  const window = withinWalls(choice.window, state.pose);
  if (!window) return [];
  const side = longerSide(window);
  const cell = Math.max(side / MAX_CELLS, Math.min(side / MIN_CELLS, Math.sqrt(smallest(state.areas) / Math.PI) / 2));
  const [columns, rows] = [window.x, window.y].map(([least, most]) => 2 + Math.floor((most - least) / cell));
  const grid = { ...window, columns, rows };
  const { potential } = await sample(gridPoints(grid));
  const values = Array.from({ length: columns * rows }, (_, i) => potential[2 * i + 1]);
  const levels = [...new Set(choice.levels ?? levelsAmong(potential, choice.count))].sort((a, b) => a - b);
  const lines = levels.flatMap((level) => contoursAt(grid, values, level));

  const points = Float64Array.from(lines.flatMap((line) => line.points));
  const pointLevels = lines.flatMap((line) => Array(line.points.length / 2).fill(line.level));
  const samples = await refine(points, pointLevels, sample, cell);
  let end = 0;
  return lines.flatMap(({ level, points: { length } }) => {
    end += length / 2;
    return fluidSegmentsOf(state, points, samples, end - length / 2, end)
      .flatMap((segment) => clipPolyline(segment, window))
      .map((piece) => ({ level, dividing: false, points: piece }));
  });
}
