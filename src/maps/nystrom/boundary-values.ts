import type { Monitor } from "../../monitor.js";
import type { CauchySum, CauchySumMaker } from "../../numerics/cauchy-sum.js";
import { type Complex, multiply, pairAt, unit } from "../../numerics/complex.js";
import { spectrum } from "../../numerics/fft.js";
import { largestDeviation, mean, smallest } from "../../numerics/vectors.js";
import type { Domain } from "../../scene/scene.js";
import { disksOf, nominalSize, planeU, uniformFlow } from "../disks.js";
import { type Contour, discretize, onCircle, roomyPoint } from "./contour.js";
import { alternating, nodesForCurves, roomyPointAmong, sizesOfCurves } from "./curves.js";
import { type Densities, F32_REDUCTION, solveIntegralEquation } from "./integral-equation.js";
import { interpolate } from "./interior.js";
import { chooseNodeCounts, refuseTooManyNodes } from "./node-counts.js";
import { operatorsOf } from "./operators.js";

export interface NystromSettings {
  tolerance: number;
  /** The same count for every circle, instead of counts chosen from the tolerance. */
  nodes: number | undefined;
  doubleSums: CauchySumMaker;
  /** The shaders, if they are to do the iterations' products. */
  singleSums: CauchySumMaker | undefined;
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

/** Aim this far below the tolerance, since errors of several kinds and circles add up. */
const MARGIN = 0.2;
const MAX_ATTEMPTS = 4;
/** Each attempt on curves has this many times the nodes of the last, and may gain little until they are nearly enough. */
const CURVE_GROWTH = 1.7;
const MAX_CURVE_ATTEMPTS = 9;
const SURELY_NOT_ROUNDING = 1e-10;

function firstBubbleCircle({ geometry }: Domain): number {
  return geometry === "free-space" ? 0 : 1;
}

function uniformFlowAtNodes(domain: Domain, contour: Contour): Float64Array {
  const toU = planeU(domain);
  const values = new Float64Array(contour.points.length);
  for (let t = 0; 2 * t < values.length; t++) {
    values.set(uniformFlow(domain.geometry, toU(pairAt(contour.points, t))), 2 * t);
  }
  return values;
}

/** γ = Im(e^(−iθ) Ψ) on the bubbles' circles, and 0 on a wall. */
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
function disturbanceOf(
  domain: Domain,
  contour: Contour,
  angles: Float64Array,
  forcing: Float64Array,
  solved: Densities,
) {
  const values = new Float64Array(contour.points.length);
  for (let j = 0; j < contour.circleCount; j++) {
    const [phase, level] = [unit(angles[j]), mean(onCircle(contour, solved.level, j))];
    for (let t = contour.starts[j]; t < contour.starts[j + 1]; t++) {
      values.set(multiply(phase, [solved.density[t], -forcing[t] - level]), 2 * t);
    }
  }
  if (domain.geometry === "free-space") return values;
  const datum = domain.geometry === "half-plane" && domain.alpha ? domain.alpha : ([0, 1] as const);
  const constant = [interpolate(contour, values, datum)[0], values[1]];
  return values.map((value, i) => value - constant[i & 1]);
}

/** The largest of the highest Fourier modes. Several, because symmetry makes some vanish. */
function spectralTail(samples: Float64Array): number {
  const top = samples.length >> 1;
  return 2 * largestDeviation(spectrum(samples).subarray(2 * Math.max(2, top - 1), 2 * top + 2));
}

/** Where each node of circle j lies along its slit, from the mean. */
function alongSlit(contour: Contour, values: Float64Array, angle: number, j: number): Float64Array {
  const [cos, sin] = unit(angle);
  const pairs = values.subarray(2 * contour.starts[j], 2 * contour.starts[j + 1]);
  const along = new Float64Array(pairs.length / 2).map((_, t) => cos * pairs[2 * t] + sin * pairs[2 * t + 1]);
  const middle = mean(along);
  return along.map((position) => position - middle);
}

/** What errors count against: a quarter of one slit's length, or half the thickness of the bubble that two make. */
function thickness([first, second]: Float64Array[]): number {
  if (!second) return largestDeviation(first) / 2;
  const next = (t: number) => (t + 1) % first.length;
  const area = first.reduce((sum, x, t) => sum + (x * second[next(t)] - second[t] * first[next(t)]) / 2, 0);
  return Math.abs(area) / (2 * Math.PI * Math.max(largestDeviation(first), largestDeviation(second)));
}

/** One solve with given node counts. `errors` are for each circle, relative to its bubble's size. */
async function solveOn(
  domain: Domain,
  angles: Float64Array[],
  contour: Contour,
  alpha: Complex,
  allowed: Float64Array,
  settings: NystromSettings,
) {
  const uniform = uniformFlowAtNodes(domain, contour);
  const forcings = angles.map((mapAngles) => forcingOf(domain, contour, uniform, mapAngles));
  const opened: CauchySum[] = [];
  let productSeconds = 0;
  async function open(makeSum: CauchySumMaker) {
    const sum = await (contour.hasCurves ? alternating(makeSum) : makeSum)(contour);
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
    const singlePrecision = settings.singleSums !== undefined;
    const iterating = await open(settings.singleSums ?? settings.doubleSums);
    const noise = F32_REDUCTION * Math.max(...forcings.map((forcing) => largestDeviation(forcing)));
    const checking =
      singlePrecision && (contour.hasCurves || noise > smallest(allowed)) ? await open(settings.doubleSums) : iterating;
    const allowedNorm = smallest(
      allowed.map((error, j) => error * Math.sqrt(contour.starts[j + 1] - contour.starts[j])),
    );
    const equation = { forcings, iterating, checking, singlePrecision, allowed: allowedNorm };
    const { solved, refinements } = await solveIntegralEquation(equation, settings.monitor);

    const disturbances = solved.map((map, i) => disturbanceOf(domain, contour, angles[i], forcings[i], map));
    const values = disturbances.map((disturbance) => disturbance.map((value, i) => value + uniform[i]));
    const errors = allowed.map((_, j) => {
      if (j < firstBubbleCircle(domain)) return 0;
      const ofEachMap = solved.map(({ density, level, residual }, i) => {
        const [levels, own] = [onCircle(contour, level, j), (nodal: Float64Array) => onCircle(contour, nodal, j)];
        const tail = Math.max(spectralTail(own(density)), spectralTail(own(forcings[i])));
        return Math.max(largestDeviation(levels, mean(levels)), largestDeviation(own(residual)), tail);
      });
      return Math.max(...ofEachMap) / thickness(values.map((map, i) => alongSlit(contour, map, angles[i][j], j)));
    });
    return { contour, disturbances, values, errors, refinements, productSeconds };
  } finally {
    for (const sum of opened) sum.dispose();
  }
}

/** How much the maps vary on C₀ and on each inner circle. */
function nominalSizes(domain: Domain): Float64Array {
  const first = firstBubbleCircle(domain);
  const sizes = domain.curves ? sizesOfCurves(domain, domain.curves) : new Float64Array(domain.circles.length / 3 + 1);
  const disks = domain.curves ? undefined : disksOf(domain);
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
  const allowed = sizes.map((size) => MARGIN * tolerance * size);
  // An error on a wall moves every bubble, the smallest too.
  if (firstBubbleCircle(domain) > 0) allowed[0] = smallest(allowed);
  if (nodes) refuseTooManyNodes(nodes * sizes.length, `${nodes} on each of ${sizes.length} circles`);

  const { curves } = domain;
  const alpha =
    (domain.geometry === "free-space" && domain.alpha) ||
    (curves ? roomyPointAmong(domain, curves) : roomyPoint(domain));
  function countsFor(attempt: number): Uint32Array {
    if (nodes) return new Uint32Array(sizes.length).fill(curves ? nodes + (nodes % 2) : nodes);
    if (!curves) return chooseNodeCounts(domain, sizes, allowed);
    return nodesForCurves(domain, curves, alpha, -Math.log10(MARGIN * tolerance), CURVE_GROWTH ** (attempt - 1));
  }

  let best: BoundaryValues | undefined;
  let [refinements, productSeconds] = [0, 0];
  for (let attempt = 1; ; attempt++) {
    const { errors, ...found } = await solveOn(
      domain,
      angles,
      discretize(domain, countsFor(attempt)),
      alpha,
      allowed,
      settings,
    );
    const errorEstimate = largestDeviation(errors);
    refinements += found.refinements;
    productSeconds += found.productSeconds;
    // When more nodes do not help, rounding has set the floor.
    const stalled =
      best !== undefined &&
      !(errorEstimate < best.errorEstimate / 2) &&
      !(curves && errorEstimate > SURELY_NOT_ROUNDING);
    if (!best || errorEstimate < best.errorEstimate) best = { ...found, errorEstimate };
    if (nodes || stalled || !(errorEstimate > tolerance) || attempt === (curves ? MAX_CURVE_ATTEMPTS : MAX_ATTEMPTS)) {
      return { ...best, refinements, productSeconds };
    }
    errors.forEach((error, j) => {
      if (error > tolerance && !curves) allowed[j] *= (MARGIN * MARGIN * tolerance) / error;
    });
  }
}
