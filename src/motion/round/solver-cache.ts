import type { Cpu, MemoryLease } from "../../cpu/cpu.js";
import { type GivenOrders, PrescribedOrders } from "../../multipole/order-policies.js";
import type { Plan } from "../../multipole/plan.js";
import { type PackedCircles, setTriple } from "../../numerics/triples.js";
import { MIN_SOLVE_TOLERANCE, TRANSLATION_FRACTION } from "../budget.js";
import { buildPlan, diskSetOf } from "../fmm.js";
import type { Context } from "../integrator.js";
import type { Model } from "../model.js";
import { TRUNCATION_FRACTION } from "./budget.js";
import { type ActiveSet, activePairs, groupPairs } from "./contacts.js";
import { solveOnCpu } from "./cpu-solver.js";
import { OrderTable, type Truncation } from "./expansion-orders.js";
import { solveOnGpu } from "./gpu-solver.js";
import type { RoundModel } from "./model.js";
import { NeighbourList } from "./neighbour-list.js";
import type { Guess } from "./problem.js";
import type { SolveResult } from "./solve-error.js";

export interface VelocityProblem {
  neighbours: NeighbourList;
  positions: Float64Array;
  gaps: Float64Array;
  active: ActiveSet;
  guesses: Guess[];
  /** The error to aim for in the bubbles' velocities. */
  tolerance: number;
  /** If the expansions are to give the field: the truncation error allowed in the fluid's velocity. */
  fieldTruncation?: number;
}

/** How many order tables are cached. Each takes 2.5 MB, and too few are refilled as motion and its field alternate. */
const MAX_TABLES = 3;

/** The rounding error of a velocity in f32, in far speeds. A solve that aims below it only stalls. */
const MIN_F32_SOLVE_TOLERANCE = 1e-6;

const caches = new WeakMap<Cpu, SolverCache>();

/** What an engine reuses from one solve to the next: the order tables, and the last neighbour list and FMM plan. */
export class SolverCache {
  /** How many plans it has built. */
  plans = 0;
  #tables: OrderTable[] = [];
  #neighbours: NeighbourList | undefined;
  #planned: { modelId: number; lease: MemoryLease; plan: Plan<PrescribedOrders>; offsets: Float64Array } | undefined;

  static of(cpu: Cpu): SolverCache {
    const cache = caches.get(cpu) ?? new SolverCache();
    caches.set(cpu, cache);
    return cache;
  }

  /** A neighbour list that is valid at both sets of positions. */
  neighboursFor(model: RoundModel, from: Float64Array, to = from): NeighbourList {
    const old = this.#neighbours;
    if (old?.model.id === model.id && old.isValidAt(to) && (from === to || old.isValidAt(from))) return old;
    this.#neighbours = new NeighbourList(model, from, to);
    return this.#neighbours;
  }

  async solve(problem: VelocityProblem, { cpu, gpu, monitor }: Context): Promise<SolveResult> {
    const { neighbours, positions, gaps, active, guesses, fieldTruncation } = problem;
    const isForField = fieldTruncation !== undefined;
    const truncationTolerance = fieldTruncation ?? TRUNCATION_FRACTION * problem.tolerance;
    const table = this.#tableFor({ maxError: truncationTolerance, isForField });
    const orders = table.selectOrders(neighbours, gaps);
    const { amplification } = orders;
    // On a boundary the fluid's velocity shows every term's error, and a narrow gap has many terms.
    const minTolerance = gpu ? MIN_F32_SOLVE_TOLERANCE : MIN_SOLVE_TOLERANCE;
    const tolerance = Math.max(minTolerance, problem.tolerance / (isForField ? amplification : 1));
    const plan = this.#planFor(cpu, { ...problem, tolerance }, orders, gpu ? "gpu" : "cpu");
    const groups = groupPairs(neighbours, activePairs(active));
    const planned = { plan, neighbours, positions, groups, forces: active.forces, guesses, tolerance, amplification };
    const [{ iterations }, { translationTolerance }] = [monitor, plan.policy];
    const solution = await (gpu ? solveOnGpu(planned, gpu, monitor) : solveOnCpu(planned, monitor));
    const products = monitor.iterations - iterations;
    return { ...solution, orders, truncationTolerance, translationTolerance, products, isF32: gpu !== undefined };
  }

  #tableFor(wanted: Truncation): OrderTable {
    const isSame = ({ truncation }: OrderTable) =>
      truncation.maxError === wanted.maxError && truncation.isForField === wanted.isForField;
    const table = this.#tables.find(isSame) ?? new OrderTable(wanted);
    this.#tables = [table, ...this.#tables.filter((known) => known !== table)].slice(0, MAX_TABLES);
    return table;
  }

  /** Moves the last plan's tree along with the bubbles, or builds a new plan if that one cannot be reused. */
  #planFor(cpu: Cpu, problem: VelocityProblem, orders: GivenOrders, backend: "cpu" | "gpu"): Plan {
    const [{ positions }, { model }, old] = [problem, problem.neighbours, this.#planned];
    const translationTolerance = TRANSLATION_FRACTION * problem.tolerance;
    // If anything below throws, no half-updated plan is left in the cache.
    this.#planned = undefined;
    const isSameProblem = old?.modelId === model.id && old.plan.policy.translationTolerance === translationTolerance;
    if (isSameProblem && old.lease.isValid) {
      old.plan.policy.given = orders;
      if (old.plan.tree.advect(centeredCircles(model, positions, old.offsets)) && old.plan.update(backend)) {
        old.plan.layOut();
        this.#planned = old;
        return old.plan;
      }
    }
    const [lease, offsets] = [cpu.takeLease(), periodOffsetsOf(model.period, positions)];
    const disks = diskSetOf(model, centeredCircles(model, positions, offsets));
    const plan = buildPlan(lease, disks, new PrescribedOrders(translationTolerance, orders), backend);
    this.#planned = { modelId: model.id, lease, plan, offsets };
    this.plans++;
    return plan;
  }
}

/** The whole periods to subtract from each bubble's x, to bring it into the period that begins at x = 0. */
export function periodOffsetsOf(period: number, positions: Float64Array): Float64Array {
  const offsets = new Float64Array(positions.length / 2);
  for (let j = 0; j < offsets.length && period < Infinity; j++)
    offsets[j] = period * Math.floor(positions[2 * j] / period);
  return offsets;
}

/** The bubbles' circles, each moved back along x by its offset and by `shift`. */
export function circlesOf({ radii }: Model, positions: Float64Array, offsets: Float64Array, shift = 0): PackedCircles {
  const circles = new Float64Array(3 * radii.length);
  for (let j = 0; j < radii.length; j++)
    setTriple(circles, j, positions[2 * j] - offsets[j] - shift, positions[2 * j + 1], radii[j]);
  return circles;
}

/** The circles about their mean x, so that a common drift does not move the tree. */
function centeredCircles(model: Model, positions: Float64Array, offsets: Float64Array): PackedCircles {
  let mean = 0;
  for (let j = 0; j < offsets.length; j++) mean += (positions[2 * j] - offsets[j]) / offsets.length;
  return circlesOf(model, positions, offsets, mean);
}
