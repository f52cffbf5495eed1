import type { Cpu, MemoryLease } from "../cpu/cpu.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Monitor } from "../monitor.js";
import { type GivenOrders, PrescribedOrders } from "../multipole/order-policies.js";
import { Plan } from "../multipole/plan.js";
import { Tree } from "../multipole/tree.js";
import { LINK_FRACTION, ROUNDING, TAIL_FRACTION } from "./budget.js";
import { groupPairs, type Touches, touchingPairs } from "./contacts.js";
import { velocitiesOnCpu } from "./cpu-velocities.js";
import { velocitiesOnGpu } from "./gpu-velocities.js";
import { diskSetIn, type Model } from "./model.js";
import { Neighbours } from "./neighbours.js";
import { type OrderGoal, OrderTable } from "./orders.js";
import type { Answer, Guess } from "./problem.js";

/** What one call may use. */
export interface Means {
  cpu: Cpu;
  /** Present if the solves are to run in shaders. */
  gpu: Gpu | undefined;
  monitor: Monitor;
}

export interface Question {
  neighbours: Neighbours;
  positions: Float64Array;
  gaps: Float64Array;
  touches: Touches;
  guesses: Guess[];
  /** The error to aim for in the velocities. */
  goal: number;
  /** If the series are to give the field: what its velocities may lack. */
  fieldGoal?: number;
}

const MAX_TABLES = 3;

const workshops = new WeakMap<Cpu, Workshop>();

/** What an engine keeps from one step to the next: the neighbours and the plan of the bubbles that it last moved. */
export class Workshop {
  /** How many plans it has made. */
  plans = 0;
  #tables: OrderTable[] = [];
  #neighbours: Neighbours | undefined;
  /** Each disk of the plan is its bubble less an offset, which takes off whole periods, and less the mean x. */
  #kept: { id: number; lease: MemoryLease; plan: Plan<PrescribedOrders>; offsets: Float64Array } | undefined;

  static of(cpu: Cpu): Workshop {
    const workshop = workshops.get(cpu) ?? new Workshop();
    workshops.set(cpu, workshop);
    return workshop;
  }

  neighboursFor(model: Model, from: Float64Array, to = from): Neighbours {
    const old = this.#neighbours;
    if (old?.model.id === model.id && old.serves(to) && (from === to || old.serves(from))) return old;
    this.#neighbours = new Neighbours(model, from, to);
    return this.#neighbours;
  }

  async solve(question: Question, { cpu, gpu, monitor }: Means): Promise<Answer> {
    const { neighbours, positions, gaps, touches, guesses, fieldGoal } = question;
    const table = this.#tableFor({
      allowed: fieldGoal ?? TAIL_FRACTION * question.goal,
      isForField: fieldGoal !== undefined,
    });
    const { amplification, ...orders } = table.choose(neighbours, gaps);
    // On a boundary the fluid shows every term's error, and a narrow gap has many terms.
    const goal = Math.max(ROUNDING, question.goal / (fieldGoal === undefined ? 1 : amplification));
    const plan = this.#planFor(cpu, { ...question, goal }, orders, !gpu);
    const groups = groupPairs(neighbours, touchingPairs(touches));
    const problem = { plan, neighbours, positions, groups, forces: touches.forces, guesses, goal, amplification };
    return gpu ? velocitiesOnGpu(problem, gpu, monitor) : velocitiesOnCpu(problem, monitor);
  }

  #tableFor(goal: OrderGoal): OrderTable {
    const table =
      this.#tables.find((known) => known.goal.allowed === goal.allowed && known.goal.isForField === goal.isForField) ??
      new OrderTable(goal);
    this.#tables = [table, ...this.#tables.filter((known) => known !== table)].slice(0, MAX_TABLES);
    return table;
  }

  #planFor(cpu: Cpu, { neighbours: { model }, positions, goal }: Question, orders: GivenOrders, onCpu: boolean) {
    const [allowed, backend] = [LINK_FRACTION * goal, onCpu ? "cpu" : "gpu"] as const;
    const old = this.#kept;
    this.#kept = undefined;
    if (old?.lease.isValid && old.id === model.id && old.plan.policy.translationTolerance === allowed) {
      old.plan.policy.given = orders;
      if (old.plan.tree.advect(circlesOf(model, positions, old.offsets)) && old.plan.update(backend)) {
        old.plan.layOut();
        this.#kept = old;
        return old.plan;
      }
    }
    const [lease, offsets] = [cpu.takeLease(), wholePeriodsOf(model.period, positions)];
    const tree = new Tree(cpu, { ...diskSetIn(model, circlesOf(model, positions, offsets)), needsSlopesOnly: true });
    const plan = new Plan(tree, new PrescribedOrders(allowed, orders));
    plan.update(backend);
    plan.layOut();
    this.#kept = { id: model.id, lease, plan, offsets };
    this.plans++;
    return plan;
  }
}

/** What takes each bubble into the period that begins at x = 0. */
export function wholePeriodsOf(period: number, positions: Float64Array): Float64Array {
  const offsets = new Float64Array(positions.length / 2);
  for (let j = 0; j < offsets.length && period < Infinity; j++)
    offsets[j] = period * Math.floor(positions[2 * j] / period);
  return offsets;
}

function circlesOf({ radii }: Model, positions: Float64Array, offsets: Float64Array): Float64Array {
  let mean = 0;
  for (let j = 0; j < radii.length; j++) mean += (positions[2 * j] - offsets[j]) / radii.length;
  const circles = new Float64Array(3 * radii.length);
  for (let j = 0; j < radii.length; j++) {
    circles[3 * j] = positions[2 * j] - offsets[j] - mean;
    circles[3 * j + 1] = positions[2 * j + 1];
    circles[3 * j + 2] = radii[j];
  }
  return circles;
}
