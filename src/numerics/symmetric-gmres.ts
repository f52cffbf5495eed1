/** How one step changes the vectors. v is the step's basis vector, and `next` the following one before its scaling. */
export interface GmresUpdate {
  /** direction = `fromBasis`·v + `fromNewer`·(the last direction) + `fromOlder`·(the one before) */
  fromBasis: number;
  fromNewer: number;
  fromOlder: number;
  /** solution += `step`·direction */
  step: number;
  /** residual = `shrink`·residual + `fromNext`·next */
  shrink: number;
  fromNext: number;
}

/**
 * Paige and Saunders' MINRES for (I − sign·K) x = b with K symmetric. It is GMRES on the three-term Lanczos recurrence
 *
 *     K v_k = β_k v_(k−1) + α_k v_k + β_(k+1) v_(k+1),
 *
 * so no long basis is kept. The α and β do not depend on the sign, which lets both signs
 * share one Krylov space. This class holds the scalars, and the caller the vectors.
 */
export class SymmetricGmres {
  readonly #sign: number;
  #rightSide: number;
  #offDiagonal = 0;
  #newerRotation = [1, 0];
  #olderRotation = [1, 0];

  /** b = `rightSide`·v_1 */
  constructor(sign: number, rightSide: number) {
    this.#sign = sign;
    this.#rightSide = rightSide;
  }

  /** ‖b − (I − sign·K) x‖ */
  get residual(): number {
    return Math.abs(this.#rightSide);
  }

  absorb(alpha: number, nextBeta: number): GmresUpdate {
    const [[newerCos, newerSin], [olderCos, olderSin]] = [this.#newerRotation, this.#olderRotation];
    const diagonal = 1 - this.#sign * alpha;
    const above = olderCos * this.#offDiagonal;
    const rotated = newerCos * diagonal - newerSin * above;
    const below = -this.#sign * nextBeta;
    const pivot = Math.hypot(rotated, below);
    const [cos, sin] = [rotated / pivot, below / pivot];
    const update = {
      fromBasis: 1 / pivot,
      fromNewer: -(newerCos * above + newerSin * diagonal) / pivot,
      fromOlder: (-olderSin * this.#offDiagonal) / pivot,
      step: cos * this.#rightSide,
      shrink: sin * sin,
      fromNext: (this.#sign * cos * this.#rightSide) / pivot,
    };
    this.#rightSide *= -sin;
    this.#offDiagonal = below;
    this.#olderRotation = this.#newerRotation;
    this.#newerRotation = [cos, sin];
    return update;
  }
}
