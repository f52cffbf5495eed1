// A film that is thin for its nodes may close between them unseen. No step from there succeeds, however short.

import { runningTotals } from "../../numerics/vectors.js";
import type { Model } from "../model.js";
import type { Means } from "../workshop.js";
import type { Goals } from "./budget.js";
import { atRest, Equation } from "./equation.js";
import { USUAL_FILM } from "./history.js";
import { type Outlines, resized, sizeOf } from "./outlines.js";
import { countsForFilms } from "./resolution.js";

/** The outlines on the nodes that their films need, with those films opened if that is within a step's allowed error. */
export function rescued(model: Model, given: Outlines, goals: Goals, { cpu }: Means): Outlines {
  const counts = countsForFilms(new Equation(cpu.takeLease(), model, atRest(given), goals), goals);
  const finer = resized(given, runningTotals(counts));
  // With any lag an equation flattens its outlines.
  const opened = new Equation(cpu.takeLease(), model, atRest(finer, 1, USUAL_FILM), goals);
  const [{ starts }, shapes] = [finer, opened.shapes()];
  const change = shapes.map((part, i) => part - finer.shapes[i]);
  const isAllowed = model.radii.every(
    (radius, j) => sizeOf(change, 2 * starts[j], 2 * starts[j + 1]) <= goals.allowed * radius,
  );
  return isAllowed ? { ...finer, shapes, film: opened.leastFilm("gap") } : finer;
}
