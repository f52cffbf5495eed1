// Which region a step may keep to. Regions come in levels, each four times as large as the last, and a step is a patch
// over the last result of a higher level. So what a small region lets leak is mended when a larger one has its turn.

import { Flow } from "../../flow/flow.js";
import { ancestryOf, type Shapes } from "../../flow/shapes.js";
import type { SlitMaps } from "../../maps/slit-maps.js";
import type { Secant } from "../../numerics/anderson.js";
import { changedTriples } from "../../scene/changes.js";
import { isSameCell } from "../../scene/pose.js";
import type { CheckedScene, Point } from "../../scene/scene.js";
import type { Enclave } from "./enclave.js";
import { type Region, reachPerRootArea, regionAround, stragglersOf, ZONES } from "./region.js";

const SMALLEST_REGION = 160;
const GROWTH = 4;
/** A region with more than this share of all bubbles saves too little. */
const LARGEST_FRACTION = 0.35;
const MAX_EDITS = 64;
/** A bubble that misses its place by this share of the tolerance counts as edited. */
const STRAGGLING = 0.8;
const MAX_PATCHES = 12;
/** The share of the tolerance that the patches of a level may add, so that they leave room for the levels below. */
const LEVEL_FRACTION = 0.5;
/** A region's own solve is held to this share of the tolerance, and its estimate is about the next. */
export const REGION_FRACTION = 0.4;
const USUAL_SOLVE_FRACTION = 0.12;
/** The bubbles outside answer a disturbance with up to this share of it, which does not cancel at U = 2. */
export const RESPONSE = 0.45;
/** By how much a bubble's neighbours may change its dipole when it moves by its radius. */
const DIPOLE_CHANGE = 0.08;

/** What a step leaves for the next one in its region. It never leaves the thread. */
export interface Lasting {
  region: Region;
  enclave: Enclave;
  /** The members' maps in the base. */
  before: SlitMaps;
  series: SlitMaps;
  secants: Secant[];
  missBeyondCore: number;
}

export const lasting = new WeakMap<Shapes, Lasting>();

export interface Choice {
  level: number;
  base: Shapes;
  region: Region;
  last?: Lasting;
}

/** The error of shapes, but for their misses, if a patch of this level adds `added`; and that of the level alone. */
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

function isSameSetting(before: CheckedScene, after: CheckedScene): boolean {
  const [old, pose] = [before.pose, after.pose];
  return before.speed === after.speed && isSameCell(old, pose) && String(old.origin) === String(pose.origin);
}

class Chooser {
  readonly #start: Flow;
  readonly #given: Float64Array;
  readonly #tolerance: number;
  /** Those that earlier steps have left short of their places. */
  readonly #stragglers: number[];
  readonly #edits = new Map<Float64Array, number[] | undefined>();

  constructor(start: Flow, given: Float64Array, tolerance: number) {
    this.#start = start;
    this.#given = given;
    this.#tolerance = tolerance;
    this.#stragglers =
      start.diagnostics.errorEstimate > tolerance ? stragglersOf(start, given, STRAGGLING * tolerance) : [];
  }

  *choices(): Generator<Choice> {
    const ancestry = ancestryOf(this.#start.shapes);
    const most = LARGEST_FRACTION * this.#start.areas.length;
    for (let level = 0; SMALLEST_REGION * GROWTH ** level <= most; level++) {
      const newest = ancestry.find(({ patch }) => !patch || patch.level >= level) as Shapes;
      const kept = newest.patch?.level === level && this.#keep(newest);
      if (kept) yield kept;
      for (const base of new Set([newest, ancestry[0]])) {
        const fresh = ancestryOf(base).length <= MAX_PATCHES && this.#begin(base, level);
        if (fresh) yield fresh;
      }
    }
  }

  #editsSince(before: Float64Array): number[] | undefined {
    if (!this.#edits.has(before)) {
      const changed = changedTriples(before, this.#given, MAX_EDITS);
      this.#edits.set(before, changed && [...new Set([...changed, ...this.#stragglers])]);
    }
    return this.#edits.get(before);
  }

  #keep(shapes: Shapes): Choice | undefined {
    const [last, { base, level }] = [lasting.get(shapes), shapes.patch as NonNullable<Shapes["patch"]>];
    const before = shapes.scene.bubbles as Float64Array;
    // An enclave is only as exact as the step that made it.
    const edits = last && shapes.tolerance <= this.#tolerance && this.#editsSince(before);
    if (!last || !edits || edits.length > MAX_EDITS || !this.#holds(last.region, edits)) return undefined;
    const added = (shapes.ownError as number) + this.#leakOf(last.region, before, edits);
    return this.#affords(base, level, added, last.missBeyondCore)
      ? { level, base, region: last.region, last }
      : undefined;
  }

  #begin(base: Shapes, level: number): Choice | undefined {
    const [start, before] = [this.#start, base.scene.bubbles as Float64Array];
    const solveError = USUAL_SOLVE_FRACTION * this.#tolerance;
    const edits = this.#affords(base, level, solveError, 0) ? this.#editsSince(before) : undefined;
    if (!edits?.length || edits.length > MAX_EDITS) return undefined;
    const [x, y] = [0, 1].map((axis) => {
      const places = edits.flatMap((j) => [before[3 * j + axis], this.#given[3 * j + axis]]);
      return (Math.min(...places) + Math.max(...places)) / 2;
    });
    const flow = base === start.shapes ? start : new Flow(base, start.speed, start.diagnostics);
    const region = regionAround(flow, this.#given, [x, y] satisfies Point, SMALLEST_REGION * GROWTH ** level);
    if (!region || !this.#holds(region, edits)) return undefined;
    const added = solveError + this.#leakOf(region, before, edits);
    return this.#affords(base, level, added, region.missBeyondCore) ? { level, base, region } : undefined;
  }

  #holds({ members, core, center, radius }: Region, edits: number[]): boolean {
    return edits.every((j) => {
      const [x, y, area] = this.#given.subarray(3 * j, 3 * j + 3);
      const extent = Math.hypot(x - center[0], y - center[1]) + reachPerRootArea(this.#start.speed) * Math.sqrt(area);
      return extent <= ZONES.core * radius && members.subarray(0, core).includes(j);
    });
  }

  /** A forecast, from the edited bubbles' dipoles, of what the step will find at the rim. */
  #leakOf({ radius, sensitivity }: Region, before: Float64Array, edits: number[]): number {
    const [after, { speed }] = [this.#given, this.#start];
    const dipolePerArea = (speed * speed) / (4 * Math.PI * (speed - 1));
    let potential = 0;
    for (const j of edits) {
      const [area, growth] = [after[3 * j + 2], Math.abs(after[3 * j + 2] - before[3 * j + 2])];
      const move = Math.hypot(after[3 * j] - before[3 * j], after[3 * j + 1] - before[3 * j + 1]);
      const changed = growth + DIPOLE_CHANGE * area * Math.min(1, move / Math.sqrt(area / Math.PI));
      potential += (dipolePerArea * (changed + (area * move) / radius)) / radius;
    }
    return (Math.abs(1 - 2 / speed) + RESPONSE) * potential * sensitivity;
  }

  #affords(base: Shapes, level: number, added: number, miss: number): boolean {
    return isWithin(this.#tolerance, base, level, added, miss);
  }
}

/** The regions that are expected to bring a start to a scene within the tolerance, from the cheapest on, if any is. */
export function regionsFor(start: Flow, scene: CheckedScene, tolerance: number): Iterable<Choice> | undefined {
  const before = start.shapes.scene;
  if (
    !scene.bubbles ||
    before.bubbles?.length !== scene.bubbles.length ||
    start.speed !== scene.speed ||
    !isSameSetting(before, scene)
  )
    return undefined;
  const choices = new Chooser(start, scene.bubbles, tolerance).choices();
  const first = choices.next();
  function* all() {
    yield first.value as Choice;
    yield* choices;
  }
  return first.done ? undefined : all();
}
