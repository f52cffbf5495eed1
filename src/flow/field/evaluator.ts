import type { Cpu } from "../../cpu/cpu.js";
import {
  type Address,
  BOX_BYTES,
  EvaluationRecord,
  FIELD_BYTES,
  POINTS_PER_TASK,
  SampleRecord,
} from "../../cpu/generated.js";
import { type SlitMaps, seriesSumOf } from "../../maps/slit-maps.js";
import type { SeriesSum } from "../../multipole/series-sum.js";
import type { Complex } from "../../numerics/complex.js";
import { cornersOf, longerSide, middleOf, type Window, widened, windowAround } from "../../scene/window.js";
import { extentOf } from "./extent.js";
import { LoadedMaps } from "./loaded-maps.js";

/** At this many times the scene's size, the bubbles' disturbance is below the rounding of z. */
const FARTHEST_CELLS = 2 ** 30;
const ARENA_BYTES_PER_DISK = 8192;
const MIN_ARENA_BYTES = 2 ** 22;
const MAX_ARENA_BYTES = 2 ** 25;
/** Cells whose square is this many times too large are given up, since every search passes the idle levels. */
const MAX_OVERSIZE = 16;

/** Both maps at a point s = Ψ(u). Pairs are (vertical, horizontal). */
export interface MapsAt {
  values: [Complex, Complex];
  slopes: [Complex, Complex];
  /** The length in s over which they change. */
  scale: number;
  /** |1/v|² on the nearest disk: above 1 inside it. */
  depth: number;
}

/** The part of the plane s in which the disturbance has to be known, for points z of the window. */
function coveredWindow(isLogarithmic: boolean, footprint: Window, window: Window, tolerance: number): Window {
  if (isLogarithmic) {
    // The disturbance settles like e^(−π|x|/2).
    return { x: widened(footprint, 2 - (2 / Math.PI) * Math.log(tolerance / 100)).x, y: [-1, 1] };
  }
  const limit = widened(footprint, FARTHEST_CELLS * longerSide(footprint));
  const clamped = cornersOf(window).map((value, i) => {
    const [least, most] = i % 2 === 0 ? limit.x : limit.y;
    return Math.min(most, Math.max(least, value));
  });
  const both = windowAround([...cornersOf(footprint), ...clamped]);
  // Streamlines begin a scene's length upstream.
  return widened(both, 1.25 * longerSide(both));
}

/**
 * A flow's slit maps, loaded into the CPU kernels so that they can be evaluated anywhere at a cost that does not grow
 * with the bubbles. Coordinates here are those of the maps, before the flow's scale and offset.
 */
export class Evaluator {
  readonly cpu: Cpu;
  /** The kernels' `field`, at the start of the evaluator's memory. */
  readonly record: Address;
  readonly tolerance: number;
  readonly footprint: Window;
  readonly bubbleCount: number;
  readonly maps: LoadedMaps;
  /** The square that the cells divide. */
  readonly center: Complex;
  half = 0;
  speed = 0;
  readonly #isLogarithmic: boolean;
  readonly #output: Address;
  readonly #boxes: Address;
  readonly #arenas: { arenas: Address; arenaBytes: number };

  /** The maps must have a bubble. Call `aim` next. */
  constructor(cpu: Cpu, given: SeriesSum | SlitMaps, tolerance: number, spareSlots = 0) {
    const sum = "vectors" in given ? given : seriesSumOf(given);
    this.cpu = cpu;
    this.tolerance = tolerance;
    this.bubbleCount = sum.orders.length;
    this.#isLogarithmic = sum.disks.isLogarithmic;
    this.footprint = extentOf(sum).footprint;
    const [x, y] = middleOf(this.footprint);
    this.center = [x, this.#isLogarithmic ? 0 : y];
    this.record = cpu.allocate(FIELD_BYTES);
    this.#output = cpu.allocate(8 * EvaluationRecord.doubles);
    this.maps = new LoadedMaps(cpu, this.record, sum, tolerance, spareSlots);
    this.#boxes = cpu.allocate(2 * BOX_BYTES * this.bubbleCount);
    const arenaBytes = Math.min(MAX_ARENA_BYTES, MIN_ARENA_BYTES + ARENA_BYTES_PER_DISK * this.bubbleCount);
    this.#arenas = { arenas: cpu.allocate(cpu.threads * arenaBytes), arenaBytes };
  }

  /** Gets ready for points of the window, in the flow at this speed. The cells that still serve are kept. */
  aim(speed: number, window: Window): void {
    const { cpu, record: field, center } = this;
    if (speed !== this.speed) {
      cpu.kernels.setWeights({ field, across: 1 / speed });
      cpu.kernels.fitBoxes({ field, boxes: this.#boxes });
      this.speed = speed;
    }
    const halfFor = (asked: Window) => {
      const corners = cornersOf(coveredWindow(this.#isLogarithmic, this.footprint, asked, this.tolerance));
      return Math.max(...corners.map((value, i) => Math.abs(value - center[i & 1])));
    };
    // In doublings, so that the cells lie in the same places whatever has been asked before.
    const [least, needed] = [halfFor(this.footprint), halfFor(window)];
    if (needed <= this.half && this.half <= MAX_OVERSIZE * needed) return;
    this.half = least * 2 ** Math.ceil(Math.log2(needed / least));
    cpu.kernels.setUpCells({
      field,
      x: center[0],
      y: center[1],
      half: this.half,
      ...this.#arenas,
      threads: cpu.threads,
    });
  }

  /** See `LoadedMaps.replace`. It must have been aimed before, and must be again. */
  amend(bubbles: number[], maps: SlitMaps): boolean {
    this.half = 0;
    return this.maps.replace(bubbles, maps);
  }

  /** A SampleRecord for each of these pairs z. It is a view, until the next allocation. */
  locate(points: Float64Array): Float64Array {
    return this.sampleWith("samplePoints", SampleRecord.doubles, points);
  }

  /** The same by any kernel that writes so many doubles for each point. */
  sampleWith(
    kernel: "samplePoints" | "sampleAround" | "sampleAmong",
    doubles: number,
    points: Float64Array,
    more = { all: 0 },
  ): Float64Array {
    const { cpu, record: field } = this;
    const count = points.length / 2;
    const output = cpu.allocate(8 * doubles * count);
    try {
      cpu.run(kernel, Math.ceil(count / POINTS_PER_TASK), { field, points: cpu.store(points), count, output, ...more });
      return cpu.doubles(output, doubles * count);
    } finally {
      cpu.release(output);
    }
  }

  at([x, y]: Complex): MapsAt {
    this.cpu.kernels.evaluateAt({ field: this.record, x, y, output: this.#output });
    const found = this.cpu.doubles(this.#output, EvaluationRecord.doubles);
    const { valueRe, valueIm, derivativeRe, derivativeIm, scale, depth } = EvaluationRecord.at;
    const pair = (re: number, im: number): [Complex, Complex] => [
      [found[re], found[im]],
      [found[re + 1], found[im + 1]],
    ];
    return {
      values: pair(valueRe, valueIm),
      slopes: pair(derivativeRe, derivativeIm),
      scale: found[scale],
      depth: found[depth],
    };
  }
}
