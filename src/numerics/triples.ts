// Circles and bubbles are packed three numbers each into one array, which kernels and workers take without a copy.

/** Triples (x, y, radius). */
export type PackedCircles = Float64Array;
/** Triples (x, y, area), where (x, y) is the centroid. */
export type PackedBubbles = Float64Array;

export const tripleCount = (triples: Float64Array): number => triples.length / 3;

export const xAt = (triples: Float64Array, j: number): number => triples[3 * j];
export const yAt = (triples: Float64Array, j: number): number => triples[3 * j + 1];
export const radiusAt = (circles: PackedCircles, j: number): number => circles[3 * j + 2];
export const areaAt = (bubbles: PackedBubbles, j: number): number => bubbles[3 * j + 2];

/** It allocates, so hot loops use the accessors above. */
export function tripleAt(triples: Float64Array, j: number): [x: number, y: number, size: number] {
  return [triples[3 * j], triples[3 * j + 1], triples[3 * j + 2]];
}

export function setTriple(triples: Float64Array, j: number, x: number, y: number, size: number): void {
  triples[3 * j] = x;
  triples[3 * j + 1] = y;
  triples[3 * j + 2] = size;
}
