// The dense Jacobian of F, from a reduced model in which a few dipoles replace each disk's series.

import type { Disks } from "../../maps/disks.js";
import type { Factorize } from "../../numerics/constrained-least-squares.js";
import { tripleAt, tripleCount } from "../../numerics/triples.js";
import { runningTotals } from "../../numerics/vectors.js";
import { logRadiusAt } from "../unknowns.js";
import { solveDipoleMap } from "./dipole-map.js";
import type { Pole } from "./poles.js";

/** A difference quotient's step, as a fraction of the disk's largest strength. More biases it, and less is noisy. */
const DIFFERENCE_STEP = 1e-7;

/** For each unknown, the derivative of its disk in the plane u: a triple (δx, δy, δr). */
export function motionsOf({ geometry, circles }: Disks, unknowns: Float64Array): Float64Array {
  const motions = Array.from({ length: tripleCount(circles) }, (_, j) => {
    const [[x, y, radius], size] = [tripleAt(circles, j), Math.exp(logRadiusAt(unknowns, j))];
    if (geometry !== "channel") return [1, 0, 0, 0, 1, 0, 0, 0, radius];
    const tanh = Math.tanh((Math.PI / 2) * size);
    const motion = [x, y, radius, -y, x, 0, x * size * tanh, y * size * tanh, (radius * size) / tanh];
    return motion.map((value) => (Math.PI / 2) * value);
  });
  return Float64Array.from(motions.flat());
}

/**
 * The sums of maps/measures.ts for one disk's dipoles: the centroid's offsets in Φh and Φv, and the logarithm of the
 * radius. With H(t) = Σ α t/(1 − ωt), and V likewise, they need only the values and slopes at each t = ω̄.
 */
function measure(poles: Pole[], h: Float64Array, v: Float64Array): number[] {
  let [area, momentX, momentY] = [0, 0, 0];
  for (let m = 0; m < poles.length; m++) {
    const { offsetX: x, offsetY: y } = poles[m];
    let [hX, hY, vX, vY, slopeHX, slopeHY, slopeVX, slopeVY] = [0, 0, 0, 0, 0, 0, 0, 0];
    for (let k = 0; k < poles.length; k++) {
      const dx = 1 - poles[k].offsetX * x - poles[k].offsetY * y;
      const dy = poles[k].offsetY * x - poles[k].offsetX * y;
      const re = dx / (dx * dx + dy * dy);
      const im = dy / (dx * dx + dy * dy);
      const termHX = h[2 * k] * re - h[2 * k + 1] * im;
      const termHY = h[2 * k] * im + h[2 * k + 1] * re;
      const termVX = v[2 * k] * re - v[2 * k + 1] * im;
      const termVY = v[2 * k] * im + v[2 * k + 1] * re;
      hX += termHX * x + termHY * y;
      hY += termHY * x - termHX * y;
      vX += termVX * x + termVY * y;
      vY += termVY * x - termVX * y;
      slopeHX += termHX * re - termHY * im;
      slopeHY += termHX * im + termHY * re;
      slopeVX += termVX * re - termVY * im;
      slopeVY += termVX * im + termVY * re;
    }
    const own = v[2 * m] * slopeHX + v[2 * m + 1] * slopeHY;
    const bothX = own + h[2 * m] * slopeVX + h[2 * m + 1] * slopeVY;
    const bothY = v[2 * m] * slopeHY - v[2 * m + 1] * slopeHX + h[2 * m] * slopeVY - h[2 * m + 1] * slopeVX;
    area -= own;
    momentX -= hX * bothX - hY * bothY;
    momentY -= vX * bothY + vY * bothX;
  }
  return [momentX / area, momentY / area, Math.log(Math.abs(area)) / 2];
}

/** The three measures' derivatives in each of one map's strengths, which `evaluate` reads. */
function gradientOf(strengths: Float64Array, evaluate: () => number[]): Float64Array {
  const gradient = new Float64Array(3 * strengths.length);
  const step = DIFFERENCE_STEP * strengths.reduce((max, value) => Math.max(max, Math.abs(value)), 0);
  for (const [k, value] of strengths.entries()) {
    strengths[k] = value - step;
    const below = evaluate();
    strengths[k] = value + step;
    for (const [member, above] of evaluate().entries()) gradient[3 * k + member] = (above - below[member]) / (2 * step);
    strengths[k] = value;
  }
  return gradient;
}

/** The columns, one for each unknown. A channel's layout is not centred in them. */
export function jacobianOf(disks: Disks, poles: Pole[][], motions: Float64Array, speed: number, factorize: Factorize) {
  const starts = runningTotals(poles.map((own) => own.length));
  const maps = [1, -1].map((sign) => solveDipoleMap(disks, poles.flat(), motions, sign, factorize));
  const weights = [1 - 1 / speed, 1 / speed];
  const columns = maps[0].derivatives.map(() => new Float64Array(disks.circles.length));
  for (const [j, own] of poles.entries()) {
    const first = 2 * starts[j];
    const [h, v] = maps.map(({ strengths }) => strengths.slice(first, first + 2 * own.length));
    for (const [map, values] of [h, v].entries()) {
      const gradient = gradientOf(values, () => measure(own, h, v));
      for (let i = 0; i < columns.length; i++) {
        const [column, { strengths, constants }] = [columns[i], maps[map].derivatives[i]];
        column[3 * j] += weights[map] * constants[2 * j];
        column[3 * j + 1] += weights[map] * constants[2 * j + 1];
        for (let k = 0; k < values.length; k++) {
          column[3 * j] += weights[0] * gradient[3 * k] * strengths[first + k];
          column[3 * j + 1] += weights[1] * gradient[3 * k + 1] * strengths[first + k];
          column[3 * j + 2] += gradient[3 * k + 2] * strengths[first + k];
        }
      }
    }
  }
  return columns;
}
