// The paper's operators are the two parts of S = M + iN. With φ = e^(i(π/2 − θ)), its kernel is
//
//     (1/π) φ(s)/φ(t) · [ζ'(t)/(ζ(t) − ζ(s)) − ζ'(t)/(ζ(t) − α)].
//
// On a circle's own nodes, and for the mean of x on each circle, the integral is known in closed form, which leaves
//
//     S x (s) = H x (s) − i·mean x + φ(s) [C(ζ(s)) − C(α)],     C(ζ) = Σ_t (2/n) ζ'(t) (x(t) − mean x)/φ(t)/(ζ(t) − ζ),
//
// H being the Hilbert transform. Only C is dense, and C(ζ(s)) runs over the other circles alone. Among curves
// it runs over all, as curves.ts explains, and so includes H.

import type { CauchySum } from "../../numerics/cauchy-sum.js";
import type { Complex } from "../../numerics/complex.js";
import { hilbertTransform } from "../../numerics/fft.js";
import { addScaled, mean } from "../../numerics/vectors.js";
import { type Contour, onCircle } from "./contour.js";

export interface Products {
  /** (I − N) x */
  neumann: Float64Array;
  /** M x, which costs a further FFT on each circle. */
  singular(): Float64Array;
}

/** Applies the operators of one or two maps, each to its own density, in one pass over the pairs. */
export type Operators = (densities: Float64Array[]) => Promise<Products[]>;

/** `angles` holds, for each map, θ of every circle. */
export function operatorsOf(contour: Contour, alpha: Complex, angles: Float64Array[], cauchy: CauchySum): Operators {
  const { points, starts, weights, circleCount, hasCurves } = contour;

  /** Fills one channel of `charges`, and returns C(α). */
  function loadCharges(charges: Float64Array, density: Float64Array, channel: number): Complex {
    let [atAlphaRe, atAlphaIm] = [0, 0];
    for (let j = 0; j < circleCount; j++) {
      const own = onCircle(contour, density, j);
      // The alternating rule cannot tell the Nyquist mode from a constant, so even and odd nodes have separate means.
      const averages = hasCurves ? [0, 1].map((side) => mean(own.filter((_, t) => t % 2 === side))) : [mean(own)];
      const [phaseRe, phaseIm] = [Math.sin(angles[channel][j]), Math.cos(angles[channel][j])];
      for (let t = starts[j]; t < starts[j + 1]; t++) {
        const average = averages[t & (averages.length - 1)];
        const re = (density[t] - average) * (weights[2 * t] * phaseRe + weights[2 * t + 1] * phaseIm);
        const im = (density[t] - average) * (weights[2 * t + 1] * phaseRe - weights[2 * t] * phaseIm);
        charges[4 * t + 2 * channel] = re;
        charges[4 * t + 2 * channel + 1] = im;
        const dx = points[2 * t] - alpha[0];
        const dy = points[2 * t + 1] - alpha[1];
        atAlphaRe += (re * dx + im * dy) / (dx * dx + dy * dy);
        atAlphaIm += (im * dx - re * dy) / (dx * dx + dy * dy);
      }
    }
    return [atAlphaRe, atAlphaIm];
  }

  function assemble(sums: Float64Array, atAlpha: Complex, density: Float64Array, channel: number): Products {
    const neumann = new Float64Array(density.length);
    const denseSingular = new Float64Array(density.length);
    for (let j = 0; j < circleCount; j++) {
      const average = mean(onCircle(contour, density, j));
      const [phaseRe, phaseIm] = [Math.sin(angles[channel][j]), Math.cos(angles[channel][j])];
      for (let s = starts[j]; s < starts[j + 1]; s++) {
        const re = sums[4 * s + 2 * channel] - atAlpha[0];
        const im = sums[4 * s + 2 * channel + 1] - atAlpha[1];
        neumann[s] = density[s] + average - (phaseRe * im + phaseIm * re);
        denseSingular[s] = phaseRe * re - phaseIm * im;
      }
    }
    function singular(): Float64Array {
      const product = denseSingular.slice();
      for (let j = 0; j < circleCount && !hasCurves; j++) {
        addScaled(onCircle(contour, product, j), 1, hilbertTransform(onCircle(contour, density, j)));
      }
      return product;
    }
    return { neumann, singular };
  }

  return async (densities) => {
    const charges = new Float64Array(2 * points.length);
    const atAlpha = densities.map((density, channel) => loadCharges(charges, density, channel));
    const sums = await cauchy.evaluate(charges);
    return densities.map((density, channel) => assemble(sums, atAlpha[channel], density, channel));
  };
}
