import { addScaled, dot, norm, scaled } from "./vectors.js";

/** Less than this share of a vector outside the span of others is noise. */
const DEPENDENT = 1e-4;

/**
 * Least squares for A x = b over directions of the caller's choice. They are kept orthonormal, so that errors in their
 * images are not magnified by cancellation, as they would be in GMRES with an uneven preconditioner.
 */
export class Subspace {
  readonly solution: Float64Array;
  readonly residual: Float64Array;
  readonly #directions: Float64Array[] = [];
  /** Orthonormal images, and what gives each. */
  readonly #pairs: { image: Float64Array; source: Float64Array }[] = [];

  constructor(rightSide: Float64Array) {
    this.solution = new Float64Array(rightSide.length);
    this.residual = rightSide.slice();
  }

  get size(): number {
    return this.#directions.length;
  }

  /** The unit vector of what is new in `wish`, if anything is. */
  directionFrom(wish: Float64Array): Float64Array | undefined {
    const direction = wish.slice();
    for (const known of this.#directions) addScaled(direction, -dot(known, direction), known);
    const length = norm(direction);
    return length > DEPENDENT * norm(wish) ? scaled(direction, 1 / length) : undefined;
  }

  /** `product` is A times a result of `directionFrom`. */
  absorb(direction: Float64Array, product: Float64Array): void {
    const [image, source] = [product.slice(), direction.slice()];
    this.#directions.push(direction);
    for (const known of this.#pairs) {
      const share = dot(known.image, image);
      addScaled(image, -share, known.image);
      addScaled(source, -share, known.source);
    }
    const length = norm(image);
    if (!(length > DEPENDENT * DEPENDENT * norm(product))) return;
    const pair = { image: scaled(image, 1 / length), source: scaled(source, 1 / length) };
    const share = dot(pair.image, this.residual);
    addScaled(this.solution, share, pair.source);
    addScaled(this.residual, -share, pair.image);
    this.#pairs.push(pair);
  }
}
