// A film that is thin for its nodes may close between them unseen. No step from there succeeds, however short.

import { runningTotals } from "../../numerics/vectors.js";
import type { Model } from "../model.js";
import type { Means } from "../workshop.js";
import type { Goals } from "./budget.js";
import { Equation } from "./equation.js";
import { USUAL_FILM } from "./history.js";
import { type Outlines, resized, sizeOf } from "./outlines.js";
import { countsForFilms } from "./resolution.js";

/** The outlines on the nodes that their films need, with those films opened if that is within a step's allowed error. */
export function rescued(model: Model, given: Outlines, goals: Goals, { cpu }: Means): Outlines {
  const atRest = ({ starts, shapes }: Outlines, lag: number) =>
    new Equation(cpu, model, { starts, shapes, rates: new Float64Array(shapes.length), lag, film: USUAL_FILM }, goals);
  const counts = countsForFilms(atRest(given, 0), goals);
  const finer = resized(given, runningTotals(counts));
  // With any lag an equation flattens its outlines.
  const opened = atRest(finer, 1);
  const [{ starts }, shapes] = [finer, opened.shapes()];
  const change = shapes.map((part, i) => part - finer.shapes[i]);
  const isAllowed = model.radii.every(
    (radius, j) => sizeOf(change, 2 * starts[j], 2 * starts[j + 1]) <= goals.allowed * radius,
  );
  return isAllowed ? { ...finer, shapes, film: opened.leastFilm("gap") } : finer;
}
