// The flow around bubbles that deform: their disks' series for the field's cells, and their nodes for points near them.

import { CurveRecord, NodeRecord, RoundSampleRecord } from "../../cpu/generated.js";
import type { Evaluator } from "../../flow/field/evaluator.js";
import type { Moment } from "../moment.js";
import type { Sources } from "../sources.js";
import type { Means } from "../workshop.js";
import { fieldGoalsFor } from "./budget.js";
import { atRest, Equation, setUpCurves } from "./equation.js";
import { flowOf } from "./flow.js";
import type { Outlines } from "./outlines.js";
import { flowTailOf } from "./resolution.js";

/** A series is cut where its terms are this share of the tolerance, in radii. */
const TERM_FRACTION = 1e-3;

/**
 * In a pressed film, an outline's error within the tolerance would set off a fast flow that dies at once. The step that
 * gave the outlines is free of that, so its own flow serves, with the error that its tails leave beside a boundary.
 */
function flowOfStep(
  { model, error }: Moment,
  now: Outlines,
  densities: Float64Array,
  tolerance: number,
  { cpu }: Means,
) {
  const { starts } = now;
  const equation = new Equation(cpu.takeLease(), model, atRest(now), fieldGoalsFor(tolerance));
  equation.load(densities);
  equation.sum(equation.plan.policy.translationTolerance);
  equation.balance(1);
  return {
    equation,
    error: model.radii.reduce((most, _, j) => Math.max(most, flowTailOf(densities, starts[j], starts[j + 1])), error),
  };
}

export async function curveSources(moment: Moment, time: number, tolerance: number, means: Means): Promise<Sources> {
  const { model, history = [], nodes } = moment;
  const [now] = history;
  const { equation, error } =
    now.film < 1 && tolerance >= moment.tolerance && now.densities
      ? flowOfStep(moment, now, now.densities, tolerance, means)
      : await flowOf(model, now, time, fieldGoalsFor(tolerance), means);
  equation.run("keepForField", {});
  const { cpu, at, size, plan, disks } = equation;
  const count = model.radii.length;
  const records = {
    curves: cpu.doubles(at.curves, CurveRecord.doubles * count).slice(),
    nodes: cpu.doubles(at.nodes, NodeRecord.doubles * size).slice(),
    modes: cpu.doubles(at.modes, 2 * size).slice(),
  };
  const [terms, starts] = [cpu.doubles(at.series, 2 * plan.slots).slice(), cpu.words(plan.starts, count).slice()];
  const orders = cpu.words(plan.orders, count).map((most, j) => {
    let order = most;
    const isIdle = (k: number) =>
      k * Math.hypot(terms[2 * (starts[j] + k)], terms[2 * (starts[j] + k) + 1]) <
      TERM_FRACTION * tolerance * model.radii[j];
    while (order > 2 && isIdle(order)) order--;
    return order;
  });

  function sample(evaluator: Evaluator, points: Float64Array): Float64Array {
    const memory = evaluator.cpu;
    const mark = memory.mark;
    try {
      const [curves, nodes, modes] = [records.curves, records.nodes, records.modes].map((values) =>
        memory.store(values),
      );
      const unused = { tension: 0, lag: 0, chosen: 0, taskStarts: 0, nears: 0, reaches: 0, roots: 0, scratch: 0 };
      return evaluator.sampleWith("sampleAmong", RoundSampleRecord.doubles, points, {
        all: setUpCurves(memory, { curves, nodes, modes, ...unused }),
      });
    } finally {
      memory.release(mark);
    }
  }
  const series = { starts, orders: Uint32Array.from(orders), terms };
  return {
    circles: disks.circles,
    series,
    velocities: nodes[0].velocities,
    error,
    anchors: new Float64Array(count),
    sample,
  };
}
