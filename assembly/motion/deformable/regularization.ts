// Soft bubbles that are pressed together get corners, which are far finer than a loose tolerance asks for and would set
// the step. So the tension on a pressed curve rises at short wavelengths: by the factor 1 + (qℓ)⁴ at the wavenumber q.

import { term } from "../../multipole/ball";
import { add, complex, laneSum, times } from "../../numerics/complex";
import { activeCurveAt, beginTask, Curve, Curves, endOfTask, firstWork, nodeAt, nodesOf } from "./curves";
import { fourier } from "./spectral";

/** What that factor may gain at most. More makes curves too rigid to follow a film, which then thins. */
export const MAX_REGULARIZATION_GAIN: f64 = 10;

/** The factor on the tension for mode k ≥ 1. With k² − 1 for k², it leaves a circle's translation free. */
export function tensionFactorAt(curve: Curve, k: f64): f64 {
  const square = (k * k - 1) * curve.regularization;
  return 1 + (square * square) / (1 + (square * square) / MAX_REGULARIZATION_GAIN);
}

/** Writes to `firstWork` what the regularization adds to the curvature at each node. */
function computeExcess(all: Curves, curve: Curve, nodes: usize): void {
  const count = i32(curve.count);
  for (let s = 0; s < count; s++) v128.store(term(firstWork, s), complex(nodeAt(nodes, s).curvature, 0));
  fourier(all, firstWork, count, -1);
  for (let i = 0; i < count; i++) {
    const gain = i === 0 || 2 * i === count ? 0 : tensionFactorAt(curve, min(i, count - i)) - 1;
    v128.store(term(firstWork, i), times(v128.load(term(firstWork, i)), gain / count));
  }
  fourier(all, firstWork, count, 1);
}

function regularizeCurve(all: Curves, curve: Curve): void {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  const weight = (2 * Math.PI) / (curve.count * curve.area);
  computeExcess(all, curve, nodes);
  // The excess's resultant is taken away, or it would propel the bubble.
  let force = f64x2.splat(0);
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    force = add(force, times(node.normal, weight * load<f64>(term(firstWork, s)) * node.jacobian));
  }
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    node.excessCurvature = load<f64>(term(firstWork, s)) - laneSum(f64x2.mul(force, node.position));
  }
}

/** Sets the nodes' excess curvatures, on the curves that have a regularization. */
export function regularizeCurves(task: i32, thread: i32, all: Curves): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    if (curve.regularization > 0) regularizeCurve(all, curve);
  }
}
