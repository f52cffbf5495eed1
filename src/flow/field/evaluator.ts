import type { Cpu } from "../../cpu/cpu.js";
import {
  type Address,
  BOX_BYTES,
  EvaluationRecord,
  FIELD_BYTES,
  POINTS_PER_TASK,
  SampleRecord,
} from "../../cpu/generated.js";
import type { SeriesSum } from "../../multipole/series-sum.js";
import type { Complex } from "../../numerics/complex.js";
import { cornersOf, longerSide, middleOf, type Window, widened, windowAround } from "../../scene/window.js";
import { extentOf } from "./extent.js";
import { LoadedSum } from "./loaded-sum.js";

/** The quadtree reaches at most this many scene sizes out, where the disturbance is below the rounding of z. */
const MAX_EXTENT = 2 ** 30;
/** A thread's arena has the minimum plus this for each disk, up to the maximum. A smaller one rebuilds cells more often. */
const ARENA_BYTES_PER_DISK = 8192;
const MIN_ARENA_BYTES = 2 ** 22;
const MAX_ARENA_BYTES = 2 ** 25;
/** A quadtree this many times too wide is rebuilt. More keeps cells longer, but each search descends the extra levels. */
const MAX_OVERSIZE = 16;

/** Both maps at a point s = Ψ(u). Each pair is (first, second), which for slit maps is (vertical, horizontal). */
export interface MapsAt {
  values: [Complex, Complex];
  derivatives: [Complex, Complex];
  /** The length in s over which they vary. */
  lengthScale: number;
  /** |1/v|² on the nearest disk: above 1 inside it. */
  proximity: number;
}

/** The part of the plane s in which the sum is needed, for points z of the window. */
function coveredWindow(isLogarithmic: boolean, bounds: Window, window: Window, tolerance: number): Window {
  if (isLogarithmic) {
    // Along a channel the sum approaches a constant like e^(−π|x|/2).
    return { x: widened(bounds, 2 - (2 / Math.PI) * Math.log(tolerance / 100)).x, y: [-1, 1] };
  }
  const limit = widened(bounds, MAX_EXTENT * longerSide(bounds));
  const clamped = cornersOf(window).map((value, i) => {
    const [min, max] = i % 2 === 0 ? limit.x : limit.y;
    return Math.min(max, Math.max(min, value));
  });
  const both = windowAround([...cornersOf(bounds), ...clamped]);
  // Streamlines begin a scene's length upstream.
  return widened(both, 1.25 * longerSide(both));
}

/**
 * Evaluates the maps s + D(s), for each of the two sums D of a SeriesSum, by the FMM: at any point, and at a cost that
 * does not grow with the number of disks. If the sums are those of slit maps and a speed is set, it also inverts z(s).
 * Coordinates are those of the maps, before a flow's scale and offset.
 */
export class Evaluator {
  readonly cpu: Cpu;
  /** The kernels' Field record, which is at the start of the evaluator's memory. */
  readonly record: Address;
  readonly tolerance: number;
  readonly bounds: Window;
  readonly diskCount: number;
  readonly sum: LoadedSum;
  /** The centre and the half-side of the quadtree's root. */
  readonly center: Complex;
  half = 0;
  speed = 0;
  readonly #isLogarithmic: boolean;
  readonly #output: Address;
  readonly #boxes: Address;
  readonly #arenas: { arenas: Address; arenaBytes: number };

  /** The sum must have a disk. Call `prepare` or `coverWindow` before evaluating. */
  constructor(cpu: Cpu, sum: SeriesSum, tolerance: number, spareSlots = 0) {
    this.cpu = cpu;
    this.tolerance = tolerance;
    this.diskCount = sum.orders.length;
    this.#isLogarithmic = sum.disks.isLogarithmic;
    this.bounds = extentOf(sum).bounds;
    const [x, y] = middleOf(this.bounds);
    this.center = [x, this.#isLogarithmic ? 0 : y];
    this.record = cpu.allocate(FIELD_BYTES);
    this.#output = cpu.allocate(8 * EvaluationRecord.doubles);
    this.sum = new LoadedSum(cpu, this.record, sum, tolerance, spareSlots);
    this.#boxes = cpu.allocate(2 * BOX_BYTES * this.diskCount);
    const arenaBytes = Math.min(MAX_ARENA_BYTES, MIN_ARENA_BYTES + ARENA_BYTES_PER_DISK * this.diskCount);
    this.#arenas = { arenas: cpu.allocate(cpu.threads * arenaBytes), arenaBytes };
  }

  /** Prepares to find points z of the window, in the flow that the slit maps give at this speed. */
  prepare(speed: number, window: Window): void {
    const { cpu, record: field } = this;
    if (speed !== this.speed) {
      cpu.kernels.setWeights({ field, verticalWeight: 1 / speed });
      cpu.kernels.fitBoxes({ field, boxes: this.#boxes });
      this.speed = speed;
    }
    this.coverWindow(window);
  }

  /** Sizes the quadtree for points of the window. Its cells are kept if its size can stay. */
  coverWindow(window: Window): void {
    const { cpu, record: field, center } = this;
    const halfFor = (target: Window) => {
      const corners = cornersOf(coveredWindow(this.#isLogarithmic, this.bounds, target, this.tolerance));
      return Math.max(...corners.map((value, i) => Math.abs(value - center[i & 1])));
    };
    // The size is a power of two times a fixed one, so that the cells do not depend on earlier calls.
    const [minHalf, needed] = [halfFor(this.bounds), halfFor(window)];
    if (needed <= this.half && this.half <= MAX_OVERSIZE * needed) return;
    this.half = minHalf * 2 ** Math.ceil(Math.log2(needed / minHalf));
    const [x, y] = center;
    cpu.kernels.setUpCells({ field, x, y, half: this.half, ...this.#arenas, threads: cpu.threads });
  }

  /** See `LoadedSum.replaceDisks`. Call `prepare` both before and after it. */
  replaceDisks(indices: number[], replacement: SeriesSum): boolean {
    this.half = 0;
    return this.sum.replaceDisks(indices, replacement);
  }

  /** Inverts z(s) at pairs (x, y). Returns a SampleRecord for each, in a view that lasts until the next allocation. */
  locate(points: Float64Array): Float64Array {
    return this.sampleWith("samplePoints", SampleRecord.doubles, points);
  }

  /** The same for any sampling kernel, which writes `doubles` numbers for each point. */
  sampleWith(
    kernel: "samplePoints" | "sampleRound" | "sampleDeformable",
    doubles: number,
    points: Float64Array,
    extra = { all: 0, ownFields: 0 },
  ): Float64Array {
    const { cpu, record: field } = this;
    const count = points.length / 2;
    const output = cpu.allocate(8 * doubles * count);
    try {
      const given = { field, points: cpu.store(points), count, output, ...extra };
      cpu.run(kernel, Math.ceil(count / POINTS_PER_TASK), given);
      return cpu.doubles(output, doubles * count);
    } finally {
      cpu.release(output);
    }
  }

  /** Both maps and their derivatives at one point s. */
  at([x, y]: Complex): MapsAt {
    this.cpu.kernels.evaluateAt({ field: this.record, x, y, output: this.#output });
    const record = this.cpu.doubles(this.#output, EvaluationRecord.doubles);
    const { valueRe, valueIm, derivativeRe, derivativeIm, lengthScale, proximity } = EvaluationRecord.at;
    const pair = (re: number, im: number): [Complex, Complex] => [
      [record[re], record[im]],
      [record[re + 1], record[im + 1]],
    ];
    return {
      values: pair(valueRe, valueIm),
      derivatives: pair(derivativeRe, derivativeIm),
      lengthScale: record[lengthScale],
      proximity: record[proximity],
    };
  }
}
