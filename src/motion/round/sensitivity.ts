// How much each bubble's velocity changes for a unit of error in the positions. The solve has already found most of it:
// a_2 = conj L_2 gives the ambient flow's rate of strain, 2|a_2|/r², from all other bubbles and images.

import { isAlone } from "./model.js";
import type { TakenStep } from "./taken-step.js";

// These weights are measured against tighter runs. Larger ones are safer, and overstate the usual error more.
/** The weight of a_3 beside a_2. It stands for the neighbours whose strains cancel, and for narrow gaps. */
const THIRD_TERM_WEIGHT = 4;
/** The weight of a contact force's turning, over what it would do to a free bubble. A wedge magnifies it. */
const FORCE_WEIGHT = 2;

/** In far speeds for each unit of length, and so also a rate in time. It is 0 for a pillar. */
export function sensitivitiesOf({ constraints: { neighbours }, active: { forces }, solution }: TakenStep) {
  const { first, second, minRadii, model } = neighbours;
  const [{ radii, mobilities }, { starts, orders, terms }] = [model, solution.expansions];
  // A strain that is below the translations' tolerance may be missing from the expansions.
  const omitted = isAlone(model) ? 0 : solution.translationTolerance;
  const sensitivities = new Float64Array(radii.length);
  for (let j = 0; j < radii.length; j++) {
    const at = 2 * starts[j];
    const third = orders[j] > 2 ? terms[at + 6] ** 2 + terms[at + 7] ** 2 : 0;
    // This is half of the rate of strain, since an error seldom lies along its axis.
    const strain = Math.sqrt(terms[at + 4] ** 2 + terms[at + 5] ** 2 + THIRD_TERM_WEIGHT ** 2 * third);
    sensitivities[j] = (mobilities[j] * (strain + omitted * radii[j])) / (radii[j] * radii[j]);
  }
  // A force between two bubbles turns with their line of centres.
  for (let k = 0; k < forces.length; k++) {
    if (!(forces[k] > 0) || second[k] < 0) continue;
    const i = first[k];
    const j = second[k];
    const turning = (FORCE_WEIGHT * forces[k] * minRadii[k] ** 2) / (radii[i] + radii[j]);
    sensitivities[i] += (mobilities[i] * turning) / radii[i] ** 2;
    sensitivities[j] += (mobilities[j] * turning) / radii[j] ** 2;
  }
  return sensitivities;
}
