// The work of one call of `solve`, within its Run.

import type { Diagnostics } from "../flow/diagnostics.js";
import { FLUID } from "../flow/field/field.js";
import { sampleOnCpu } from "../flow/field/sample-on-cpu.js";
import { Flow, type Probe } from "../flow/flow.js";
import type { Shapes } from "../flow/shapes.js";
import { disksOf } from "../maps/disks.js";
import { measureBubbles } from "../maps/measures.js";
import { solveByMultipole } from "../maps/multipole/multipole.js";
import { solveByNystrom } from "../maps/nystrom/nystrom.js";
import type { Solution } from "../maps/slit-maps.js";
import { pairAt } from "../numerics/complex.js";
import type { Outcome } from "../placement/outcome.js";
import { type Placed, placeBubbles } from "../placement/placement.js";
import { localStep } from "../placement/subdomain/local-step.js";
import { type Candidate, subdomainsFor } from "../placement/subdomain/selection.js";
import { checkScene } from "../scene/check.js";
import { inPaperPlane, isSameCell, paperPose } from "../scene/pose.js";
import { axesOf, type CheckedScene, type Domain, type Pose, pairsOf } from "../scene/scene.js";
import type { Run } from "./run.js";

export type Method = "nystrom" | "multipole";

async function solveCircles(
  run: Run,
  method: Method,
  scene: CheckedScene,
  domain: Domain,
  placed?: Placed,
): Promise<Flow> {
  const { tolerance } = run.settings;
  const { maps, warm, noise, measures, ...solved }: Solution = await (method === "nystrom"
    ? solveByNystrom(domain, run.nystromSettings())
    : solveByMultipole(disksOf(domain), run.multipoleSettings(scene.speed)));
  run.solves++;
  const shapes: Shapes = {
    scene,
    maps,
    warm,
    noise,
    tolerance,
    offset: scene.offset,
    isContinued: run.settings.start !== undefined,
    measures: measures ?? measureBubbles(maps, tolerance),
  };
  const errorEstimate = Math.hypot(placed?.solution.errorEstimate ?? 0, solved.errorEstimate);
  const diagnostics = run.diagnose(method, { ...solved, errorEstimate });
  return new Flow(shapes, scene.speed, placed ? { ...diagnostics, placement: placed.strategy } : diagnostics);
}

/** An earlier flow as it lies in the paper's plane of a new scene, unless its walls or its direction are others. */
function startIn(pose: Pose, { shapes, pose: old, geometry, diagnostics }: Flow, speed: number): Flow | undefined {
  if (!isSameCell(old, pose)) return undefined;
  const [x, y] = old.origin.map((value, axis) => (value - pose.origin[axis]) / pose.unit);
  const relative = { ...paperPose(geometry), origin: [x, y] as const, unit: old.unit / pose.unit };
  return new Flow({ ...shapes, scene: { ...shapes.scene, pose: relative } }, speed, diagnostics);
}

function placedFlow(
  run: Run,
  shapes: Shapes,
  { solution, warning, obstacle }: Outcome,
  placement?: Diagnostics["placement"],
): Flow {
  return new Flow(shapes, shapes.scene.speed, {
    ...run.diagnose("multipole", solution, warning),
    ...(placement && { placement }),
    ...(obstacle && { obstacle }),
    ...(shapes.patch && { region: shapes.patch.bubbles.length }),
  });
}

/** Solves an edit in the first of the subdomains that proves large enough, if any does. */
export async function solveLocally(
  run: Run,
  scene: CheckedScene,
  start: Flow,
  subdomains: Iterable<Candidate> = [],
): Promise<Flow | undefined> {
  for (const candidate of subdomains) {
    const settings = { ...run.multipoleSettings(scene.speed), start: start.shapes, steps: run.settings.steps };
    const stepped = await localStep(candidate, scene, settings);
    if (!stepped) continue;
    run.solves ||= 1;
    return placedFlow(run, stepped.shapes, stepped.outcome, "subdomain");
  }
  return undefined;
}

/** Only the multipole method can place bubbles. The Nyström method then solves the circles that it finds. */
async function solveBubbles(run: Run, method: Method, scene: CheckedScene, bubbles: Float64Array): Promise<Flow> {
  const { geometry, speed, pose } = scene;
  const { tolerance, start, steps } = run.settings;
  const placed = await placeBubbles(geometry, inPaperPlane(pose, bubbles), {
    ...run.multipoleSettings(speed),
    earlier: start && startIn(pose, start, speed),
    steps,
  });
  const { solution, measures, offset, secants, ownError } = placed;
  const { maps, warm, noise } = solution;
  run.solves += placed.solves;
  const isContinued = start !== undefined;
  const shapes = { scene, maps, warm, noise, tolerance, measures, offset, secants, ownError, isContinued };
  const flow = placedFlow(run, shapes, placed, placed.strategy);
  // A frame's step may leave only the edited bubble and its neighbours unconverged.
  if (placed.warning && start)
    return (await solveLocally(run, scene, flow, subdomainsFor(flow, scene, tolerance))) ?? flow;
  if (method === "multipole" || bubbles.length === 0) return flow;
  const circles = checkScene(flow.circleScene());
  // The walls stay exactly as they were given.
  const equivalent = axesOf(pose) ? { ...circles, pose } : circles;
  return solveCircles(run, method, equivalent, equivalent.domain as Domain, placed);
}

export async function withProbes(run: Run, flow: Flow, points: Float64Array): Promise<Flow> {
  if (points.length === 0) return flow;
  const { tolerance } = run.settings;
  const { potential, velocity, bubble } = await sampleOnCpu(run, { flow, points, frame: "fixed", tolerance });
  const probes = pairsOf(points).map((point, i): Probe => {
    if (bubble[i] !== FLUID) return { point, potential: null, velocity: null };
    return { point, potential: pairAt(potential, i), velocity: pairAt(velocity, i) };
  });
  return new Flow(flow.shapes, flow.speed, flow.diagnostics, probes);
}

export function solveScene(run: Run, method: Method, scene: CheckedScene): Promise<Flow> {
  return scene.domain
    ? solveCircles(run, method, scene, scene.domain)
    : solveBubbles(run, method, scene, scene.bubbles);
}
