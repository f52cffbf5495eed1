import type { Flow } from "../flow/flow.js";
import type { Shapes } from "../flow/shapes.js";
import { measureBubbles } from "../maps/measures.js";
import { type MultipoleSettings, solveByMultipole } from "../maps/multipole/multipole.js";
import type { PackedBubbles } from "../numerics/triples.js";
import type { Geometry } from "../scene/scene.js";
import { KEPT_SECANTS } from "./fixed-point.js";
import { ForwardSolver, type SolvedIterate } from "./forward-solver.js";
import { type Outcome, outcomeOf } from "./outcome.js";
import { cannotExist, isJam, renumberGap } from "./refusal.js";
import { inSceneOrder, inSpatialOrder, spatialOrder } from "./spatial-order.js";
import { STRATEGIES, type Strategy } from "./strategies.js";
import { centerAlongChannel, disksFrom, pickTriples, targetOf } from "./unknowns.js";
import { warmIterate } from "./warm-start.js";

export interface Placed extends Outcome, Pick<Shapes, "measures" | "offset" | "secants" | "ownError"> {
  solves: number;
  /** Absent if there are no bubbles. */
  strategy?: Strategy;
}

export interface PlacementSettings extends MultipoleSettings {
  /** In the paper's plane, and at the new speed. */
  earlier?: Flow;
  steps?: number;
}

/** Finds the disks whose bubbles have the given centroids and areas. A test forces a strategy by naming it alone. */
export async function placeBubbles(
  geometry: Geometry,
  bubbles: PackedBubbles,
  settings: PlacementSettings,
  strategies = Object.keys(STRATEGIES) as Strategy[],
): Promise<Placed> {
  const { tolerance, speed, steps, earlier } = settings;
  const given = targetOf(bubbles, speed);
  const offset = centerAlongChannel(geometry, given);
  if (bubbles.length === 0) {
    const solution = await solveByMultipole(disksFrom(geometry, given), settings);
    return { solution, ownError: 0, measures: measureBubbles(solution.maps, tolerance), offset: [0, 0], solves: 0 };
  }
  settings.monitor.goal = tolerance;
  const solver = new ForwardSolver(geometry, settings);
  const warm = earlier?.geometry === geometry ? warmIterate(earlier, speed, given, offset) : undefined;
  // Neither a frame's single solve nor a GPU's would repay the sorting.
  const order = (steps && warm) || settings.gpu ? undefined : spatialOrder(given);
  const target = order ? pickTriples(given, order) : given;
  const problem = { solver, target, tolerance, steps, warm: warm && order ? inSpatialOrder(warm, order) : warm };
  for (const strategy of strategies) {
    const found = await STRATEGIES[strategy](problem);
    if (!found) continue;
    if (isJam(found)) throw cannotExist(geometry, { ...found, leastGap: renumberGap(found.leastGap, order) });
    const { solved, layout, secants } = found as SolvedIterate;
    const { solution, measures } = order ? inSceneOrder(solved, order) : solved;
    const findings = { misses: solver.missesOf(layout, target), indices: order };
    const outcome = outcomeOf(solver, { ...solved, solution }, findings, settings);
    const state = { ownError: solution.errorEstimate, secants: order ? [] : secants.slice(0, KEPT_SECANTS) };
    return { ...outcome, ...state, measures, offset: [offset - solved.meanX, 0], solves: solver.solves, strategy };
  }
  throw new Error("No strategy placed the layout.");
}
