import type { Monitor } from "../../monitor.js";
import type { CauchySum, CauchySumMaker } from "../../numerics/cauchy-sum.js";
import { type Complex, multiply, pairAt, unit } from "../../numerics/complex.js";
import { spectrum } from "../../numerics/fft.js";
import { tripleCount } from "../../numerics/triples.js";
import { largestDeviation, mean, smallest } from "../../numerics/vectors.js";
import type { Domain } from "../../scene/scene.js";
import { diskSetOf, disksOf, nominalSize, uniformFlow, zetaToU } from "../disks.js";
import { type Contour, discretize, findAlpha, onCircle } from "./contour.js";
import { alternatingRule, findAlphaAmongCurves, nodesForCurves, sizesOfCurves } from "./curves.js";
import { type Densities, F32_REDUCTION, solveIntegralEquation } from "./integral-equation.js";
import { interpolate } from "./interior.js";
import { checkNodeTotal, chooseNodeCounts } from "./node-counts.js";
import { operatorsOf } from "./operators.js";

export interface NystromSettings {
  tolerance: number;
  /** The same count for every circle, instead of counts chosen from the tolerance. */
  nodes: number | undefined;
  f64Sums: CauchySumMaker;
  /** The sums in f32, if the GPU is to compute the products inside GMRES. */
  f32Sums: CauchySumMaker | undefined;
  monitor: Monitor;
}

export interface BoundaryValues {
  contour: Contour;
  /** For each map, Φ − Ψ at the nodes, as pairs. */
  disturbances: Float64Array[];
  /** For each map, Φ at the nodes, as pairs. Beside a wall it is not finite at a node where Ψ is singular. */
  values: Float64Array[];
  errorEstimate: number;
  refinements: number;
  productSeconds: number;
}

/** Each source of error gets this fraction of the tolerance, as they add up. Less costs nodes, and more retries. */
const SAFETY_FACTOR = 0.2;
/** The most solves on circles, each with more nodes where the last fell short. It bounds the time before a failure. */
const MAX_ATTEMPTS = 4;
/** The factor on the nodes from one attempt on curves to the next. More needs fewer attempts, and overshoots more. */
const CURVE_GROWTH = 1.7;
/** The most solves on curves. It is larger because the error hardly falls until the shape is resolved. */
const MAX_CURVE_ATTEMPTS = 9;
/** A relative error on curves that stalls above this means too few nodes. Below it, it is taken for rounding. */
const MAX_ROUNDING_ERROR = 1e-10;

function firstBubbleCircle({ geometry }: Domain): number {
  return geometry === "free-space" ? 0 : 1;
}

function uniformFlowAtNodes(domain: Domain, contour: Contour): Float64Array {
  const toU = zetaToU(domain);
  const values = new Float64Array(contour.points.length);
  for (let t = 0; 2 * t < values.length; t++) {
    values.set(uniformFlow(domain.geometry, toU(pairAt(contour.points, t))), 2 * t);
  }
  return values;
}

/** The right-hand side's data: γ = Im(e^(−iθ) Ψ) on the bubbles' circles, and 0 on a wall. */
function forcingOf(domain: Domain, contour: Contour, uniform: Float64Array, angles: Float64Array): Float64Array {
  const forcing = new Float64Array(uniform.length / 2);
  for (let j = firstBubbleCircle(domain); j < contour.circleCount; j++) {
    const [cos, sin] = unit(angles[j]);
    for (let t = contour.starts[j]; t < contour.starts[j + 1]; t++) {
      forcing[t] = cos * uniform[2 * t + 1] - sin * uniform[2 * t];
    }
  }
  return forcing;
}

/** Φ − Ψ = e^(iθ) (μ − i(γ + h)), plus the constant that the geometry's normalisation asks for. */
function disturbanceOf(domain: Domain, contour: Contour, angles: Float64Array, gamma: Float64Array, solved: Densities) {
  const values = new Float64Array(contour.points.length);
  for (let j = 0; j < contour.circleCount; j++) {
    const [phase, level] = [unit(angles[j]), mean(onCircle(contour, solved.level, j))];
    for (let t = contour.starts[j]; t < contour.starts[j + 1]; t++) {
      values.set(multiply(phase, [solved.density[t], -gamma[t] - level]), 2 * t);
    }
  }
  if (domain.geometry === "free-space") return values;
  const datum = domain.geometry === "half-plane" && domain.alpha ? domain.alpha : ([0, 1] as const);
  const constant = [interpolate(contour, values, datum)[0], values[1]];
  return values.map((value, i) => value - constant[i & 1]);
}

/** The largest amplitude among the highest Fourier modes. It takes several, because symmetry makes some vanish. */
function spectralTail(samples: Float64Array): number {
  const top = samples.length >> 1;
  return 2 * largestDeviation(spectrum(samples).subarray(2 * Math.max(2, top - 1), 2 * top + 2));
}

/** The coordinate of each node of circle j along its slit, relative to the mean. */
function alongSlit(contour: Contour, values: Float64Array, angle: number, j: number): Float64Array {
  const [cos, sin] = unit(angle);
  const pairs = values.subarray(2 * contour.starts[j], 2 * contour.starts[j + 1]);
  const along = new Float64Array(pairs.length / 2).map((_, t) => cos * pairs[2 * t] + sin * pairs[2 * t + 1]);
  const middle = mean(along);
  return along.map((position) => position - middle);
}

/** The length scale of errors: a quarter of the slit's length for one map, or half the bubble's thickness for two. */
function errorScaleOf([first, second]: Float64Array[]): number {
  if (!second) return largestDeviation(first) / 2;
  const next = (t: number) => (t + 1) % first.length;
  const area = first.reduce((sum, x, t) => sum + (x * second[next(t)] - second[t] * first[next(t)]) / 2, 0);
  return Math.abs(area) / (2 * Math.PI * Math.max(largestDeviation(first), largestDeviation(second)));
}

/** One solve with given node counts. `errors` are for each circle, relative to its bubble's size. */
async function solveOnContour(
  domain: Domain,
  angles: Float64Array[],
  contour: Contour,
  alpha: Complex,
  maxErrors: Float64Array,
  settings: NystromSettings,
) {
  const uniform = uniformFlowAtNodes(domain, contour);
  const forcings = angles.map((mapAngles) => forcingOf(domain, contour, uniform, mapAngles));
  const opened: CauchySum[] = [];
  let productSeconds = 0;
  async function open(makeSum: CauchySumMaker) {
    const sum = await (contour.hasCurves ? alternatingRule(makeSum) : makeSum)(contour);
    opened.push(sum);
    async function evaluate(charges: Float64Array): Promise<Float64Array> {
      const began = performance.now();
      const sums = await sum.evaluate(charges);
      productSeconds += (performance.now() - began) / 1000;
      return sums;
    }
    return operatorsOf(contour, alpha, angles, { ...sum, evaluate });
  }

  try {
    const singlePrecision = settings.f32Sums !== undefined;
    const innerOperators = await open(settings.f32Sums ?? settings.f64Sums);
    const noise = F32_REDUCTION * Math.max(...forcings.map((forcing) => largestDeviation(forcing)));
    const needsRefinement = singlePrecision && (contour.hasCurves || noise > smallest(maxErrors));
    const residualOperators = needsRefinement ? await open(settings.f64Sums) : innerOperators;
    const { starts } = contour;
    const targetNorm = smallest(maxErrors.map((error, j) => error * Math.sqrt(starts[j + 1] - starts[j])));
    const equation = { forcings, innerOperators, residualOperators, singlePrecision, targetNorm };
    const { solved, refinements } = await solveIntegralEquation(equation, settings.monitor);

    const disturbances = solved.map((map, i) => disturbanceOf(domain, contour, angles[i], forcings[i], map));
    const values = disturbances.map((disturbance) => disturbance.map((value, i) => value + uniform[i]));
    const errors = maxErrors.map((_, j) => {
      if (j < firstBubbleCircle(domain)) return 0;
      const ofEachMap = solved.map(({ density, level, residual }, i) => {
        const [levels, own] = [onCircle(contour, level, j), (nodal: Float64Array) => onCircle(contour, nodal, j)];
        const tail = Math.max(spectralTail(own(density)), spectralTail(own(forcings[i])));
        return Math.max(largestDeviation(levels, mean(levels)), largestDeviation(own(residual)), tail);
      });
      return Math.max(...ofEachMap) / errorScaleOf(values.map((map, i) => alongSlit(contour, map, angles[i][j], j)));
    });
    return { contour, disturbances, values, errors, refinements, productSeconds };
  } finally {
    for (const sum of opened) sum.dispose();
  }
}

/** The nominal variation of the maps on C₀ and on each inner circle. */
function nominalSizes(domain: Domain): Float64Array {
  const first = firstBubbleCircle(domain);
  const { curves, circles } = domain;
  const sizes = curves ? sizesOfCurves(domain, curves) : new Float64Array(tripleCount(circles) + 1);
  const disks = curves ? undefined : diskSetOf(disksOf(domain));
  for (let j = first; disks && j < sizes.length; j++) sizes[j] = nominalSize(disks, j - first);
  if (first > 0) sizes[0] = largestDeviation(sizes) || 1;
  return sizes;
}

/** The slit maps of the paper's section 3 at the nodes, for one or two sets of angles θ₀ … θ_m. */
export async function solveBoundaryValues(
  domain: Domain,
  angles: Float64Array[],
  settings: NystromSettings,
): Promise<BoundaryValues> {
  const { tolerance, nodes } = settings;
  const sizes = nominalSizes(domain);
  const maxErrors = sizes.map((size) => SAFETY_FACTOR * tolerance * size);
  // An error on a wall moves every bubble, the smallest too.
  if (firstBubbleCircle(domain) > 0) maxErrors[0] = smallest(maxErrors);
  if (nodes) checkNodeTotal(nodes * sizes.length, `${nodes} on each of ${sizes.length} circles`);

  const { curves } = domain;
  const alpha =
    (domain.geometry === "free-space" && domain.alpha) ||
    (curves ? findAlphaAmongCurves(domain, curves) : findAlpha(domain));
  function countsFor(attempt: number): Uint32Array {
    if (nodes) return new Uint32Array(sizes.length).fill(curves ? nodes + (nodes % 2) : nodes);
    if (!curves) return chooseNodeCounts(domain, sizes, maxErrors);
    return nodesForCurves(domain, curves, alpha, -Math.log10(SAFETY_FACTOR * tolerance), CURVE_GROWTH ** (attempt - 1));
  }

  let best: BoundaryValues | undefined;
  let [refinements, productSeconds] = [0, 0];
  for (let attempt = 1; ; attempt++) {
    const contour = discretize(domain, countsFor(attempt));
    const { errors, ...found } = await solveOnContour(domain, angles, contour, alpha, maxErrors, settings);
    const errorEstimate = largestDeviation(errors);
    refinements += found.refinements;
    productSeconds += found.productSeconds;
    // When more nodes do not help, rounding has set the floor.
    const isUnresolved = curves && errorEstimate > MAX_ROUNDING_ERROR;
    const hasStalled = best !== undefined && !(errorEstimate < best.errorEstimate / 2) && !isUnresolved;
    if (!best || errorEstimate < best.errorEstimate) best = { ...found, errorEstimate };
    const isLast = attempt === (curves ? MAX_CURVE_ATTEMPTS : MAX_ATTEMPTS);
    if (nodes || hasStalled || isLast || !(errorEstimate > tolerance)) return { ...best, refinements, productSeconds };
    errors.forEach((error, j) => {
      if (error > tolerance && !curves) maxErrors[j] *= (SAFETY_FACTOR * SAFETY_FACTOR * tolerance) / error;
    });
  }
}
