import type { Norms } from "./systems.js";

/** GMRES stops after this many steps without halving its error. Fewer would give up on very narrow gaps. */
export const MAX_STALLED_STEPS = 300;
/** The factor by which a step is assumed to lower the error, before one has been measured. */
export const INITIAL_RATE = 0.3;
/** A cap on the measured factor, which keeps the geometric series finite. More stops later if GMRES stagnates. */
export const MAX_RATE = 0.98;

export interface StepOutcome {
  /** The residual's norm. */
  residual: number;
  /** The largest residual and the largest displacement of any bubble, relative to its size. */
  maxResidual: number;
  displacement: number;
}

/** The error estimate of GMRES. shaders/maps/multipole/gmres-convergence.wgsl computes the same. */
export class Convergence {
  error: number;
  residual: number;
  maxResidual: number;
  readonly #amplification: number;
  #rate = INITIAL_RATE;
  #lastDisplacement = 0;
  #steps = 0;
  #best: number;
  #bestStep = 0;

  constructor({ norm, maxResidual, relativeNorm }: Norms, amplification: number) {
    this.#amplification = amplification;
    this.residual = norm;
    this.maxResidual = maxResidual;
    // Until a step has shown how far the residual moves each bubble, assume the worst.
    this.error = amplification * relativeNorm;
    this.#best = this.error;
  }

  get hasStalled(): boolean {
    return this.#steps + 1 - this.#bestStep >= MAX_STALLED_STEPS;
  }

  record({ residual, maxResidual, displacement }: StepOutcome): void {
    const reduction = residual / this.residual;
    const rate = Math.min(MAX_RATE, ++this.#steps === 1 ? reduction : Math.sqrt(this.#rate * reduction));
    // The bubbles' remaining displacements form a geometric series.
    const remaining = residual > 0 ? (Math.max(displacement, rate * this.#lastDisplacement) * rate) / (1 - rate) : 0;
    this.error = Math.max(this.#amplification * maxResidual, remaining);
    [this.residual, this.maxResidual, this.#rate, this.#lastDisplacement] = [residual, maxResidual, rate, displacement];
    if (this.error < this.#best / 2) [this.#best, this.#bestStep] = [this.error, this.#steps];
  }
}
