// A film that is under-resolved may close between two nodes unnoticed. No step from there succeeds, however short.

import type { Cpu } from "../../cpu/cpu.js";
import { difference, runningTotals, smallest } from "../../numerics/vectors.js";
import type { Budget } from "./budget.js";
import { Equation } from "./equation.js";
import type { DeformableModel } from "./model.js";
import { modesOf, normOf, type Outlines, resized, type Shapes, scaleToArea } from "./outlines.js";
import { stationaryPrediction } from "./predictor.js";
import { countsForFilms } from "./resolution.js";
import { stationaryEquation } from "./solution.js";

/** In clearances. Opening a film takes area, whose return narrows the others, so wider films are left as they are. */
const REPAIRED_FILM = 0.25;

/** The outlines on the nodes that their films need, with those films opened if that is within a step's allowed error. */
export function repairFilms(cpu: Cpu, model: DeformableModel, given: Outlines, budget: Budget): Outlines {
  const measure = (outlines: Shapes) => stationaryEquation(cpu, model, outlines, budget);
  const measured = (outlines: Outlines) => ({ ...outlines, leastGaps: measure(outlines).leastGaps() });
  const finer = measured(resized(given, runningTotals(countsForFilms(measure(given), budget))));
  // An equation opens its films if βΔt is not 0.
  const shapes = new Equation(cpu.takeLease(), model, stationaryPrediction(finer, 1, REPAIRED_FILM), budget).shapes();
  const { starts } = finer;
  for (const [j, radius] of model.radii.entries())
    scaleToArea(modesOf({ starts, shapes }, j), Math.PI * radius * radius);
  const [opened, change] = [measured({ ...finer, shapes }), difference(shapes, finer.shapes)];
  const changeOf = (j: number) => normOf(change, 2 * starts[j], 2 * starts[j + 1]);
  const isAllowed = model.radii.every((radius, j) => changeOf(j) <= budget.maxError * radius);
  return isAllowed && smallest(opened.leastGaps) > smallest(finer.leastGaps) ? opened : finer;
}
