import type { Accuracy } from "../../multipole/order-policies.js";
import type { Disks } from "../disks.js";
import type { SlitMaps, Solution } from "../slit-maps.js";
import { CpuSolver } from "./cpu-solver.js";
import { MIN_F32_TOLERANCE } from "./f32-noise.js";
import { GpuSolver } from "./gpu-solver.js";
import { type LinearSolver, type MultipoleSolution, refine } from "./refinement.js";
import { type ResidentSolution, ResidentSolver } from "./resident-solver.js";
import type { MultipoleSettings } from "./settings.js";
import { checkSlitConditions } from "./spot-check.js";
import { SIGNS, Systems } from "./systems.js";
import { iterateOf, loadSeries, saveIterate } from "./warm-start.js";
import { cacheWorkspace, planFor, treeFor, type Workspace, withNewPlan } from "./workspace.js";

export type { MultipoleSettings, MultipoleSolution };

function accuracyOf({ tolerance, finalTolerance = tolerance }: MultipoleSettings): Accuracy {
  return { tolerance, finalTolerance };
}

function withoutBubbles(disks: Disks): Solution {
  const [doubles, words] = [new Float64Array(), new Uint32Array()];
  const maps = { disks, foci: doubles, starts: words, orders: words, vertical: doubles, horizontal: doubles };
  return { maps, errorEstimate: 0, unknowns: 0, refinements: 0, productSeconds: 0 };
}

/** The resident solver if f32 may suffice, and otherwise one on the CPU's plan. */
async function firstSolver(disks: Disks, settings: MultipoleSettings): Promise<LinearSolver> {
  const { cpu, gpu, monitor, tolerance, start, incident } = settings;
  async function onPlan(workspace: Required<Workspace>, guess?: ResidentSolution): Promise<LinearSolver> {
    await monitor.checkpoint();
    const problem = { ...settings, disks, workspace, guess };
    return gpu ? new GpuSolver(gpu, problem) : new CpuSolver(problem);
  }
  const minTolerance = Math.max(MIN_F32_TOLERANCE, iterateOf(start, disks)?.warm.f32Error ?? 0);
  if (!gpu || incident || !(tolerance >= minTolerance))
    return onPlan(planFor(cpu, disks, !!start, accuracyOf(settings)));
  const workspace = treeFor(cpu, disks, !!start);
  await monitor.checkpoint();
  return new ResidentSolver(gpu, { ...settings, disks, workspace }, (guess) => {
    workspace.tree.markAllChanged();
    return onPlan(withNewPlan(workspace, accuracyOf(settings)), guess);
  });
}

/** Both slit maps as series on the disks, at a cost that grows linearly with their number. */
export async function solveByMultipole(disks: Disks, settings: MultipoleSettings): Promise<MultipoleSolution> {
  if (disks.circles.length === 0) return withoutBubbles(disks);
  const solution = await refine(await firstSolver(disks, settings), settings.tolerance);
  if (settings.gpu && !settings.incident) checkSlitConditions(solution, settings.tolerance);
  return solution;
}

/**
 * For series that are part of a larger solution: the same cut to the orders that they need alone, with the constants
 * that they give alone, and the incident flow in which those solve the slit conditions. Its constants are left at 0.
 */
export function splitOffIncidentFlow(
  maps: SlitMaps,
  settings: MultipoleSettings,
): { own: SlitMaps; incident: SlitMaps } {
  const workspace = planFor(settings.cpu, maps.disks, false, accuracyOf(settings));
  const systems = new Systems(maps.disks, workspace.plan);
  loadSeries(systems, maps);
  const { maps: own, warm } = saveIterate(systems);
  const [vertical, horizontal] = (warm.residuals as Float64Array[]).map((residual, map) => {
    const series = residual.map((value, i) => (i & 1 ? 1 : -1) * SIGNS[map] * value);
    for (const start of own.starts) series[2 * start] = series[2 * start + 1] = 0;
    return series;
  });
  cacheWorkspace(workspace);
  return { own, incident: { ...own, vertical, horizontal } };
}
