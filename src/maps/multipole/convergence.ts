import type { Norms } from "./systems.js";

/** A run that has not halved its error in this many steps never will. */
export const PATIENCE = 300;
/** A first guess at the factor by which each step lowers the error. */
export const TYPICAL_RATE = 0.3;
export const SLOWEST_RATE = 0.98;

export interface StepOutcome {
  /** The residual's norm. */
  residual: number;
  /** The largest residual and the largest move of any bubble, relative to its size. */
  worst: number;
  move: number;
}

/** How far a run of GMRES has to go. shaders/maps/multipole/judge.wgsl reckons in the same way. */
export class Convergence {
  error: number;
  residual: number;
  worst: number;
  readonly #amplification: number;
  #rate = TYPICAL_RATE;
  #lastMove = 0;
  #steps = 0;
  #best: number;
  #bestStep = 0;

  constructor({ norm, worst, felt }: Norms, amplification: number) {
    this.#amplification = amplification;
    this.residual = norm;
    this.worst = worst;
    // Until a step has shown how far the residual moves each bubble, assume the worst.
    this.error = amplification * felt;
    this.#best = this.error;
  }

  get hasStalled(): boolean {
    return this.#steps + 1 - this.#bestStep >= PATIENCE;
  }

  record({ residual, worst, move }: StepOutcome): void {
    const fall = residual / this.residual;
    const rate = Math.min(SLOWEST_RATE, ++this.#steps === 1 ? fall : Math.sqrt(this.#rate * fall));
    // The bubbles have yet to make the rest of a geometric series of moves.
    const movesLeft = residual > 0 ? (Math.max(move, rate * this.#lastMove) * rate) / (1 - rate) : 0;
    this.error = Math.max(this.#amplification * worst, movesLeft);
    [this.residual, this.worst, this.#rate, this.#lastMove] = [residual, worst, rate, move];
    if (this.error < this.#best / 2) [this.#best, this.#bestStep] = [this.error, this.#steps];
  }
}
