// The nodes that a curve needs for its neighbours' sake. A small bubble hardly disturbs a large one, and may lie between
// two of its nodes. Yet it feels its own flow's reflection in that curve, and so the error of that reflection.

import type { DiskPair } from "./bounding-disks.js";
import type { Budget } from "./budget.js";
import type { Equation } from "./equation.js";

/** A bubble of radius r gains up to this times (r/d)² in speed from its reflection in a straight boundary at d. */
const MAX_REFLECTION = 1;

export interface Reflection {
  /** The reflection that needs the most nodes, over the allowed error. */
  strength: number;
  /** The logarithm of each mode's decay on its way to that neighbour, and to the nearest one. */
  decay: number;
  leastDecay: number;
}

/** The error ratio with so many nodes. A mode decays there and back, but a field shows it on the boundary itself. */
export function reflectionErrorRatio({ strength, decay }: Reflection, count: number, { isForField }: Budget): number {
  const exponent = decay * (isForField ? count / 2 : count);
  return strength * (1 + exponent) * Math.exp(-exponent);
}

export function reflectionsOf(equation: Equation, maxError: number) {
  const [{ disks, model }, sizes, gaps] = [equation, equation.ofCurves("perimeterRadius"), equation.ofPairs("gap")];
  const { radii } = model;
  // Bubbles beyond the disks' reach are at least a radius away.
  const reflections = Array.from(radii, () => ({ strength: 0, decay: Math.LN2, leastDecay: Math.LN2 }));
  function addNeighbour({ target: neighbour, source, row, x, y }: DiskPair, gap: number): void {
    // A mirror image is farther than its bubble, and a larger neighbour shows in the curve's own tail.
    if (row !== 0 || radii[neighbour] > radii[source]) return;
    const fromCentre = gap < Infinity ? gap + radii[neighbour] : Math.sqrt(x * x + y * y) - disks.extents[source];
    const distance = Math.max(radii[neighbour], fromCentre);
    const [reflection, decay] = [reflections[source], Math.log1p(distance / sizes[source])];
    const strength = (MAX_REFLECTION * (radii[neighbour] / distance) ** 2) / maxError;
    reflection.leastDecay = Math.min(reflection.leastDecay, decay);
    if (Math.log1p(strength) / decay > Math.log1p(reflection.strength) / reflection.decay)
      Object.assign(reflection, { strength, decay });
  }
  for (let k = 0; k < disks.nearPairs.length; k++) addNeighbour(disks.nearPairs[k], gaps[k]);
  for (const pair of disks.farPairs) addNeighbour(pair, Infinity);
  return reflections;
}
