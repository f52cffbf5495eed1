// Evaluates a function that is analytic in the domain from its values f on the nodes, by the barycentric form of
// Cauchy's integral formula:
//
//     f(ζ) = Σ_t f(t) q(t)/(ζ(t) − ζ)  /  Σ_t q(t)/(ζ(t) − ζ),        q(t) = (2/n) ζ'(t).
//
// The two sums' quadrature errors cancel, so it stays accurate right up to the boundary.

import type { CauchySumMaker } from "../../numerics/cauchy-sum.js";
import { add, type Complex, divide, modulus, multiply, pairAt, subtract } from "../../numerics/complex.js";
import type { Contour } from "./contour.js";

/** A point this close to a node takes the node's value. Much closer, the quotient's squares would overflow. */
const AT_NODE = 1e-100;

export function interpolate(contour: Contour, values: Float64Array, point: Complex): Complex {
  let numerator: Complex = [0, 0];
  let denominator: Complex = [0, 0];
  for (let t = 0; 2 * t < values.length; t++) {
    const separation = subtract(pairAt(contour.points, t), point);
    if (modulus(separation) < AT_NODE) return pairAt(values, t);
    const weight = divide(pairAt(contour.weights, t), separation);
    numerator = add(numerator, multiply(weight, pairAt(values, t)));
    denominator = add(denominator, weight);
  }
  return divide(numerator, denominator);
}

/** The same at many points, with the dense kernel: one channel sums the numerator and the other the denominator. */
export async function interpolateAll(
  contour: Contour,
  values: Float64Array,
  points: Float64Array,
  makeSum: CauchySumMaker,
): Promise<Float64Array> {
  const charges = new Float64Array(2 * values.length);
  for (let t = 0; 2 * t < values.length; t++) {
    const weight = pairAt(contour.weights, t);
    charges.set([...multiply(weight, pairAt(values, t)), ...weight], 4 * t);
  }
  const cauchy = await makeSum(contour, points);
  const sums = await cauchy.evaluate(charges).finally(() => cauchy.dispose());
  const results = new Float64Array(points.length);
  for (let s = 0; 2 * s < points.length; s++) {
    const quotient = divide(pairAt(sums, 2 * s), pairAt(sums, 2 * s + 1));
    // The kernel divides by zero for a point on a node.
    const isValid = Number.isFinite(quotient[0] + quotient[1]) && modulus(pairAt(sums, 2 * s + 1)) > 0;
    results.set(isValid ? quotient : interpolate(contour, values, pairAt(points, s)), 2 * s);
  }
  return results;
}
