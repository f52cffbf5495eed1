import { addScaled, dot, norm, scaled } from "./vectors.js";

/** A vector with less than this fraction outside the span of others is dropped. Smaller admits more noise. */
const MIN_SINE = 1e-4;

/**
 * Least squares for A x = b over directions of the caller's choice. They are kept orthonormal, so that errors in their
 * images are not magnified by cancellation, as they would be in GMRES with an uneven preconditioner.
 */
export class Subspace {
  readonly solution: Float64Array;
  readonly residual: Float64Array;
  readonly #directions: Float64Array[] = [];
  /** Orthonormal images, and the preimage of each. */
  readonly #pairs: { image: Float64Array; preimage: Float64Array }[] = [];

  constructor(rightSide: Float64Array) {
    this.solution = new Float64Array(rightSide.length);
    this.residual = rightSide.slice();
  }

  get size(): number {
    return this.#directions.length;
  }

  /** The normalised part of `candidate` that is orthogonal to the directions so far, if it has one. */
  orthonormalize(candidate: Float64Array): Float64Array | undefined {
    const direction = candidate.slice();
    for (const known of this.#directions) addScaled(direction, -dot(known, direction), known);
    const length = norm(direction);
    return length > MIN_SINE * norm(candidate) ? scaled(direction, 1 / length) : undefined;
  }

  /** `product` is A times a result of `orthonormalize`. */
  add(direction: Float64Array, product: Float64Array): void {
    const [image, preimage] = [product.slice(), direction.slice()];
    this.#directions.push(direction);
    for (const known of this.#pairs) {
      const coefficient = dot(known.image, image);
      addScaled(image, -coefficient, known.image);
      addScaled(preimage, -coefficient, known.preimage);
    }
    const length = norm(image);
    if (!(length > MIN_SINE * MIN_SINE * norm(product))) return;
    const pair = { image: scaled(image, 1 / length), preimage: scaled(preimage, 1 / length) };
    const coefficient = dot(pair.image, this.residual);
    addScaled(this.solution, coefficient, pair.preimage);
    addScaled(this.residual, -coefficient, pair.image);
    this.#pairs.push(pair);
  }
}
