import type { Address } from "../../cpu/kernels.js";
import { matchEntries } from "../../numerics/matching.js";
import type { Disks } from "../disks.js";
import type { SlitMaps, WarmState } from "../slit-maps.js";
import { MOST_MOVED, type Plan } from "./plan.js";
import type { Systems } from "./systems.js";
import { BALL_BYTES } from "./tree.js";

/** Follows assembly/multipole/amend.ts. */
const AMEND_BYTES_PER_THREAD = 512;

export interface Earlier {
  maps: SlitMaps;
  warm: WarmState;
}

/** For each disk, the earlier one that it continues, or −1. Disks may have been added or removed anywhere. */
export function matchDisks(before: Disks, after: Disks): Int32Array {
  const [old, now] = [before.circles, after.circles];
  return matchEntries(
    old.length / 3,
    now.length / 3,
    (i, j) => old[3 * i] === now[3 * j] && old[3 * i + 1] === now[3 * j + 1],
  );
}

/** The largest change of any disk, relative to its radius; 1 for a disk added or removed. */
export function largestMove(before: Disks, after: Disks): number {
  const [old, now] = [before.circles, after.circles];
  if (old.length !== now.length) return 1;
  let largest = 0;
  for (let i = 0; i < now.length; i++) largest = Math.max(largest, Math.abs(now[i] - old[i]) / now[i - (i % 3) + 2]);
  return largest;
}

/** The plan's disks that differ from their origins, and the earlier disks that are no longer as they were. */
export function findChanges(
  plan: Plan,
  { maps }: Earlier,
  origins: Int32Array,
): { moved: number[]; gone: number[] } | undefined {
  const { cpu } = plan;
  const [originsAt, circles, foci] = [origins, maps.disks.circles, maps.foci].map((values) => cpu.store(values));
  const list = cpu.allocate(4 * plan.count);
  const movedCount = cpu.kernels.markMoved(plan.diskBalls, plan.count, originsAt, circles, foci, list);
  cpu.release(originsAt);
  if (movedCount > MOST_MOVED) return undefined;
  const moved = [...cpu.words(list, movedCount)];
  const stays = new Uint8Array(maps.orders.length);
  for (let j = 0; j < origins.length; j++) if (origins[j] >= 0) stays[origins[j]] = 1;
  for (const j of moved) if (origins[j] >= 0) stays[origins[j]] = 0;
  const gone: number[] = [];
  for (let i = stays.indexOf(0); i >= 0; i = stays.indexOf(0, i + 1)) if (gone.push(i) > MOST_MOVED) return undefined;
  return { moved, gone };
}

/** Copies an earlier solution and its residuals into fresh systems. */
export function carryOver({ plan, maps: systems }: Systems, { maps, warm }: Earlier, origins: Int32Array): void {
  const { cpu } = plan;
  const [originsAt, starts, orders] = [origins, maps.starts, maps.orders].map((values) => cpu.store(values));
  function carry(vector: Address, values: Float64Array): void {
    const earlier = cpu.store(values);
    cpu.kernels.carry(vector, plan.diskBalls, plan.count, earlier, originsAt, starts, orders);
    cpu.release(earlier);
  }
  [maps.vertical, maps.horizontal].forEach((coefficients, i) => {
    carry(systems[i].solution, coefficients);
    carry(systems[i].residual, warm.residuals[i]);
    plan.run("convertConstants", systems[i].solution, warm.datums[i], -1);
  });
  cpu.release(originsAt);
}

/** Brings carried residuals up to date with a few changed disks, at a small part of the cost of a product. */
export function amendResiduals(
  { plan, maps: systems }: Systems,
  { maps }: Earlier,
  { moved, gone }: { moved: number[]; gone: number[] },
): void {
  const { cpu } = plan;
  const logAllowed = plan.logAllowed(plan.linkError);
  const work = cpu.allocate(AMEND_BYTES_PER_THREAD * cpu.threads);
  [maps.vertical, maps.horizontal].forEach((coefficients, i) => {
    const ghosts = gone.map((disk) => {
      const [start, order] = [maps.starts[disk], maps.orders[disk]];
      const [x, y, radius] = maps.disks.circles.subarray(3 * disk);
      const series = cpu.store(coefficients.subarray(2 * start, 2 * (start + order + 1)).map((value) => -value));
      const ghost = cpu.allocate(BALL_BYTES);
      cpu.kernels.makeGhost(ghost, x, y, radius, maps.foci[2 * disk], maps.foci[2 * disk + 1], series, order);
      return ghost;
    });
    const balls = cpu.words(plan.diskBalls, plan.count);
    const sources = Uint32Array.from([...ghosts, ...moved.map((j) => balls[j])]);
    const { solution, residual, sign } = systems[i];
    plan.run("upward", solution, logAllowed, 1);
    plan.run("amend", cpu.store(sources), sources.length, solution, residual, sign, logAllowed, work);
  });
  cpu.release(work);
}
