// Selects the subdomains that a local step may use. They come in levels of growing size, and a step is a patch over the
// last result of a higher level. So the error that a small subdomain leaves outside is corrected by a larger one.

import { Flow } from "../../flow/flow.js";
import { ancestryOf, type Patch, type Shapes } from "../../flow/shapes.js";
import type { SlitMaps } from "../../maps/slit-maps.js";
import type { Secant } from "../../numerics/anderson.js";
import { type PackedBubbles, tripleAt, xAt, yAt } from "../../numerics/triples.js";
import { changedTriples } from "../../scene/changes.js";
import { isSameCell } from "../../scene/pose.js";
import type { CheckedScene } from "../../scene/scene.js";
import { middleOf, windowAround } from "../../scene/window.js";
import { extentPerRootArea, type Subdomain, squaredMiss, subdomainAround, ZONES } from "./subdomain.js";
import type { SubdomainSolver } from "./subdomain-solver.js";

/** Level 0's count, the ratio of counts, and the largest fraction of all bubbles. Smaller is quicker and leaks more. */
const LEVELS = { firstCount: 160, ratio: 4, maxFraction: 0.35 };
/** More edited bubbles than this seldom fit in one core, and take longer to find. */
const MAX_EDITS = 64;
/** A bubble that misses by this fraction of the tolerance counts as edited. Less makes for larger subdomains. */
const MAX_MISS_FRACTION = 0.8;
/** Patches over one whole result. More postpones whole solves, and slows every read of the flow. */
const MAX_PATCHES = 12;
/** The fraction of the tolerance that a level's patches may add. More leaves less for the levels below. */
const LEVEL_FRACTION = 0.5;
/** A subdomain's tolerance and its typical error, as fractions of the call's. More is cheaper, and allows less leak. */
export const SUBDOMAIN_FRACTION = { tolerance: 0.4, typicalError: 0.12 };
/** Bubbles outside reflect up to this fraction of a disturbance, even at U = 2. Less would understate the error. */
export const REFLECTED_FRACTION = 0.45;
/** The relative change of a bubble's dipole when it moves by its radius. Less tries subdomains that then fail. */
const DIPOLE_CHANGE = 0.08;

/** What a step leaves for the next one in its subdomain. It never leaves the thread. */
export interface SubdomainCache {
  subdomain: Subdomain;
  solver: SubdomainSolver;
  /** The members' maps in the base. */
  before: SlitMaps;
  secants: Secant[];
  series: SlitMaps;
  missBeyondCore: number;
}

export const caches = new WeakMap<Shapes, SubdomainCache>();

export interface Candidate {
  level: number;
  base: Shapes;
  subdomain: Subdomain;
  cache?: SubdomainCache;
}

/** The error after a patch of this level adds `added`, apart from the misses: in all, and that of the level alone. */
export function errorOver(base: Shapes, level: number, added: number): { total: number; ofLevel: number } {
  // Patches of one level may leak in the same place, and those of different levels do not.
  const sums = new Map([[level, added]]);
  for (const { patch, ownError = Infinity } of ancestryOf(base))
    sums.set(patch?.level ?? -1, (sums.get(patch?.level ?? -1) ?? 0) + ownError);
  return { total: Math.hypot(...sums.values()), ofLevel: sums.get(level) as number };
}

export function isWithin(tolerance: number, base: Shapes, level: number, added: number, miss: number): boolean {
  const { total, ofLevel } = errorOver(base, level, added);
  return (level === 0 || ofLevel <= LEVEL_FRACTION * tolerance) && Math.hypot(total, miss) <= tolerance;
}

/** Predicts the leak from the edited bubbles' dipoles. It is infinite unless all of them stay within the core. */
function leakOf(subdomain: Subdomain, before: PackedBubbles, after: PackedBubbles, edits: number[], speed: number) {
  const { members, core, center, radius, sensitivity } = subdomain;
  const dipolePerArea = (speed * speed) / (4 * Math.PI * (speed - 1));
  let potential = 0;
  for (const j of edits) {
    const [[oldX, oldY, oldArea], [x, y, area]] = [tripleAt(before, j), tripleAt(after, j)];
    const extent = Math.hypot(x - center[0], y - center[1]) + extentPerRootArea(speed) * Math.sqrt(area);
    if (extent > ZONES.core * radius || !members.subarray(0, core).includes(j)) return Infinity;
    const move = Math.hypot(x - oldX, y - oldY);
    const change = Math.abs(area - oldArea) + DIPOLE_CHANGE * area * Math.min(1, move / Math.sqrt(area / Math.PI));
    potential += (dipolePerArea * (change + (area * move) / radius)) / radius;
  }
  return (Math.abs(1 - 2 / speed) + REFLECTED_FRACTION) * potential * sensitivity;
}

function* candidates(start: Flow, given: PackedBubbles, tolerance: number): Generator<Candidate, undefined> {
  const [{ speed, areas, diagnostics }, ancestry] = [start, ancestryOf(start.shapes)];
  const unconverged: number[] = [];
  for (let j = 0; j < areas.length && diagnostics.errorEstimate > tolerance; j++)
    if (squaredMiss(start, given, j) > (MAX_MISS_FRACTION * tolerance) ** 2) unconverged.push(j);
  const knownEdits = new Map<PackedBubbles, number[] | undefined>();
  const editsSince = (before: PackedBubbles) => {
    if (!knownEdits.has(before)) knownEdits.set(before, changedTriples(before, given, MAX_EDITS));
    const changed = knownEdits.get(before);
    const edits = changed && [...new Set([...changed, ...unconverged])];
    return edits && edits.length <= MAX_EDITS ? edits : undefined;
  };
  const reuse = (shapes: Shapes): Candidate | undefined => {
    const [cache, { base, level }] = [caches.get(shapes), shapes.patch as Patch];
    const before = shapes.scene.bubbles as PackedBubbles;
    // A cached solver is only as accurate as the step that made it.
    const edits = cache && shapes.tolerance <= tolerance && editsSince(before);
    if (!edits) return undefined;
    const { subdomain, missBeyondCore } = cache;
    const added = (shapes.ownError as number) + leakOf(subdomain, before, given, edits, speed);
    return isWithin(tolerance, base, level, added, missBeyondCore) ? { level, base, subdomain, cache } : undefined;
  };
  const create = (base: Shapes, level: number, count: number): Candidate | undefined => {
    const [before, solveError] = [base.scene.bubbles as PackedBubbles, SUBDOMAIN_FRACTION.typicalError * tolerance];
    const edits =
      ancestryOf(base).length <= MAX_PATCHES && isWithin(tolerance, base, level, solveError, 0) && editsSince(before);
    if (!edits || edits.length === 0) return undefined;
    const box = windowAround(edits.flatMap((j) => [xAt(before, j), yAt(before, j), xAt(given, j), yAt(given, j)]));
    const flow = base === start.shapes ? start : new Flow(base, speed, diagnostics);
    const subdomain = subdomainAround(flow, given, middleOf(box), count);
    if (!subdomain) return undefined;
    const added = solveError + leakOf(subdomain, before, given, edits, speed);
    return isWithin(tolerance, base, level, added, subdomain.missBeyondCore) ? { level, base, subdomain } : undefined;
  };
  for (let level = 0, count = LEVELS.firstCount; count <= LEVELS.maxFraction * areas.length; level++) {
    const newest = ancestry.find(({ patch }) => !patch || patch.level >= level) as Shapes;
    const reused = newest.patch?.level === level && reuse(newest);
    if (reused) yield reused;
    for (const base of new Set([newest, ancestry[0]])) {
      const created = create(base, level, count);
      if (created) yield created;
    }
    count *= LEVELS.ratio;
  }
}

/** The subdomains in which an edit is expected to meet the tolerance, cheapest first, if there are any. */
export function subdomainsFor(start: Flow, scene: CheckedScene, tolerance: number): Iterable<Candidate> | undefined {
  const [{ bubbles, speed, pose }, before] = [scene, start.shapes.scene];
  const isSamePose = isSameCell(before.pose, pose) && String(before.pose.origin) === String(pose.origin);
  const isEdit = before.bubbles?.length === bubbles?.length && start.speed === speed && before.speed === speed;
  const rest = bubbles && isEdit && isSamePose && candidates(start, bubbles, tolerance);
  const first = rest ? rest.next().value : undefined;
  function* all() {
    yield first as Candidate;
    yield* rest as Iterable<Candidate>;
  }
  return first && all();
}
