import { type Address, BALL_BYTES, BATCH_BYTES } from "../../cpu/generated.js";
import { MAX_MOVED, type Tree } from "../../multipole/tree.js";
import { matchEntries } from "../../numerics/matching.js";
import { radiusAt, tripleAt, tripleCount, xAt, yAt } from "../../numerics/triples.js";
import type { Disks } from "../disks.js";
import type { SlitMaps, WarmState } from "../slit-maps.js";
import { DRIFT_FRACTION } from "./budget.js";
import type { MultipoleSettings } from "./settings.js";
import type { Systems } from "./systems.js";

/**
 * A guess is used if less than this fraction of the digits is left to gain. With more it would cost time, since each
 * map then needs its own Krylov space, and two products to begin.
 */
const MAX_DIGITS_LEFT = 0.35;

type Start = MultipoleSettings["start"];

/** An approximate solution, copied out of the CPU's memory. */
export interface Iterate {
  maps: SlitMaps;
  warm: WarmState;
}

/** The disks that differ from their origins, and the earlier disks that have been moved or removed. */
interface Changes {
  moved: number[];
  removed: number[];
}

/** For each disk, the earlier one that it continues, or −1. Disks may have been added or removed anywhere. */
function matchDisks(before: Disks, after: Disks): Int32Array {
  const [old, now] = [before.circles, after.circles];
  const hasSameCenter = (i: number, j: number) => xAt(old, i) === xAt(now, j) && yAt(old, i) === yAt(now, j);
  return matchEntries(tripleCount(old), tripleCount(now), hasSameCenter);
}

/** The largest change of any disk, relative to its radius; 1 for a disk added or removed. */
function maxDisplacement(before: Disks, after: Disks): number {
  const [old, now] = [before.circles, after.circles];
  if (old.length !== now.length) return 1;
  let largest = 0;
  for (let i = 0; i < now.length; i++)
    largest = Math.max(largest, Math.abs(now[i] - old[i]) / radiusAt(now, (i / 3) | 0));
  return largest;
}

function isGoodGuess({ maps, warm }: Iterate, disks: Disks, tolerance: number): boolean {
  const maxError = tolerance ** (1 - MAX_DIGITS_LEFT);
  return warm.error <= maxError && maxDisplacement(maps.disks, disks) <= maxError;
}

export function iterateOf(start: Start, disks: Disks): Iterate | undefined {
  return start?.warm && start.maps.disks.geometry === disks.geometry
    ? { maps: start.maps, warm: start.warm }
    : undefined;
}

function findChanges({ cpu, diskBalls, count }: Tree, maps: SlitMaps, origins: Int32Array): Changes | undefined {
  const [originsAt, circles, foci] = [origins, maps.disks.circles, maps.foci].map((values) => cpu.store(values));
  const list = cpu.allocate(4 * count);
  const movedCount = cpu.kernels.markMoved({ disks: diskBalls, count, origins: originsAt, circles, foci, list });
  cpu.release(originsAt);
  if (movedCount > MAX_MOVED) return undefined;
  const moved = [...cpu.words(list, movedCount)];
  const isKept = new Uint8Array(maps.orders.length);
  for (let j = 0; j < origins.length; j++) if (origins[j] >= 0) isKept[origins[j]] = 1;
  for (const j of moved) if (origins[j] >= 0) isKept[origins[j]] = 0;
  const removed: number[] = [];
  for (let i = isKept.indexOf(0); i >= 0; i = isKept.indexOf(0, i + 1))
    if (removed.push(i) > MAX_MOVED) return undefined;
  return { moved, removed };
}

/** Copies the solutions and residuals out of the CPU's memory. The systems cannot be used afterwards. */
export function saveIterate({ disks, plan, maps: systems }: Systems): Iterate {
  const { tree } = plan;
  const { cpu, count } = tree;
  const datums = systems.map(({ solution: vector }) => {
    const datum = tree.datumOf(vector);
    tree.run("convertConstants", { vector, datum, sign: 1 });
    return datum;
  });
  const foci = cpu.allocate(16 * count);
  cpu.kernels.copyFoci({ disks: tree.diskBalls, count, foci });
  const [starts, orders] = [plan.starts, plan.orders].map((address) => cpu.words(address, count).slice());
  const [vertical, horizontal] = systems.map(({ solution }) => plan.view(solution).slice());
  const residuals = systems.map(({ residual }) => plan.view(residual).slice());
  const maps = { disks, foci: cpu.doubles(foci, 2 * count).slice(), starts, orders, vertical, horizontal };
  return { maps, warm: { residuals, datums, drift: 0, error: 0 } };
}

/** Copies an iterate, and any residuals that it has, into systems that hold zeros. */
export function loadIterate(
  systems: Systems,
  { maps, warm }: Iterate,
  origins = matchDisks(maps.disks, systems.disks),
): void {
  const { tree } = systems.plan;
  const { cpu, diskBalls: disks, count } = tree;
  const [originsAt, starts, orders] = [origins, maps.starts, maps.orders].map((values) => cpu.store(values));
  function load(vector: Address, values: Float64Array): void {
    const earlier = cpu.store(values);
    cpu.kernels.copySeries({ vector, disks, count, earlier, origins: originsAt, starts, orders });
    cpu.release(earlier);
  }
  [maps.vertical, maps.horizontal].forEach((coefficients, i) => {
    const { solution, residual } = systems.maps[i];
    load(solution, coefficients);
    if (warm.residuals) load(residual, warm.residuals[i]);
    tree.run("convertConstants", { vector: solution, datum: warm.datums[i], sign: -1 });
  });
  cpu.release(originsAt);
}

/** Loads the series alone, and computes their residuals. */
export function loadSeries(systems: Systems, maps: SlitMaps): void {
  loadIterate(systems, { maps, warm: { datums: [0, 0], drift: 0, error: 0 } });
  systems.recomputeResiduals();
}

/** Updates loaded residuals for a few changed disks, at a small part of the cost of a product. */
function updateResiduals({ plan, maps: systems }: Systems, maps: SlitMaps, { moved, removed }: Changes): void {
  const { tree } = plan;
  const { cpu } = tree;
  const logTolerance = tree.logTolerance(plan.policy.translationTolerance);
  const work = cpu.allocate(BATCH_BYTES * cpu.threads);
  [maps.vertical, maps.horizontal].forEach((coefficients, i) => {
    const ghosts = removed.map((disk) => {
      const [start, order] = [maps.starts[disk], maps.orders[disk]];
      const [x, y, radius] = tripleAt(maps.disks.circles, disk);
      const [focusX, focusY] = maps.foci.subarray(2 * disk);
      const series = cpu.store(coefficients.subarray(2 * start, 2 * (start + order + 1)).map((value) => -value));
      const ghost = cpu.allocate(BALL_BYTES);
      cpu.kernels.makeGhost({ ghost, x, y, radius, focusX, focusY, series, order });
      return ghost;
    });
    const balls = cpu.words(tree.diskBalls, tree.count);
    const sources = Uint32Array.from([...ghosts, ...moved.map((j) => balls[j])]);
    tree.run("upwardPass", { vector: systems[i].solution, logTolerance, p2mOnly: true });
    const changes = { sources: cpu.store(sources), sourceCount: sources.length };
    tree.run("updateResidual", { ...systems[i], ...changes, logTolerance, work });
  });
  cpu.release(work);
}

/** Loads an earlier solution if that saves work, and returns its drift. Otherwise it returns undefined. */
export function loadStart(systems: Systems, start: Start): number | undefined {
  const { disks, plan } = systems;
  if (systems.incident) {
    loadSeries(systems, start?.maps as SlitMaps);
    return 0;
  }
  const earlier = iterateOf(start, disks);
  if (!earlier) return undefined;
  const { maps, warm } = earlier;
  const origins = matchDisks(maps.disks, disks);
  const changes =
    warm.residuals && warm.drift < DRIFT_FRACTION * plan.policy.tolerance && findChanges(plan.tree, maps, origins);
  if (!changes && !isGoodGuess(earlier, disks, plan.policy.tolerance)) return undefined;
  loadIterate(systems, earlier, origins);
  if (!changes) {
    systems.recomputeResiduals();
    return 0;
  }
  updateResiduals(systems, maps, changes);
  return systems.isCorrectionCheaper() ? warm.drift : undefined;
}
