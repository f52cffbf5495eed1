import type { Address } from "../../cpu/kernels.js";

/** One step of Arnoldi's three-term recurrence, on vectors that are not scaled to length 1. */
export interface KrylovStep {
  /** β_k v_k. The step fills its slots 0 with L₀ of this vector. */
  current: Address;
  currentNorm: number;
  /** β_(k−1) v_(k−1), which the step replaces by β_(k+1) v_(k+1). */
  other: Address;
  /** 0 in the first step of a run. */
  previousNorm: number;
  /** The error allowed in each translation of `current`, relative to the smallest bubble. */
  allowed: number;
  /** About how many steps the run still needs, this one included. */
  stepsLeft: number;
}

/** Runs a plan's products. */
export interface Executor {
  /** The relative error of a product that no setting can lower. */
  readonly noise: number;
  /** Returns α_k and β_(k+1). */
  step(step: KrylovStep): Promise<[alpha: number, beta: number]>;
  dispose(): void;
}
