/** For set-up code. Inner loops work on flat arrays of (real, imaginary) pairs instead. */
export type Complex = readonly [re: number, im: number];

export const add = (a: Complex, b: Complex): Complex => [a[0] + b[0], a[1] + b[1]];
export const subtract = (a: Complex, b: Complex): Complex => [a[0] - b[0], a[1] - b[1]];
export const multiply = (a: Complex, b: Complex): Complex => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
export const times = (a: Complex, factor: number): Complex => [a[0] * factor, a[1] * factor];
export const conjugate = (a: Complex): Complex => [a[0], -a[1]];
export const modulus = (a: Complex): number => Math.sqrt(a[0] * a[0] + a[1] * a[1]);
export const unit = (angle: number): Complex => [Math.cos(angle), Math.sin(angle)];

export function divide(a: Complex, b: Complex): Complex {
  return times(multiply(a, conjugate(b)), 1 / (b[0] * b[0] + b[1] * b[1]));
}

/** Element `index` of a flat array of pairs. */
export function pairAt(pairs: ArrayLike<number>, index: number): Complex {
  return [pairs[2 * index], pairs[2 * index + 1]];
}
