import type { Cpu, MemoryLease } from "../../cpu/cpu.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { Monitor } from "../../monitor.js";
import { findLeastGap, type LeastGap, leastGapAround } from "../../multipole/least-gap.js";
import { type Accuracy, AdaptiveOrders, MAX_ORDER } from "../../multipole/order-policies.js";
import { Plan } from "../../multipole/plan.js";
import { Tree } from "../../multipole/tree.js";
import { type Disks, diskSetOf } from "../disks.js";
import type { SlitMaps, Solution } from "../slit-maps.js";
import { cpuReducer } from "./cpu-reducer.js";
import { checkGap } from "./crowding.js";
import { TIGHTEST_IN_F32 } from "./f32-noise.js";
import { gpuReducer } from "./gpu-reducer.js";
import { type ResidentSolution, solveResident } from "./resident.js";
import { adopt, collect, solveInRounds } from "./rounds.js";
import { SIGNS, Systems } from "./systems.js";
import { carryOver, earlierOf, loadStart, type Start } from "./warm-start.js";

export interface MultipoleSettings {
  tolerance: number;
  /** The maps do not depend on it, but how much of f32's noise shows does. */
  speed: number;
  cpu: Cpu;
  /** Present if the products are to run in shaders. */
  gpu: Gpu | undefined;
  monitor: Monitor;
  start: Start | undefined;
  /** For disks that have not been checked: a narrower gap than this many radii ends the solve before it begins. */
  minGap?: number;
  /** Likewise a higher order than this, whose solve would take too long to be worth a trial. */
  maxOrder?: number;
  /** A tighter tolerance that later solves of nearly the same disks will ask for, so that one plan serves all. */
  finalTolerance?: number;
  /** See `Systems`. It needs a `start`, and the maps' constants leave it out. */
  incident?: SlitMaps;
}

export type MultipoleSolution = Solution & { leastGap?: LeastGap };

/** A tree is built anew once a disk may have moved by this many radii in it, which widens its balls. */
const MAX_WANDER = 8;

/** A tree, and its plan if the CPU has made one, with the lease on the memory that holds them. */
interface Workspace {
  lease: MemoryLease;
  tree: Tree;
  plan?: Plan<AdaptiveOrders>;
}

/** The last solve's workspace on each CPU. */
const kept = new WeakMap<Cpu, Workspace>();

function takeKept({ cpu, start }: MultipoleSettings): Workspace | undefined {
  const last = kept.get(cpu);
  kept.delete(cpu);
  return start && last?.lease.isValid ? last : undefined;
}

function newTree(lease: MemoryLease, disks: Disks): Workspace {
  return { lease, tree: new Tree(lease.cpu, diskSetOf(disks)) };
}

function treeFor(disks: Disks, settings: MultipoleSettings): Workspace {
  const last = takeKept(settings);
  if (!last || last.tree.wander > MAX_WANDER || last.tree.follow(diskSetOf(disks)) === undefined)
    return newTree(settings.cpu.takeLease(), disks);
  settings.cpu.release(last.tree.end);
  return { lease: last.lease, tree: last.tree };
}

function withNewPlan({ lease, tree }: Workspace, accuracy: Accuracy): Required<Workspace> {
  lease.cpu.release(tree.end);
  const plan = new Plan(tree, new AdaptiveOrders(accuracy));
  plan.update();
  return { lease, tree, plan };
}

function planFor(disks: Disks, settings: MultipoleSettings): Required<Workspace> {
  const { cpu, tolerance, finalTolerance = tolerance } = settings;
  const [last, accuracy] = [takeKept(settings), { tolerance, finalTolerance }];
  const displacement = last?.plan && last.tree.follow(diskSetOf(disks));
  if (last?.plan && displacement !== undefined) {
    const { tree, plan } = last;
    if (!plan.policy.recordDisplacement(tree, displacement, accuracy) || plan.update()) return { ...last, plan };
  }
  return withNewPlan(newTree(cpu.takeLease(), disks), accuracy);
}

function withoutBubbles(disks: Disks): Solution {
  const [doubles, words] = [new Float64Array(), new Uint32Array()];
  const maps = { disks, foci: doubles, starts: words, orders: words, vertical: doubles, horizontal: doubles };
  return { maps, errorEstimate: 0, unknowns: 0, refinements: 0, productSeconds: 0 };
}

function withSeries(systems: Systems, maps: SlitMaps): Systems {
  carryOver(systems, { maps, warm: { datums: [0, 0], drift: 0, error: 0 } });
  systems.recomputeResiduals();
  return systems;
}

/** The systems with a first guess, if there is a useful one, and then the error that their residuals do not show. */
function withGuess(
  systems: Systems,
  start: Start | undefined,
  rough: ResidentSolution | undefined,
): [Systems, number | undefined] {
  if (rough && Number.isFinite(rough.errorEstimate)) return [adopt(systems, rough), 0];
  if (systems.incident) return [withSeries(systems, start?.maps as SlitMaps), 0];
  const earlier = earlierOf(start, systems.disks);
  return [systems, earlier && loadStart(systems, earlier)];
}

/** A solve on the CPU's plan, in f64. A GPU finds its corrections, and may have given a `rough` solution. */
async function solveOnPlan(
  disks: Disks,
  workspace: Required<Workspace>,
  settings: MultipoleSettings,
  rough?: ResidentSolution,
): Promise<MultipoleSolution> {
  const [{ cpu, gpu, monitor, start, minGap }, { plan }] = [settings, workspace];
  const leastGap = minGap === undefined ? undefined : checkGap(findLeastGap(plan.tree), minGap);
  await monitor.checkpoint();
  plan.policy.orderLimit = Math.min(MAX_ORDER, settings.maxOrder ?? Infinity);
  const [systems, drift] = withGuess(new Systems(disks, plan, settings.incident), start, rough);
  const reducer = gpu
    ? gpuReducer(gpu, monitor, (rough ?? start)?.maps.orders.length === plan.tree.count)
    : cpuReducer(monitor);
  const solution = await solveInRounds(systems, drift, reducer, monitor);
  kept.set(cpu, workspace);
  const warm = { ...solution.warm, f32Error: (rough ?? start)?.warm?.f32Error };
  return { ...solution, warm, leastGap, refinements: solution.refinements + (rough ? 1 : 0) };
}

/** Leaves all to the device, and turns to the CPU's plan only if f32 or the device's own orders fall short. */
async function solveOnDevice(disks: Disks, gpu: Gpu, settings: MultipoleSettings): Promise<MultipoleSolution> {
  const { cpu, tolerance, finalTolerance = tolerance, speed, monitor, start, minGap } = settings;
  const workspace = treeFor(disks, settings);
  const { tree } = workspace;
  await monitor.checkpoint();
  const { result, status } = await solveResident(disks, tree, {
    tolerance,
    speed,
    gpu,
    monitor,
    minGap,
    isFamiliar: start?.maps.orders.length === tree.count,
  });
  kept.set(cpu, workspace);
  const leastGap = minGap === undefined ? undefined : checkGap(leastGapAround(tree.disks, status.leastGapDisk), minGap);
  if (result && result.errorEstimate <= tolerance) return { ...result, leastGap };
  kept.delete(cpu);
  tree.markAllChanged();
  return solveOnPlan(disks, withNewPlan(workspace, { tolerance, finalTolerance }), settings, result);
}

/** Both slit maps as series on the disks, at a cost that grows linearly with their number. */
export async function solveByMultipole(disks: Disks, settings: MultipoleSettings): Promise<MultipoleSolution> {
  if (disks.circles.length === 0) return withoutBubbles(disks);
  const { gpu, tolerance, start } = settings;
  const mayStayOnDevice =
    gpu && !settings.incident && tolerance >= Math.max(TIGHTEST_IN_F32, earlierOf(start, disks)?.warm.f32Error ?? 0);
  return mayStayOnDevice ? solveOnDevice(disks, gpu, settings) : solveOnPlan(disks, planFor(disks, settings), settings);
}

/**
 * For series that are part of a larger solution: the same cut to the orders that they need alone, with the constants
 * that they give alone, and the incident flow in which those solve the slit conditions. Its constants are left at 0.
 */
export function separate(maps: SlitMaps, settings: MultipoleSettings): { own: SlitMaps; incident: SlitMaps } {
  const workspace = planFor(maps.disks, { ...settings, start: undefined });
  const { maps: own, warm } = collect(withSeries(new Systems(maps.disks, workspace.plan), maps), 0, 0);
  const [vertical, horizontal] = (warm.residuals as Float64Array[]).map((residual, map) => {
    const series = residual.map((value, i) => (i & 1 ? 1 : -1) * SIGNS[map] * value);
    for (const start of own.starts) series[2 * start] = series[2 * start + 1] = 0;
    return series;
  });
  kept.set(settings.cpu, workspace);
  return { own, incident: { ...own, vertical, horizontal } };
}
