import { measureBubbles } from "../maps/measures.js";
import { type MultipoleSettings, type MultipoleSolution, solveByMultipole } from "../maps/multipole/multipole.js";
import { NarrowGapError } from "../maps/multipole/narrow-gap.js";
import type { Solution, UnitMeasures } from "../maps/slit-maps.js";
import type { LeastGap } from "../multipole/least-gap.js";
import type { Secant } from "../numerics/anderson.js";
import { tripleCount, xAt, yAt } from "../numerics/triples.js";
import { difference, dot, largestDeviation } from "../numerics/vectors.js";
import type { Geometry } from "../scene/scene.js";
import { centerAlongChannel, disksFrom, layoutOf, logRadiusAt } from "./unknowns.js";

/** Disks, and the layout that they give. */
export interface Iterate {
  unknowns: Float64Array;
  layout: Float64Array;
  /** Newest first. */
  secants: Secant[];
  /** The incident flow's derivatives at each disk, from an earlier solve. The pair model uses them until `solved` is set. */
  slopes?: Float64Array;
  /** Absent for a guess. `meanX` was subtracted from the layout. */
  solved?: { solution: Solution; measures: UnitMeasures; leastGap: LeastGap; meanX: number };
}
export type SolvedIterate = Iterate & Required<Pick<Iterate, "solved">>;

/** The initial guess: the disks that the bubbles would have alone, which may overlap. */
export const loneDisks = (layout: Float64Array): Iterate => ({ unknowns: layout, layout, secants: [] });

/** The last solve's fraction of the tolerance. More makes it cheaper, and leaves less for the bubbles' misses. */
export const FINAL_SOLVE_FRACTION = 0.8;
/** No solve is asked for less, since rounding in f64 would keep it from ending. */
const MIN_SOLVE_TOLERANCE = 1e-13;
/** Solves below this tolerance, and within this ratio of the last, use its FMM plan. More saves plans, not products. */
const SHARED_PLAN = { tolerance: 1e-3, ratio: 1e3 };
/** A step is rejected if the expansion order grows by this factor and past this order. More risks very slow solves. */
const ORDER_JUMP = { factor: 2.5, order: 400 };
/** The depth of Anderson acceleration. More converges in fewer solves, and a step costs its square. */
const MAX_SECANTS = 24;
/** The rounding of a position, relative to its magnitude. It is no miss, since no step can remove it. */
const POSITION_ROUNDING = 32 * Number.EPSILON;

interface StepOptions {
  /** In radii. If it is positive, disks with a narrower gap or a jump in their orders are rejected. */
  minGap?: number;
  jumpOrder?: number;
  /** The iterate that the step began at, for a warm start, and the change of layout that its secant is to record. */
  from?: Iterate;
  expected?: Float64Array;
}

/** Evaluates the F of unknowns.ts for one placement, and counts the work. */
export class ForwardSolver {
  solves = 0;
  productSeconds = 0;
  /** The gap for which a step was last rejected. */
  blockingGap: LeastGap | undefined;
  /** Steps that need a higher expansion order are rejected. */
  maxOrder = Infinity;
  #lastOrder = Infinity;

  /** `inSubdomain` replaces the solve, for disks among others that stay fixed. */
  constructor(
    readonly geometry: Geometry,
    readonly settings: MultipoleSettings,
    readonly inSubdomain?: (unknowns: Float64Array, settings: MultipoleSettings) => Promise<MultipoleSolution>,
  ) {}

  /** Returns undefined if the disks are rejected. */
  async solve(unknowns: Float64Array, asked: number, options: StepOptions = {}): Promise<SolvedIterate | undefined> {
    const { minGap = 0, jumpOrder = ORDER_JUMP.order, from, expected = unknowns } = options;
    const [tolerance, final] = [Math.max(MIN_SOLVE_TOLERANCE, asked), FINAL_SOLVE_FRACTION * this.settings.tolerance];
    const sharesPlan = tolerance < Math.min(SHARED_PLAN.tolerance, SHARED_PLAN.ratio * final);
    const finalTolerance = sharesPlan ? Math.min(final, tolerance) : tolerance;
    const likelyOrder = Math.max(jumpOrder, ORDER_JUMP.factor * this.#lastOrder);
    const maxOrder = minGap > 0 ? Math.min(this.maxOrder, likelyOrder) : Infinity;
    const settings = { ...this.settings, tolerance, finalTolerance, minGap, maxOrder, start: from?.solved?.solution };
    const solving =
      this.inSubdomain?.(unknowns, settings) ?? solveByMultipole(disksFrom(this.geometry, unknowns), settings);
    const solution = await solving.catch((error) => {
      if (!(error instanceof NarrowGapError)) throw error;
      this.blockingGap = error.leastGap;
    });
    if (!solution) return undefined;
    this.solves++;
    this.productSeconds += solution.productSeconds;
    this.#lastOrder = solution.maps.orders.reduce((a, b) => Math.max(a, b));
    const measures = solution.measures ?? measureBubbles(solution.maps, tolerance);
    const layout = layoutOf(measures, settings.speed, tripleCount(unknowns));
    if (!Number.isFinite(dot(layout, layout))) return undefined;
    const meanX = this.inSubdomain ? 0 : centerAlongChannel(this.geometry, layout);
    const newest = from?.solved ? [{ step: expected, change: difference(layout, from.layout) }] : [];
    const secants = [...newest, ...(from?.secants ?? [])].slice(0, MAX_SECANTS);
    const leastGap = solution.leastGap as LeastGap;
    return { unknowns, layout, secants, solved: { solution, measures, leastGap, meanX } };
  }

  /** Each bubble's miss: the larger of its centroid's error over √area, and its area's relative error. */
  missesOf(layout: Float64Array, target: Float64Array): Float64Array {
    const rootAreaPerRadius = Math.sqrt(4 * Math.PI * (this.settings.speed - 1)) / this.settings.speed;
    const misses = new Float64Array(tripleCount(target));
    for (let j = 0; j < misses.length; j++) {
      const distance = Math.sqrt((xAt(layout, j) - xAt(target, j)) ** 2 + (yAt(layout, j) - yAt(target, j)) ** 2);
      const rounding = POSITION_ROUNDING * (Math.abs(xAt(target, j)) + Math.abs(yAt(target, j)));
      const size = rootAreaPerRadius * Math.exp(logRadiusAt(target, j));
      const areaError = 2 * Math.abs(logRadiusAt(layout, j) - logRadiusAt(target, j));
      misses[j] = Math.max((distance - rounding) / size, areaError);
    }
    return misses;
  }

  /** The largest miss together with the solve's own error, which is what the tolerance bounds. */
  errorOf({ layout, solved }: Iterate, target: Float64Array): number {
    if (!solved) return Infinity;
    return Math.hypot(largestDeviation(this.missesOf(layout, target)), solved.solution.errorEstimate);
  }
}
