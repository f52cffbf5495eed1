// The field around deformable bubbles: their disks' expansions for far points, and their nodes for near ones.

import type { Cpu } from "../../cpu/cpu.js";
import { CurveRecord, MotionSampleRecord, NodeRecord, OwnFieldRecord } from "../../cpu/generated.js";
import type { Evaluator } from "../../flow/field/evaluator.js";
import { GpuOutlineNode } from "../../gpu/generated.js";
import { type PackedCircles, radiusAt } from "../../numerics/triples.js";
import { EVALUATION_FRACTION, type FieldSources } from "../field-sources.js";
import { type Expansions, expansionsOf } from "../fmm.js";
import type { Context } from "../integrator.js";
import { fieldBudgetFor } from "./budget.js";
import { Equation } from "./equation.js";
import type { Shapes } from "./outlines.js";
import { stationaryPrediction } from "./predictor.js";
import { setUpCurves } from "./records.js";
import { flowTailOf } from "./resolution.js";
import { amplificationOf, solveStationary } from "./solution.js";
import type { DeformableState } from "./state.js";

/** An expansion is truncated where its terms fall below this fraction of the tolerance, in radii. Smaller costs terms. */
const TERM_FRACTION = 1e-3;

/** A field's error over the residual and the flow's tail, which are norms over a whole curve. */
const PEAK_FACTOR = 3;

/** The error that the densities' tails leave beside a boundary. */
function largestFlowTail({ starts }: Shapes, densities: Float64Array): number {
  let largest = 0;
  for (let j = 0; j + 1 < starts.length; j++)
    largest = Math.max(largest, flowTailOf(densities, starts[j], starts[j + 1]));
  return largest;
}

/**
 * In a loaded film, an outline's error within the tolerance would start a fast transient flow. The last step's own
 * densities are free of that, so they give the field.
 */
function flowOfLastStep(cpu: Cpu, state: DeformableState, densities: Float64Array, tolerance: number) {
  const [{ model }, [now]] = [state, state.history];
  const equation = new Equation(cpu.takeLease(), model, stationaryPrediction(now), fieldBudgetFor(tolerance));
  equation.evaluate(cpu.store(densities), cpu.allocate(8 * equation.size));
  return { equation, error: state.error + largestFlowTail(now, densities) };
}

async function flowOfOutlines(state: DeformableState, time: number, tolerance: number, context: Context) {
  const solution = await solveStationary(state, time, fieldBudgetFor(tolerance), context);
  const { equation, outlines, error, resolution } = solution;
  const measured = error + resolution.error + largestFlowTail(outlines, outlines.densities);
  return { equation, error: PEAK_FACTOR * amplificationOf(solution) * measured };
}

function truncated({ starts, orders, terms }: Expansions, radii: Float64Array, tolerance: number): Expansions {
  const termSize = (j: number, k: number) => k * Math.hypot(terms[2 * (starts[j] + k)], terms[2 * (starts[j] + k) + 1]);
  for (let j = 0; j < orders.length; j++)
    while (orders[j] > 2 && termSize(j, orders[j]) < TERM_FRACTION * tolerance * radii[j]) orders[j]--;
  return { starts, orders, terms };
}

/** `nodes` and `ownFields` are the kernels' records. */
function packOutlines(
  starts: Uint32Array,
  circles: PackedCircles,
  nodes: Float64Array,
  ownFields: Float64Array,
  unit: number,
) {
  const [{ words, at }, node, own] = [GpuOutlineNode, NodeRecord.at, OwnFieldRecord.at];
  const packed = new Float32Array(words * starts[starts.length - 1]);
  for (let j = 0; j + 1 < starts.length; j++) {
    const inverse = 1 / radiusAt(circles, j);
    for (let s = starts[j]; s < starts[j + 1]; s++) {
      for (let axis = 0; axis < 2; axis++) {
        packed[words * s + at.position + axis] = inverse * nodes[NodeRecord.doubles * s + node.position + axis];
        packed[words * s + at.tangent + axis] = inverse * nodes[NodeRecord.doubles * s + node.tangent + axis];
        packed[words * s + at.value + axis] = ownFields[OwnFieldRecord.doubles * s + own.value + axis] / unit;
        packed[words * s + at.slope + axis] = ownFields[OwnFieldRecord.doubles * s + own.slope + axis];
      }
      packed[words * s + at.excess] = nodes[NodeRecord.doubles * s + node.potential] / unit;
    }
  }
  return packed;
}

export async function deformableSources(state: DeformableState, time: number, tolerance: number, context: Context) {
  const [{ radii }, [now]] = [state.model, state.history];
  const { equation, error } =
    now.leastGaps.some((gap) => gap < 1) && tolerance >= state.tolerance && now.densities
      ? flowOfLastStep(context.cpu, state, now.densities, tolerance)
      : await flowOfOutlines(state, time, tolerance, context);
  const { cpu, at, plan, disks, size } = equation;
  const ownFields = cpu.allocate(8 * OwnFieldRecord.doubles * size);
  equation.run("prepareField", { ownFields });
  const ownFieldRecords = cpu.doubles(ownFields, OwnFieldRecord.doubles * size);
  const curveRecords = cpu.doubles(at.curves, CurveRecord.doubles * radii.length);
  const arrays = [curveRecords.slice(), equation.nodes.slice(), equation.shapes(), ownFieldRecords.slice()];

  function sample(evaluator: Evaluator, points: Float64Array): Float64Array {
    const { mark } = evaluator.cpu;
    try {
      const [curves, nodes, modes, ownFields] = arrays.map((values) => evaluator.cpu.store(values));
      const all = setUpCurves(evaluator.cpu, { curves, nodes, modes });
      return evaluator.sampleWith("sampleDeformable", MotionSampleRecord.doubles, points, { all, ownFields });
    } finally {
      evaluator.cpu.release(mark);
    }
  }
  const { starts } = equation;
  const outlines = { starts, pack: (unit: number) => packOutlines(starts, disks.circles, arrays[1], arrays[3], unit) };
  const expansions = truncated(expansionsOf(plan, cpu.doubles(at.series, 2 * plan.slots).slice()), radii, tolerance);
  const [{ velocities }, referenceOffsets] = [state, new Float64Array(radii.length)];
  const errors = { error, evaluationGain: EVALUATION_FRACTION };
  return {
    circles: disks.circles,
    expansions,
    velocities,
    ...errors,
    referenceOffsets,
    outlines,
    sample,
  } satisfies FieldSources;
}
