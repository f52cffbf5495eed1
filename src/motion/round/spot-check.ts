// Checks a device's velocities in f64: at a few bubbles, a direct sum of all the expansions must give the ambient flow.

import { checkError, DeviceFault, MIN_CHECKED_SIZE, spotIndices } from "../../gpu/faults.js";
import { largestDeviation } from "../../numerics/vectors.js";
import type { Expansions } from "../fmm.js";
import type { PlannedProblem, VelocitySolution } from "./problem.js";

/** The bubbles that are checked in a warm and in a cold solve. Each costs a pass over all, about 2% of a frame's host time. */
const SPOTS = { warm: 1, cold: 4 };
/** The largest miss of a sound solution: over its tolerance, and for the terms that this sum leaves out. */
const MAX_MISS = { ofTolerance: 8, omitted: 0.01 };
/** Terms past the dipole are summed within this many of a bubble's radii. More costs time, and omits less. */
const NEAR_RADII = 12;
/** Along a channel a dipole's flow decays like e^(−π|x|/2), and is left out from this distance on. */
const CHANNEL_REACH = 6;

/** The derivative of the sum so far. */
const slope = new Float64Array(2);

/** Adds the derivative of terms `from` to `to` of bubble j's series, or of its mirror image's, at an offset. */
function addTerms(
  { starts, terms }: Expansions,
  j: number,
  from: number,
  to: number,
  radius: number,
  x: number,
  y: number,
  flip: number,
) {
  const [re, im] = [(radius * x) / (x * x + y * y), (-radius * y) / (x * x + y * y)];
  let [powerRe, powerIm] = [re, im];
  for (let k = 1; k <= to; k++) {
    [powerRe, powerIm] = [powerRe * re - powerIm * im, powerRe * im + powerIm * re];
    if (k < from) continue;
    const [termRe, termIm] = [terms[2 * (starts[j] + k)], flip * terms[2 * (starts[j] + k) + 1]];
    slope[0] -= (k * (termRe * powerRe - termIm * powerIm)) / radius;
    slope[1] -= (k * (termRe * powerIm + termIm * powerRe)) / radius;
  }
}

/** Adds a column of dipoles 4i apart, −m (π/4)²/sinh²(πd/4), where e^(πd/2) = (re, im). At d = 0 it omits that one. */
function addColumn(momentRe: number, momentIm: number, re: number, im: number, isOwn: boolean): void {
  // 1/sinh² = 4q/(q − 1)²
  const squareRe = (re - 1) * (re - 1) - im * im;
  const squareIm = 2 * (re - 1) * im;
  const factor = Math.PI ** 2 / 4 / (squareRe * squareRe + squareIm * squareIm);
  const sumRe = isOwn ? -(Math.PI ** 2) / 48 : factor * (re * squareRe + im * squareIm);
  const sumIm = isOwn ? 0 : factor * (im * squareRe - re * squareIm);
  slope[0] -= momentRe * sumRe - momentIm * sumIm;
  slope[1] -= momentRe * sumIm + momentIm * sumRe;
}

function addChannelDipoles(
  { neighbours: { model }, positions }: PlannedProblem,
  { starts, terms }: Expansions,
  i: number,
) {
  const { radii, period } = model;
  const [mirrorRe, mirrorIm] = [-Math.cos(Math.PI * positions[2 * i + 1]), -Math.sin(Math.PI * positions[2 * i + 1])];
  for (let j = 0; j < radii.length; j++) {
    const along = positions[2 * i] - positions[2 * j];
    const first = period < Infinity ? along - period * Math.floor((along + CHANNEL_REACH) / period) : along;
    if (Math.abs(first) > CHANNEL_REACH) continue;
    const angle = (Math.PI / 2) * (positions[2 * i + 1] - positions[2 * j + 1]);
    const cos = Math.cos(angle);
    const sin = Math.sin(angle);
    const momentRe = radii[j] * terms[2 * starts[j] + 2];
    const momentIm = radii[j] * terms[2 * starts[j] + 3];
    for (let x = first; x <= CHANNEL_REACH; x += period) {
      const size = Math.exp((Math.PI / 2) * x);
      addColumn(momentRe, momentIm, size * cos, size * sin, i === j && Math.abs(x) < radii[j]);
      addColumn(
        momentRe,
        -momentIm,
        size * (mirrorRe * cos + mirrorIm * sin),
        size * (mirrorIm * cos - mirrorRe * sin),
        false,
      );
    }
  }
}

/** The flow at bubble i's centre from all other bubbles and images, less what its dipole and velocity imply. */
function missAt(problem: PlannedProblem, { expansions, velocities }: VelocitySolution, i: number): number {
  const [{ positions }, { radii, geometry, period }] = [problem, problem.neighbours.model];
  const isChannel = geometry === "channel";
  const walls = { "free-space": [], "half-plane": [0], channel: [-1, 1] }[geometry];
  slope.fill(0);
  if (isChannel) addChannelDipoles(problem, expansions, i);
  for (let j = 0; j < radii.length; j++) {
    const along = positions[2 * i] - positions[2 * j];
    const x = period < Infinity ? along - period * Math.round(along / period) : along;
    const reach = NEAR_RADII * radii[j];
    if (isChannel && Math.abs(x) > reach) continue;
    for (let image = Number(i === j); image <= walls.length; image++) {
      const y =
        positions[2 * i + 1] - (image === 0 ? positions[2 * j + 1] : 2 * walls[image - 1] - positions[2 * j + 1]);
      const last = x * x + y * y < reach * reach ? expansions.orders[j] : 1;
      if (last > Number(isChannel))
        addTerms(expansions, j, 1 + Number(isChannel), last, radii[j], x, y, image === 0 ? 1 : -1);
    }
  }
  const dipole = 2 * expansions.starts[i] + 2;
  const x = 1 + slope[0] - velocities[2 * i] - expansions.terms[dipole] / radii[i];
  return Math.hypot(x, -slope[1] - velocities[2 * i + 1] - expansions.terms[dipole + 1] / radii[i]);
}

export function checkVelocities(problem: PlannedProblem, solution: VelocitySolution): void {
  const count = solution.velocities.length / 2;
  if (!(largestDeviation(solution.velocities) < Infinity)) throw new DeviceFault("a velocity is not finite");
  if (count < MIN_CHECKED_SIZE) return;
  const bound = MAX_MISS.ofTolerance * Math.max(problem.tolerance, solution.error) + MAX_MISS.omitted;
  for (const i of spotIndices(count, problem.guesses.length > 0 ? SPOTS.warm : SPOTS.cold))
    checkError("a bubble's velocity", missAt(problem, solution, i), bound);
}
