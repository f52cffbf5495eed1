import { MAX_CURVE_NODES } from "../../cpu/generated.js";
import { areaOf, byLength, type Curve } from "../../numerics/curve.js";
import { runningTotals } from "../../numerics/vectors.js";
import type { CheckedMotion } from "../../scene/check-motion.js";
import type { Pose } from "../../scene/scene.js";
import { pairsToStream, turnFromStream } from "../../scene/turn.js";
import type { BaseState, UnsolvedState } from "../integrator.js";
import { budgetFor } from "./budget.js";
import { nodeLimitError } from "./errors.js";
import type { DeformableModel } from "./model.js";
import { type Necks, noNecks } from "./necks.js";
import { type Outlines, scaleToArea, shapeOf } from "./outlines.js";
import { MIN_CURVE_NODES, moreNodes, shapeTailOf } from "./resolution.js";

export type Contacts = BaseState["contacts"];

export interface DeformableState extends BaseState {
  kind: "deformable";
  model: DeformableModel;
  history: Outlines[];
  necks: Necks;
  /** With `merge`, how long each contact has lasted. */
  contactAges: Float64Array;
  /** For so many steps the history has the kink of a split or a merge, and only strain limits a step. */
  uncheckedSteps: number;
  globalError: GlobalError;
}

/** What global-error.ts knows of the error that the run has gathered. */
export interface GlobalError {
  /** The error to expect in the velocities, apart from that of the last solve. */
  velocityError: number;
  /** How long the run has lasted, in the paper's units. */
  elapsed: number;
  isUnstable: boolean;
  /** After a split or a merge the runs differ by how they have rounded the outlines, which is no instability. */
  hasChangedTopology: boolean;
  /** It is absent before the first step, and once the runs have parted. */
  companion?: DeformableState;
}

export const NO_GLOBAL_ERROR: GlobalError = {
  velocityError: 0,
  elapsed: 0,
  isUnstable: false,
  hasChangedTopology: false,
};

/** A given outline's tail, as a fraction of a step's. A film magnifies what is truncated; smaller costs nodes. */
const INITIAL_TAIL_FRACTION = 0.1;
/** The rounding error of a curve's modes, in its radii. No number of nodes gives a smaller tail. */
const MIN_TAIL = 1e-13;
const SHARP_REMEDY = "Give more points at even steps along a smooth curve, or loosen the tolerance.";

/** From the user's coordinates. It stays counterclockwise. */
function inPaperPlane({ turn, origin, unit }: Pose, { order, modes }: Curve): Curve {
  // A mirror reverses the modes' order, and so does running the curve the other way. The two cancel.
  const moved = pairsToStream(turn, modes).map((part, i) => (part - (i >> 1 === order ? origin[i & 1] : 0)) / unit);
  return { order, modes: moved };
}

/** The inverse of `inPaperPlane`. */
export function inUserPlane({ turn, origin, unit }: Pose, { order, modes }: Curve): Curve {
  const scaled = modes.map((part, i) => unit * part + (i >> 1 === order ? origin[i & 1] : 0));
  return { order, modes: turnFromStream(turn, scaled) };
}

/** The modes by arc length, as few as leave so small a tail. */
export function resolvedModes(curve: Curve, tail: number): Float64Array | undefined {
  for (let order = 32; ; order *= 2) {
    const all = shapeOf(byLength(curve, order), 2 * order);
    for (let count = MIN_CURVE_NODES; count <= Math.min(order, MAX_CURVE_NODES); count = moreNodes(count))
      if (shapeTailOf(all, 0, 2 * order, count) <= tail)
        return scaleToArea(all.slice(0, 2 * count).fill(0, -2), areaOf(curve));
    if (order >= MAX_CURVE_NODES) return undefined;
  }
}

/** Outlines that cross are refused by their first solve. */
export function initialDeformableState(base: UnsolvedState, scene: CheckedMotion, tolerance: number): DeformableState {
  const [{ outlines, time, rules }, { positions }, { pose, radii }] = [scene, base, base.model];
  const tail = Math.max(INITIAL_TAIL_FRACTION * budgetFor(tolerance).shapeTail, MIN_TAIL);
  const each = Array.from(radii, (radius, j) => {
    const given = outlines[j];
    if (!given) {
      const circle = new Float64Array(2 * MIN_CURVE_NODES);
      circle.set([radius, 0, positions[2 * j], positions[2 * j + 1]]);
      return circle;
    }
    const shape = resolvedModes(inPaperPlane(pose, given), radius * tail);
    if (!shape) throw nodeLimitError(j, time, `bubbles[${j}].boundary turns too sharply. ${SHARP_REMEDY}`);
    return shape;
  });
  const starts = runningTotals(each.map((shape) => shape.length / 2));
  const shapes = new Float64Array(2 * starts[radii.length]);
  for (const [j, shape] of each.entries()) shapes.set(shape, 2 * starts[j]);
  const model = { ...base.model, tension: (rules.tension ?? 0) / pose.unit ** 2 };
  const history = [{ time: 0, starts, shapes, leastGaps: radii.map(() => Infinity) }];
  const contacts = { first: new Int32Array(), second: new Int32Array() };
  return {
    ...base,
    kind: "deformable",
    model,
    contacts,
    contactAges: new Float64Array(),
    uncheckedSteps: 0,
    globalError: NO_GLOBAL_ERROR,
    necks: noNecks(radii.length),
    history,
  };
}
