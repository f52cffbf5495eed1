// A film that is under-resolved may close between two nodes unnoticed. No step from there succeeds, however short.

import type { Cpu } from "../../cpu/cpu.js";
import { difference, runningTotals } from "../../numerics/vectors.js";
import type { Budget } from "./budget.js";
import { Equation } from "./equation.js";
import type { DeformableModel } from "./model.js";
import { normOf, type Outlines, resized } from "./outlines.js";
import { stationaryPrediction, TYPICAL_FILM } from "./predictor.js";
import { countsForFilms } from "./resolution.js";

/** The outlines on the nodes that their films need, with those films opened if that is within a step's allowed error. */
export function repairFilms(cpu: Cpu, model: DeformableModel, given: Outlines, budget: Budget): Outlines {
  const counts = countsForFilms(new Equation(cpu.takeLease(), model, stationaryPrediction(given), budget), budget);
  const finer = resized(given, runningTotals(counts));
  // An equation opens its films if βΔt is not 0.
  const opened = new Equation(cpu.takeLease(), model, stationaryPrediction(finer, 1, TYPICAL_FILM), budget);
  const [{ starts }, shapes] = [finer, opened.shapes()];
  const change = difference(shapes, finer.shapes);
  const changeOf = (j: number) => normOf(change, 2 * starts[j], 2 * starts[j + 1]);
  const isAllowed = model.radii.every((radius, j) => changeOf(j) <= budget.maxError * radius);
  return isAllowed ? { ...finer, shapes, leastGap: opened.leastGap() } : finer;
}
