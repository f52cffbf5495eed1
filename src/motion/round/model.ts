import type { Model } from "../model.js";

export interface RoundModel extends Model {
  /** Each bubble's mobility μ, and its drag over its radius, β. The drag law applies wherever β is not 0. */
  mobilities: Float64Array;
  drags: Float64Array;
  /** About how far a unit force displaces each bubble, up to a common factor. It is 0 for a pillar. */
  compliances: Float64Array;
}

export function roundModelOf(model: Model): RoundModel {
  const [{ pose, radii }, { rules, mobilities: own }] = [model, model.stated];
  const mobilities = own.map((mobility) => (Number.isNaN(mobility) ? (rules.mobility ?? 2) : mobility));
  const drags = own.map((mobility, j) => (Number.isNaN(mobility) ? (rules.drag ?? 0) / pose.unit / radii[j] : 0));
  const compliances = radii.map((radius, j) => mobilities[j] / (1 + (2 / 3) * drags[j]) / (radius * radius));
  return { ...model, mobilities, drags, compliances };
}

/** Whether there is one bubble and no wall, so that nothing disturbs its ambient flow. */
export function isAlone({ radii, geometry }: Model): boolean {
  return radii.length === 1 && geometry === "free-space";
}
