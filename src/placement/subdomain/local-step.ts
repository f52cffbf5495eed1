// The "subdomain" strategy: it places the bubbles of one subdomain, and estimates the error outside by the leak, which is
// the change of the maps on the rim.

import { patchedShapes, type Shapes, subsetOf } from "../../flow/shapes.js";
import type { MultipoleSettings } from "../../maps/multipole/multipole.js";
import { type Noise, noiseAt, type SlitMaps } from "../../maps/slit-maps.js";
import { add, modulus, pairAt, subtract } from "../../numerics/complex.js";
import type { PackedBubbles } from "../../numerics/triples.js";
import { largestDeviation } from "../../numerics/vectors.js";
import { inPaperPlane } from "../../scene/pose.js";
import type { CheckedScene, Point } from "../../scene/scene.js";
import { FixedPoint, KEPT_SECANTS } from "../fixed-point.js";
import { ForwardSolver, type Iterate } from "../forward-solver.js";
import { type Outcome, outcomeOf } from "../outcome.js";
import { slopesOf } from "../pair-model/slopes.js";
import { layoutOf, pickTriples, targetOf, unknownsFrom } from "../unknowns.js";
import { type Candidate, caches, errorOver, isWithin, REFLECTED_FRACTION, SUBDOMAIN_FRACTION } from "./selection.js";
import type { Subdomain } from "./subdomain.js";
import { hasFocus, SubdomainSolver } from "./subdomain-solver.js";

/** A subdomain's solves for each of a frame's `steps`. More converges further, in a longer frame. */
const SOLVES_PER_STEP = 3;

/** The largest changes of the maps on the rim: the mean of the two maps', and half their difference. */
function changeAtRim({ fitted, rim }: Subdomain, before: SlitMaps, after: SlitMaps): Noise {
  const change = { even: 0, odd: 0 };
  // A rim with few bubbles may miss the largest change, so then the next zone counts too.
  for (let j = before.orders.length - rim < rim / 8 ? fitted : rim; j < before.orders.length; j++) {
    const vertical = subtract(pairAt(after.vertical, after.starts[j]), pairAt(before.vertical, before.starts[j]));
    const horizontal = subtract(pairAt(after.horizontal, after.starts[j]), pairAt(before.horizontal, before.starts[j]));
    change.even = Math.max(change.even, modulus(add(vertical, horizontal)) / 2);
    change.odd = Math.max(change.odd, modulus(subtract(vertical, horizontal)) / 2);
  }
  return change;
}

/** Returns undefined if the subdomain proves too small, or if its disks need a focus. */
export async function localStep(
  { level, base, subdomain, cache }: Candidate,
  scene: CheckedScene,
  settings: MultipoleSettings & { start: Shapes; steps?: number },
): Promise<{ shapes: Shapes; outcome: Outcome } | undefined> {
  const [{ geometry, speed, pose }, { start, steps, tolerance }] = [scene, settings];
  const { members, core, missOutside } = subdomain;
  const inner = { ...settings, tolerance: SUBDOMAIN_FRACTION.tolerance * tolerance };
  const [before, current] = [cache?.before ?? subsetOf(base, members).maps, subsetOf(start, members.subarray(0, core))];
  if (hasFocus(before) || hasFocus(current.maps)) return undefined;
  const solver = cache?.solver ?? new SubdomainSolver(subdomain, before, inner);
  let series = cache?.series ?? solver.own;
  const forward = new ForwardSolver(geometry, inner, async (unknowns, asked) => {
    const [solution, own] = await solver.solve(unknowns, series, asked);
    if (!hasFocus(own)) series = own;
    return solution;
  });

  const target = targetOf(inPaperPlane(pose, pickTriples(scene.bubbles as PackedBubbles, members)), speed);
  for (let i = 0; i < target.length; i += 3) target[i] -= (base.offset as Point)[0];
  const iteration = new FixedPoint(forward, target.slice(0, 3 * core), inner.tolerance, "fast");
  const [unknowns, layout] = [unknownsFrom(current.maps.disks, 1, [0, 0]), layoutOf(current.measures, speed)];
  const first = { unknowns, layout, slopes: slopesOf(current.maps), secants: cache?.secants ?? [] };
  let last: Iterate = await (steps ? iteration.advance(first, SOLVES_PER_STEP * steps) : iteration.run(first));
  if (steps && !last.solved) last = (await forward.solve(unknowns, inner.tolerance)) ?? last;
  if (!last.solved || hasFocus(solver.own) || hasFocus(last.solved.solution.maps)) return undefined;

  const { solution, measures } = last.solved;
  // z = (Φv + Φh)/2 − (1 − 2/U)(Φv − Φh)/2, so a leak splits into an even and an odd part, as f32's noise does. `noiseAt`
  // takes both relative to a bubble's √area at U = 2, and the √area at U is 2√(U − 1)/U times that.
  const perLength = (subdomain.sensitivity * pose.unit * 2 * Math.sqrt(speed - 1)) / speed;
  const { even, odd } = changeAtRim(subdomain, before, solution.maps);
  const fitError = solver.fitError(solution.maps, measures.areas);
  const leakEven = Math.hypot(perLength * (even + REFLECTED_FRACTION * odd), fitError);
  const leakOdd = Math.hypot(perLength * odd, fitError);
  const ownError = Math.hypot(solution.errorEstimate, noiseAt({ even: leakEven, odd: leakOdd }, speed));
  const misses = forward.missesOf(layoutOf(measures, speed), target);
  const missBeyondCore = Math.max(missOutside, largestDeviation(misses.subarray(core)));
  // A larger subdomain would not help a core that is blocked, so a frame goes on with it as it is.
  const miss = Math.max(missBeyondCore, steps && !iteration.isConverged(last) ? 0 : largestDeviation(misses));
  if (!isWithin(tolerance, base, level, ownError, miss)) return undefined;

  const noise = { even: leakEven + (base.noise?.even ?? 0), odd: leakOdd + (base.noise?.odd ?? 0) };
  const patch = { base, level, bubbles: members, maps: solution.maps, measures };
  const shapes = patchedShapes({ scene, patch, noise, ownError, tolerance, offset: base.offset, isContinued: true });
  const secants = last.secants.slice(0, KEPT_SECANTS);
  caches.set(shapes, { subdomain, solver, before, series, secants, missBeyondCore });
  const solved = { ...last.solved, solution: { ...solution, errorEstimate: errorOver(base, level, ownError).total } };
  return { shapes, outcome: outcomeOf(forward, solved, { misses, indices: members, missOutside }, settings) };
}
