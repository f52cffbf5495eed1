import { type Address, AMEND_BYTES_PER_THREAD, BALL_BYTES } from "../../cpu/generated.js";
import { MAX_MOVED, type Tree } from "../../multipole/tree.js";
import { matchEntries } from "../../numerics/matching.js";
import type { Disks } from "../disks.js";
import type { SlitMaps, Solution, WarmState } from "../slit-maps.js";
import { DRIFT_FRACTION } from "./budget.js";
import type { Systems } from "./systems.js";

/**
 * From a guess each map needs a Krylov space of its own, and two products to begin. That pays only if less than this
 * share of the digits is left to gain.
 */
const DIGITS_WORTH_A_GUESS = 0.35;

export type Start = Pick<Solution, "maps" | "warm">;

export interface Earlier {
  maps: SlitMaps;
  warm: WarmState;
}

/** The disks that differ from their origins, and the earlier disks that are no longer as they were. */
interface Changes {
  moved: number[];
  gone: number[];
}

/** For each disk, the earlier one that it continues, or −1. Disks may have been added or removed anywhere. */
function matchDisks(before: Disks, after: Disks): Int32Array {
  const [old, now] = [before.circles, after.circles];
  return matchEntries(
    old.length / 3,
    now.length / 3,
    (i, j) => old[3 * i] === now[3 * j] && old[3 * i + 1] === now[3 * j + 1],
  );
}

/** The largest change of any disk, relative to its radius; 1 for a disk added or removed. */
function largestMove(before: Disks, after: Disks): number {
  const [old, now] = [before.circles, after.circles];
  if (old.length !== now.length) return 1;
  let largest = 0;
  for (let i = 0; i < now.length; i++) largest = Math.max(largest, Math.abs(now[i] - old[i]) / now[i - (i % 3) + 2]);
  return largest;
}

export function isWorthAGuess({ maps, warm }: Earlier, disks: Disks, tolerance: number): boolean {
  const worthwhile = tolerance ** (1 - DIGITS_WORTH_A_GUESS);
  return warm.error <= worthwhile && largestMove(maps.disks, disks) <= worthwhile;
}

export function earlierOf(start: Start | undefined, disks: Disks): Earlier | undefined {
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
  const stays = new Uint8Array(maps.orders.length);
  for (let j = 0; j < origins.length; j++) if (origins[j] >= 0) stays[origins[j]] = 1;
  for (const j of moved) if (origins[j] >= 0) stays[origins[j]] = 0;
  const gone: number[] = [];
  for (let i = stays.indexOf(0); i >= 0; i = stays.indexOf(0, i + 1)) if (gone.push(i) > MAX_MOVED) return undefined;
  return { moved, gone };
}

/** Copies an earlier solution, and any residuals that it has, into fresh systems. */
export function carryOver(
  systems: Systems,
  { maps, warm }: Earlier,
  origins = matchDisks(maps.disks, systems.disks),
): void {
  const { tree } = systems.plan;
  const { cpu, diskBalls: disks, count } = tree;
  const [originsAt, starts, orders] = [origins, maps.starts, maps.orders].map((values) => cpu.store(values));
  function carry(vector: Address, values: Float64Array): void {
    const earlier = cpu.store(values);
    cpu.kernels.carry({ vector, disks, count, earlier, origins: originsAt, starts, orders });
    cpu.release(earlier);
  }
  [maps.vertical, maps.horizontal].forEach((coefficients, i) => {
    const { solution, residual } = systems.maps[i];
    carry(solution, coefficients);
    if (warm.residuals) carry(residual, warm.residuals[i]);
    tree.run("convertConstants", { vector: solution, datum: warm.datums[i], sign: -1 });
  });
  cpu.release(originsAt);
}

/** Brings carried residuals up to date with a few changed disks, at a small part of the cost of a product. */
function amendResiduals({ plan, maps: systems }: Systems, maps: SlitMaps, { moved, gone }: Changes): void {
  const { tree } = plan;
  const { cpu } = tree;
  const logAllowed = tree.logAllowed(plan.policy.translationTolerance);
  const work = cpu.allocate(AMEND_BYTES_PER_THREAD * cpu.threads);
  [maps.vertical, maps.horizontal].forEach((coefficients, i) => {
    const ghosts = gone.map((disk) => {
      const [start, order] = [maps.starts[disk], maps.orders[disk]];
      const [x, y, radius] = maps.disks.circles.subarray(3 * disk);
      const [focusX, focusY] = maps.foci.subarray(2 * disk);
      const series = cpu.store(coefficients.subarray(2 * start, 2 * (start + order + 1)).map((value) => -value));
      const ghost = cpu.allocate(BALL_BYTES);
      cpu.kernels.makeGhost({ ghost, x, y, radius, focusX, focusY, series, order });
      return ghost;
    });
    const balls = cpu.words(tree.diskBalls, tree.count);
    const sources = Uint32Array.from([...ghosts, ...moved.map((j) => balls[j])]);
    tree.run("upward", { vector: systems[i].solution, logAllowed, disksOnly: true });
    tree.run("amend", { ...systems[i], sources: cpu.store(sources), sourceCount: sources.length, logAllowed, work });
  });
  cpu.release(work);
}

/** Loads an earlier solution if that saves work. Returns the error that its residuals do not show, if it did. */
export function loadStart(systems: Systems, earlier: Earlier): number | undefined {
  const { disks, plan } = systems;
  const { maps, warm } = earlier;
  const origins = matchDisks(maps.disks, disks);
  const changes =
    warm.residuals && warm.drift < DRIFT_FRACTION * plan.policy.tolerance && findChanges(plan.tree, maps, origins);
  if (!changes && !isWorthAGuess(earlier, disks, plan.policy.tolerance)) return undefined;
  carryOver(systems, earlier, origins);
  if (!changes) {
    systems.recomputeResiduals();
    return 0;
  }
  amendResiduals(systems, maps, changes);
  return systems.worthCorrecting() ? warm.drift : undefined;
}
