import type { Cpu } from "../cpu/cpu.js";
import { measureBubbles } from "../maps/measures.js";
import { Crowding } from "../maps/multipole/crowding.js";
import { type MultipoleSettings, type MultipoleSolution, solveByMultipole } from "../maps/multipole/multipole.js";
import type { Solution, UnitMeasures } from "../maps/slit-maps.js";
import type { LeastGap } from "../multipole/least-gap.js";
import type { Secant } from "../numerics/anderson.js";
import { difference, dot, largestDeviation } from "../numerics/vectors.js";
import type { Geometry } from "../scene/scene.js";
import { centerAlongChannel, disksFrom, layoutOf, type Move } from "./unknowns.js";

/** A first guess: lone disks, which may overlap. */
export function guessFor(layout: Float64Array): Trial {
  return { unknowns: layout, layout, secants: [] };
}

/** Disks, and the layout that they give. */
export interface Trial {
  unknowns: Float64Array;
  layout: Float64Array;
  /** Newest first. */
  secants: Secant[];
  /** For disks that have not been solved as they stand, if an earlier solve shows the flow that they are in. */
  slopes?: Float64Array;
  /** Absent for a guess that has not been solved. */
  solved?: Solved;
}

export interface Solved {
  solution: Solution;
  measures: UnitMeasures;
  leastGap: LeastGap;
  /** What was taken off the layout's x. */
  middle: number;
}

/** The last solves take this share of the tolerance, and the miss may take the rest. */
export const FINAL_SOLVE_FRACTION = 0.8;
export const TIGHTEST_SOLVE = 1e-13;
/** By solves this exact the disks have almost settled, and from this near the final tolerance they share its plan. */
const SETTLED_TOLERANCE = 1e-3;
const FINAL_REACH = 1e3;
/** A step that needs orders so many times the last ones has gone astray, and one solve could take a minute. */
const ORDER_GROWTH = 2.5;
const CHEAP_ORDER = 400;
const MAX_SECANTS = 24;
const POSITION_ROUNDING = 32 * Number.EPSILON;

type Forward = (unknowns: Float64Array, settings: MultipoleSettings) => Promise<MultipoleSolution>;

/** The forward solves of one placement. */
export class Trials {
  readonly geometry: Geometry;
  readonly speed: number;
  solves = 0;
  productSeconds = 0;
  /** The gap that last stopped a solve. */
  blockage: LeastGap | undefined;
  /** Whether Newton's method has found that large moves of the disks can leave the bubbles almost as they are. */
  isIllConditioned = false;
  /** No step is taken that needs a higher order than this. */
  orderCeiling = Infinity;
  #lastOrder = Infinity;
  readonly #settings: MultipoleSettings;
  readonly #amid: Forward | undefined;

  /** `amid` solves for disks that lie among others, which hold them in place along a channel. */
  constructor(geometry: Geometry, speed: number, settings: MultipoleSettings, amid?: Forward) {
    this.#amid = amid;
    this.geometry = geometry;
    this.speed = speed;
    this.#settings = settings;
  }

  get isOnDevice(): boolean {
    return this.#settings.gpu !== undefined;
  }

  get cpu(): Cpu {
    return this.#settings.cpu;
  }

  /** Trials for a few bubbles on the side, which no GPU is worth waiting for. */
  aside(): Trials {
    return new Trials(this.geometry, this.speed, { ...this.#settings, gpu: undefined });
  }

  /** Solves for disks that no step has led to. */
  solveAsGiven(unknowns: Float64Array, tolerance: number, minGap: number): Promise<Trial | undefined> {
    return this.solve({ unknowns, expected: unknowns }, guessFor(unknowns), tolerance, minGap);
  }

  /** The same for any disks that are apart. Up to `cheapOrder`, no jump of the orders is a reason to give up. */
  solveWithin(unknowns: Float64Array, tolerance: number, cheapOrder: number): Promise<Trial | undefined> {
    return this.solve({ unknowns, expected: unknowns }, guessFor(unknowns), tolerance, Number.MIN_VALUE, cheapOrder);
  }

  /** Solves for these disks, unless two are closer than `minGap` radii. */
  async solve(
    { unknowns, expected }: Move,
    from: Trial,
    tolerance: number,
    minGap: number,
    cheapOrder = CHEAP_ORDER,
  ): Promise<Trial | undefined> {
    const final = FINAL_SOLVE_FRACTION * this.#settings.tolerance;
    const finalTolerance =
      tolerance < SETTLED_TOLERANCE && tolerance < FINAL_REACH * final ? Math.min(final, tolerance) : tolerance;
    const likelyOrder = Math.max(cheapOrder, ORDER_GROWTH * this.#lastOrder);
    const maxOrder = minGap > 0 ? Math.min(this.orderCeiling, likelyOrder) : Infinity;
    const settings = {
      ...this.#settings,
      tolerance,
      finalTolerance,
      minGap,
      maxOrder,
      start: from.solved?.solution,
    };
    const solving = this.#amid?.(unknowns, settings) ?? solveByMultipole(disksFrom(this.geometry, unknowns), settings);
    const solution = await solving.catch((error) => {
      if (!(error instanceof Crowding)) throw error;
      this.blockage = error.leastGap;
    });
    if (!solution) return undefined;
    this.solves++;
    this.#lastOrder = solution.maps.orders.reduce((a, b) => Math.max(a, b));
    this.productSeconds += solution.productSeconds;
    const measures = solution.measures ?? measureBubbles(solution.maps, tolerance);
    const layout = layoutOf(measures, this.speed, unknowns.length / 3);
    if (!Number.isFinite(dot(layout, layout))) return undefined;
    const middle = this.#amid ? 0 : centerAlongChannel(this.geometry, layout);
    const newest = from.solved ? [{ step: expected, change: difference(layout, from.layout) }] : [];
    const secants = [...newest, ...from.secants].slice(0, MAX_SECANTS);
    return {
      unknowns,
      layout,
      secants,
      solved: { solution, measures, leastGap: solution.leastGap as LeastGap, middle },
    };
  }

  /** Each bubble's miss: its centroid's over the root of its area, or its area's relative, whichever is worse. */
  missesOf({ layout }: Pick<Trial, "layout">, target: Float64Array): Float64Array {
    const rootAreaPerRadius = Math.sqrt(4 * Math.PI * (this.speed - 1)) / this.speed;
    const misses = new Float64Array(target.length / 3);
    for (let i = 0; i < target.length; i += 3) {
      const dx = layout[i] - target[i];
      const dy = layout[i + 1] - target[i + 1];
      const rounding = POSITION_ROUNDING * (Math.abs(target[i]) + Math.abs(target[i + 1]));
      const moved = (Math.sqrt(dx * dx + dy * dy) - rounding) / (rootAreaPerRadius * Math.exp(target[i + 2]));
      misses[i / 3] = Math.max(moved, 2 * Math.abs(layout[i + 2] - target[i + 2]));
    }
    return misses;
  }

  missOf(trial: Trial, target: Float64Array): { miss: number; bubble: number } {
    const misses = this.missesOf(trial, target);
    const miss = largestDeviation(misses);
    return { miss, bubble: misses.indexOf(miss) };
  }

  /** Whether a trial is the target to within the tolerance, counting its own solve's error. */
  meets(trial: Trial, target: Float64Array, tolerance: number): boolean {
    return (
      trial.solved !== undefined &&
      Math.hypot(this.missOf(trial, target).miss, trial.solved.solution.errorEstimate) <= tolerance
    );
  }
}
