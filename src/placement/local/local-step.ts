// A step that solves and measures one region, and finds from its rim how wrong that leaves the rest.

import { patchedShapes, pieceOf, type Shapes } from "../../flow/shapes.js";
import type { MultipoleSettings } from "../../maps/multipole/multipole.js";
import type { Piece } from "../../maps/pieces.js";
import { type Noise, noiseAt, type SlitMaps, type Solution } from "../../maps/slit-maps.js";
import { largestDeviation } from "../../numerics/vectors.js";
import { inPaperPlane } from "../../scene/pose.js";
import type { CheckedScene, Point } from "../../scene/scene.js";
import { type Outcome, outcomeOf } from "../outcome.js";
import { KEPT_SECANTS, QUICK_GAP, Search } from "../search.js";
import { slopesOf } from "../slopes.js";
import { type Solved, type Trial, Trials } from "../trials.js";
import { layoutOf, pickTriples, targetOf, unknownsFrom } from "../unknowns.js";
import { type Choice, errorOver, isWithin, lasting, REGION_FRACTION, RESPONSE } from "./choice.js";
import { Enclave, hasFocus } from "./enclave.js";
import type { Region } from "./region.js";

export interface LocalSettings extends MultipoleSettings {
  start: Shapes;
  steps: number | undefined;
}

/** A region costs so little that each of a frame's steps may solve it this often. */
const SOLVES_PER_STEP = 3;

/** The largest changes of the maps on the rim: the mean of the two maps', and half their difference. */
function changeAtRim({ fitted, rim }: Region, before: SlitMaps, after: SlitMaps): Noise {
  const change = { even: 0, odd: 0 };
  // A rim with few bubbles may miss where the change is largest.
  for (let j = before.orders.length - rim < rim / 8 ? fitted : rim; j < before.orders.length; j++) {
    const [from, to] = [2 * before.starts[j], 2 * after.starts[j]];
    const [vx, vy] = [after.vertical[to] - before.vertical[from], after.vertical[to + 1] - before.vertical[from + 1]];
    const hx = after.horizontal[to] - before.horizontal[from];
    const hy = after.horizontal[to + 1] - before.horizontal[from + 1];
    change.even = Math.max(change.even, Math.sqrt((vx + hx) ** 2 + (vy + hy) ** 2) / 2);
    change.odd = Math.max(change.odd, Math.sqrt((vx - hx) ** 2 + (vy - hy) ** 2) / 2);
  }
  return change;
}

/** The core as it stands in the start. */
function firstTrial({ maps, measures }: Piece, core: number, speed: number): Omit<Trial, "secants"> {
  const disks = { ...maps.disks, circles: maps.disks.circles.subarray(0, 3 * core) };
  return { unknowns: unknownsFrom(disks, 1, [0, 0]), layout: layoutOf(measures, speed, core), slopes: slopesOf(maps) };
}

/** Gives nothing if the region proves too small, or if its disks need a focus. */
export async function stepWithin(
  { level, base, region, last }: Choice,
  scene: CheckedScene,
  settings: LocalSettings,
): Promise<{ shapes: Shapes; outcome: Outcome } | undefined> {
  const [{ geometry, speed, pose }, { members, core }, { start, steps }] = [scene, region, settings];
  const given = scene.bubbles as Float64Array;
  const own = { ...settings, tolerance: REGION_FRACTION * settings.tolerance };
  const before = last?.before ?? pieceOf(base, members).maps;
  const present = pieceOf(start, members.subarray(0, core));
  if (hasFocus(before) || hasFocus(present.maps)) return undefined;
  const enclave = last?.enclave ?? new Enclave(region, before, own);
  let series = last?.series ?? enclave.own;
  const trials = new Trials(geometry, speed, own, async (unknowns, asked) => {
    const [solution, solved] = await enclave.solve(unknowns, series, asked);
    if (!hasFocus(solved)) series = solved;
    return solution;
  });

  const wanted = targetOf(inPaperPlane(pose, pickTriples(given, members)), speed);
  for (let i = 0; i < wanted.length; i += 3) wanted[i] -= (base.offset as Point)[0];
  const search = new Search(trials, wanted.slice(0, 3 * core), own.tolerance, QUICK_GAP, "quick");
  const first = { ...firstTrial(present, core, speed), secants: last?.secants ?? [] };
  let trial: Trial | undefined = await (steps
    ? search.advance(first, SOLVES_PER_STEP * steps)
    : search.approach(first, 0));
  if (steps && !trial.solved) trial = await trials.solveAsGiven(first.unknowns, own.tolerance, 0);
  if (!trial?.solved || hasFocus(enclave.own) || hasFocus(trial.solved.solution.maps)) return undefined;

  const { solution, measures, leastGap } = trial.solved as Solved;
  const misses = trials.missesOf({ layout: layoutOf(measures, speed) }, wanted);
  // `noiseAt` counts in a bubble's size at U = 2.
  const perLength = (region.sensitivity * pose.unit * 2 * Math.sqrt(speed - 1)) / speed;
  const { even, odd } = changeAtRim(region, before, solution.maps);
  let doubt = 0;
  for (let j = 0; j < core; j++)
    doubt = Math.max(doubt, enclave.doubtOf(solution.maps, j) / Math.sqrt(measures.areas[j] / 4));
  const leak = {
    even: Math.hypot(perLength * (even + RESPONSE * odd), doubt),
    odd: Math.hypot(perLength * odd, doubt),
  };
  const ownError = Math.hypot(solution.errorEstimate, noiseAt(leak, speed));
  const missBeyondCore = Math.max(region.missOutside, largestDeviation(misses.subarray(core)));
  // More room would not help a core that is blocked, and a frame goes on with it as it is.
  const mendable =
    steps && !search.isMet(trial) ? missBeyondCore : Math.max(region.missOutside, largestDeviation(misses));
  if (!isWithin(settings.tolerance, base, level, ownError, mendable)) return undefined;
  const noise = { even: leak.even + (base.noise?.even ?? 0), odd: leak.odd + (base.noise?.odd ?? 0) };
  const patch = { base, level, bubbles: members, maps: solution.maps, measures };
  const shapes = patchedShapes({
    scene,
    patch,
    noise,
    ownError,
    tolerance: settings.tolerance,
    offset: base.offset,
    isContinued: true,
  });
  lasting.set(shapes, {
    region,
    enclave,
    before,
    series,
    secants: trial.secants.slice(0, KEPT_SECANTS),
    missBeyondCore,
  });

  const worst = largestDeviation(misses);
  const whole: Solution = { ...solution, errorEstimate: errorOver(base, level, ownError).total };
  const findings = {
    miss: Math.max(worst, region.missOutside),
    bubble: misses.indexOf(worst),
    leastGap,
    order: members,
  };
  const outcome = outcomeOf(trials, whole, findings, settings);
  return { shapes, outcome };
}
