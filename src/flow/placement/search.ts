import { Crowding, type Pinch } from "../../maps/multipole/crowding.js";
import { type MultipoleSettings, solveByMultipole } from "../../maps/multipole/multipole.js";
import type { Solution } from "../../maps/slit-maps.js";
import { andersonStep, type Secant } from "../../numerics/anderson.js";
import { addScaled, dot } from "../../numerics/vectors.js";
import type { Geometry } from "../../scene/scene.js";
import { measureBubbles, type UnitMeasures } from "../measures.js";
import { disksFrom } from "./unknowns.js";

/** Disks, and the layout that they give. */
export interface Trial {
  unknowns: Float64Array;
  layout: Float64Array;
  /** Newest first. */
  secants: Secant[];
  /** Absent for a guess that has not been solved. */
  solved?: { solution: Solution; measures: UnitMeasures; pinch: Pinch };
}

/** Each forward solve is this much more exact than the miss that is left. */
const SOLVE_SHARE = 0.03;
const LOOSEST_SOLVE = 0.03;
/** The last solves take this share of the tolerance, and the miss may take the rest. */
const FINAL_SOLVE_SHARE = 0.5;
const MOST_SECANTS = 24;
/** A step may close the narrowest gap to this share, and change a radius by this logarithm. */
const CLOSING_SHARE = 0.2;
const LARGEST_GROWTH = 0.7;
const MOST_HALVINGS = 8;
/** The search gives up when this many solves have not brought the miss down by this factor. */
const PATIENCE = 9;
const PROGRESS = 0.7;
const POSITION_ROUNDING = 32 * Number.EPSILON;

/** The worst miss of any bubble: its centroid's over the root of its area, or its area's relative. */
export function missOf(layout: Float64Array, target: Float64Array, speed: number): { miss: number; bubble: number } {
  const rootAreaPerRadius = Math.sqrt(4 * Math.PI * (speed - 1)) / speed;
  let [miss, bubble] = [0, 0];
  for (let i = 0; i < target.length; i += 3) {
    const dx = layout[i] - target[i];
    const dy = layout[i + 1] - target[i + 1];
    const distance = Math.sqrt(dx * dx + dy * dy) - POSITION_ROUNDING * (Math.abs(target[i]) + Math.abs(target[i + 1]));
    const own = Math.max(
      distance / (rootAreaPerRadius * Math.exp(target[i + 2])),
      2 * Math.abs(layout[i + 2] - target[i + 2]),
    );
    if (!(own <= miss)) [miss, bubble] = [own, i / 3];
  }
  return { miss, bubble };
}

/** Moves disks until their bubbles are a given layout. */
export class Search {
  solves = 0;
  productSeconds = 0;
  /** The gap that last stopped a step. */
  blockage: Pinch | undefined;
  readonly #geometry: Geometry;
  readonly #speed: number;
  readonly #settings: MultipoleSettings;

  constructor(geometry: Geometry, speed: number, settings: MultipoleSettings) {
    this.#geometry = geometry;
    this.#speed = speed;
    this.#settings = settings;
  }

  /** Solves for these disks, unless two are closer than `leastGap` radii. */
  async evaluate(
    unknowns: Float64Array,
    from: Trial | undefined,
    tolerance: number,
    leastGap: number,
  ): Promise<Trial | undefined> {
    const settings = { ...this.#settings, tolerance, leastGap, start: from?.solved?.solution };
    const solution = await solveByMultipole(disksFrom(this.#geometry, unknowns), settings).catch((error) => {
      if (!(error instanceof Crowding)) throw error;
      this.blockage = error.pinch;
    });
    if (!solution) return undefined;
    this.solves++;
    this.productSeconds += solution.productSeconds;
    const measures = measureBubbles(solution.maps, tolerance);
    const [across, along] = [1 / this.#speed, 1 - 1 / this.#speed];
    const layout = new Float64Array(unknowns.length);
    for (let j = 0; j < measures.areas.length; j++) {
      layout[3 * j] = across * measures.verticalCenters[2 * j] + along * measures.horizontalCenters[2 * j];
      layout[3 * j + 1] = across * measures.verticalCenters[2 * j + 1] + along * measures.horizontalCenters[2 * j + 1];
      layout[3 * j + 2] = Math.log(measures.areas[j] / (4 * Math.PI)) / 2;
    }
    if (!Number.isFinite(dot(layout, layout))) return undefined;
    const secants = from?.solved ? [secantBetween(from, unknowns, layout), ...from.secants] : (from?.secants ?? []);
    return {
      unknowns,
      layout,
      secants: secants.slice(0, MOST_SECANTS),
      solved: { solution, measures, pinch: solution.pinch as Pinch },
    };
  }

  /** Whether a trial is the target to within the tolerance, counting its own solve's error. */
  meets({ layout, solved }: Trial, target: Float64Array, tolerance: number): boolean {
    return (
      solved !== undefined &&
      Math.hypot(missOf(layout, target, this.#speed).miss, solved.solution.errorEstimate) <= tolerance
    );
  }

  /** Returns the first trial that meets the target, or else the best one found within `mostSolves`. */
  async approach(
    first: Trial,
    target: Float64Array,
    tolerance: number,
    leastGap: number,
    mostSolves = Infinity,
  ): Promise<Trial> {
    const weights = new Float64Array(target.length);
    for (let i = 0; i < weights.length; i += 3)
      weights.fill(Math.exp(-2 * target[i + 2]), i, i + 2).fill(1, i + 2, i + 3);
    const residualOf = ({ layout }: Trial) => {
      const residual = target.slice();
      addScaled(residual, -1, layout);
      return residual;
    };
    const sizeOf = (residual: Float64Array) =>
      Math.sqrt(residual.reduce((sum, value, i) => sum + weights[i] * value * value, 0));
    let [trial, best, bestSize, damping] = [first, first, first.solved ? sizeOf(residualOf(first)) : Infinity, 1];

    for (let solves = 0, mark = bestSize, idle = 0; solves < mostSolves && idle < PATIENCE; solves++) {
      if (this.meets(trial, target, tolerance)) return trial;
      const { miss } = missOf(trial.layout, target, this.#speed);
      const solveTolerance = Math.max(FINAL_SOLVE_SHARE * tolerance, Math.min(LOOSEST_SOLVE, SOLVE_SHARE * miss));
      const next = await this.#step(
        trial,
        andersonStep(residualOf(trial), trial.secants, weights, damping),
        solveTolerance,
        leastGap,
      );
      if (!next && trial.secants.length === 0) break;
      const size = next ? sizeOf(residualOf(next)) : Infinity;
      if (next && size < bestSize) [best, bestSize] = [next, size];
      [mark, idle] = size < PROGRESS * mark ? [size, 0] : [mark, idle + 1];
      // A step that makes things much worse has left the region that the secants describe.
      if (next && size < 3 * bestSize) trial = next;
      else [trial, damping] = [{ ...best, secants: next?.secants.slice(0, 1) ?? [] }, damping / 2];
    }
    return this.meets(trial, target, tolerance) || !best.solved || (best === first && mostSolves < PATIENCE)
      ? trial
      : best;
  }

  /** Takes as much of a step as keeps the disks apart. */
  async #step(from: Trial, step: Float64Array, tolerance: number, leastGap: number): Promise<Trial | undefined> {
    let growth = 0;
    for (let i = 2; i < step.length; i += 3) growth = Math.max(growth, Math.abs(step[i]));
    const allowedGap = Math.max(leastGap, CLOSING_SHARE * Math.min(0.1, from.solved?.pinch.gap ?? 0));
    for (
      let halvings = 0, share = Math.min(1, LARGEST_GROWTH / growth);
      halvings < MOST_HALVINGS;
      halvings++, share /= 2
    ) {
      const unknowns = from.unknowns.slice();
      addScaled(unknowns, share, step);
      const trial = await this.evaluate(unknowns, from, tolerance, allowedGap);
      if (trial) return trial;
    }
    return undefined;
  }
}

function secantBetween(from: Trial, unknowns: Float64Array, layout: Float64Array): Secant {
  const [step, change] = [unknowns.slice(), layout.slice()];
  addScaled(step, -1, from.unknowns);
  addScaled(change, -1, from.layout);
  return { step, change };
}
