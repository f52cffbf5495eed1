import { integralWeights, valueWeights } from "../numerics/adams.js";
import { addScaled } from "../numerics/vectors.js";
import type { Node } from "./moment.js";
import type { Guess } from "./problem.js";

/** Σ weight·velocities over the nodes, added to `sum`. */
function addVelocities(sum: Float64Array, nodes: readonly Node[], weights: readonly number[]): Float64Array {
  for (const [i, weight] of weights.entries()) addScaled(sum, weight, nodes[i].velocities);
  return sum;
}

/** Where bubbles go from `start` if their velocities are the polynomial through some nodes. */
export class Path {
  readonly start: Float64Array;
  readonly #nodes: readonly Node[];
  readonly #times: number[];

  constructor(start: Float64Array, nodes: readonly Node[]) {
    this.start = start;
    this.#nodes = nodes;
    this.#times = nodes.map(({ time }) => time);
  }

  /** How far each has gone. */
  wayAt(time: number): Float64Array {
    return addVelocities(new Float64Array(this.start.length), this.#nodes, integralWeights(this.#times, time));
  }

  at(time: number): Float64Array {
    const positions = this.wayAt(time);
    addScaled(positions, 1, this.start);
    return positions;
  }

  /** Writes the positions of these bubbles alone. Walls are passed over. */
  place(bubbles: readonly number[], time: number, positions: Float64Array): void {
    const weights = integralWeights(this.#times, time);
    for (const i of bubbles.flatMap((j) => (j < 0 ? [] : [2 * j, 2 * j + 1])))
      positions[i] = this.start[i] + weights.reduce((sum, weight, n) => sum + weight * this.#nodes[n].velocities[i], 0);
  }

  /** The series at a time, from the nodes that have kept theirs. */
  guessesAt(time: number): Guess[] {
    const known = this.#nodes.flatMap(({ series, time }) => (series ? [{ series, time }] : []));
    const shares = valueWeights(
      known.map((node) => node.time),
      time,
    );
    return known.map(({ series }, i) => ({ series, share: shares[i] }));
  }
}
