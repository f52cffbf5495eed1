import { integralWeights, valueWeights } from "../../numerics/adams.js";
import { addScaled } from "../../numerics/vectors.js";
import type { Expansions } from "../fmm.js";
import type { Guess } from "./problem.js";

/** The solution at one time level. Only the newest few levels keep their expansions. */
export interface VelocityLevel {
  time: number;
  velocities: Float64Array;
  expansions?: Expansions;
}

/** The Adams formula with dense output: the integral, from `start` at time 0, of the velocities' interpolant. */
export class Trajectory {
  readonly start: Float64Array;
  readonly #levels: readonly VelocityLevel[];
  readonly #times: number[];
  #scratch: Float64Array | undefined;

  constructor(start: Float64Array, levels: readonly VelocityLevel[]) {
    this.start = start;
    this.#levels = levels;
    this.#times = levels.map(({ time }) => time);
  }

  displacementsAt(time: number): Float64Array {
    const sum = new Float64Array(this.start.length);
    for (const [i, weight] of integralWeights(this.#times, time).entries())
      addScaled(sum, weight, this.#levels[i].velocities);
    return sum;
  }

  positionsAt(time: number): Float64Array {
    const positions = this.displacementsAt(time);
    addScaled(positions, 1, this.start);
    return positions;
  }

  /** Positions in which only these bubbles' are set, and which are valid until the next call. Walls are skipped. */
  partialPositionsAt(bubbles: readonly number[], time: number): Float64Array {
    const [weights, levels] = [integralWeights(this.#times, time), this.#levels];
    this.#scratch ??= new Float64Array(this.start.length);
    for (const i of bubbles.flatMap((j) => (j < 0 ? [] : [2 * j, 2 * j + 1])))
      this.#scratch[i] = this.start[i] + weights.reduce((sum, weight, n) => sum + weight * levels[n].velocities[i], 0);
    return this.#scratch;
  }

  /** The warm start at a time, extrapolated from the levels that have kept their expansions. */
  guessesAt(time: number): Guess[] {
    const known = this.#levels.flatMap(({ expansions, time }) => (expansions ? [{ expansions, time }] : []));
    const times = known.map((level) => level.time);
    return valueWeights(times, time).map((weight, i) => ({ expansions: known[i].expansions, weight }));
  }
}
