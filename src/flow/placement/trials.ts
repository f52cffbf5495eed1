import { Crowding, type Pinch } from "../../maps/multipole/crowding.js";
import { type MultipoleSettings, solveByMultipole } from "../../maps/multipole/multipole.js";
import type { Solution } from "../../maps/slit-maps.js";
import type { Secant } from "../../numerics/anderson.js";
import { difference, dot } from "../../numerics/vectors.js";
import type { Geometry } from "../../scene/scene.js";
import { measureBubbles, type UnitMeasures } from "../measures.js";
import { centerAlongChannel, disksFrom } from "./unknowns.js";

/** Disks, and the layout that they give. */
export interface Trial {
  unknowns: Float64Array;
  layout: Float64Array;
  /** Newest first. */
  secants: Secant[];
  /** Absent for a guess that has not been solved. `middle` was taken off the layout's x. */
  solved?: { solution: Solution; measures: UnitMeasures; pinch: Pinch; middle: number };
}

/** The last solves take this share of the tolerance, and the miss may take the rest. */
export const FINAL_SOLVE_SHARE = 0.8;
/** By solves this exact the disks have almost settled, and from this near the final tolerance they share its plan. */
const SETTLED_TOLERANCE = 1e-3;
const FINAL_REACH = 1e3;
const MOST_SECANTS = 24;
const POSITION_ROUNDING = 32 * Number.EPSILON;

/** The forward solves of one placement. */
export class Trials {
  readonly geometry: Geometry;
  readonly speed: number;
  solves = 0;
  productSeconds = 0;
  /** The gap that last stopped a solve. */
  blockage: Pinch | undefined;
  readonly #settings: MultipoleSettings;

  constructor(geometry: Geometry, speed: number, settings: MultipoleSettings) {
    this.geometry = geometry;
    this.speed = speed;
    this.#settings = settings;
  }

  /** Solves for these disks, unless two are closer than `leastGap` radii. */
  async solve(unknowns: Float64Array, from: Trial, tolerance: number, leastGap: number): Promise<Trial | undefined> {
    const final = FINAL_SOLVE_SHARE * this.#settings.tolerance;
    const finalTolerance =
      tolerance < SETTLED_TOLERANCE && tolerance < FINAL_REACH * final ? Math.min(final, tolerance) : tolerance;
    const settings = { ...this.#settings, tolerance, finalTolerance, leastGap, start: from.solved?.solution };
    const solution = await solveByMultipole(disksFrom(this.geometry, unknowns), settings).catch((error) => {
      if (!(error instanceof Crowding)) throw error;
      this.blockage = error.pinch;
    });
    if (!solution) return undefined;
    this.solves++;
    this.productSeconds += solution.productSeconds;
    const measures = measureBubbles(solution.maps, tolerance);
    const { areas, verticalCenters, horizontalCenters } = measures;
    const [across, along] = [1 / this.speed, 1 - 1 / this.speed];
    const layout = new Float64Array(unknowns.length);
    for (let j = 0; j < areas.length; j++) {
      layout[3 * j] = across * verticalCenters[2 * j] + along * horizontalCenters[2 * j];
      layout[3 * j + 1] = across * verticalCenters[2 * j + 1] + along * horizontalCenters[2 * j + 1];
      layout[3 * j + 2] = Math.log(areas[j] / (4 * Math.PI)) / 2;
    }
    if (!Number.isFinite(dot(layout, layout))) return undefined;
    const middle = centerAlongChannel(this.geometry, layout);
    const newest = from.solved
      ? [{ step: difference(unknowns, from.unknowns), change: difference(layout, from.layout) }]
      : [];
    const secants = [...newest, ...from.secants].slice(0, MOST_SECANTS);
    return { unknowns, layout, secants, solved: { solution, measures, pinch: solution.pinch as Pinch, middle } };
  }

  /** The worst miss of any bubble: its centroid's over the root of its area, or its area's relative. */
  missOf({ layout }: Trial, target: Float64Array): { miss: number; bubble: number } {
    const rootAreaPerRadius = Math.sqrt(4 * Math.PI * (this.speed - 1)) / this.speed;
    let [miss, bubble] = [0, 0];
    for (let i = 0; i < target.length; i += 3) {
      const dx = layout[i] - target[i];
      const dy = layout[i + 1] - target[i + 1];
      const rounding = POSITION_ROUNDING * (Math.abs(target[i]) + Math.abs(target[i + 1]));
      const moved = (Math.sqrt(dx * dx + dy * dy) - rounding) / (rootAreaPerRadius * Math.exp(target[i + 2]));
      const own = Math.max(moved, 2 * Math.abs(layout[i + 2] - target[i + 2]));
      if (!(own <= miss)) [miss, bubble] = [own, i / 3];
    }
    return { miss, bubble };
  }

  /** Whether a trial is the target to within the tolerance, counting its own solve's error. */
  meets(trial: Trial, target: Float64Array, tolerance: number): boolean {
    return (
      trial.solved !== undefined &&
      Math.hypot(this.missOf(trial, target).miss, trial.solved.solution.errorEstimate) <= tolerance
    );
  }
}
