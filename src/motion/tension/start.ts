import { MAX_CURVE_NODES } from "../../cpu/generated.js";
import { byLength, type Curve } from "../../numerics/curve.js";
import { runningTotals } from "../../numerics/vectors.js";
import type { CheckedMotion } from "../../scene/check-motion.js";
import type { Pose } from "../../scene/scene.js";
import { pairsToStream, turnFromStream } from "../../scene/turn.js";
import type { Model } from "../model.js";
import { goalsFor } from "./budget.js";
import { tooManyNodes } from "./failures.js";
import { type Outlines, shapeOf } from "./outlines.js";
import { MIN_CURVE_NODES, moreNodes, shapeTailOf } from "./resolution.js";

/** A film magnifies what is cut off, so a given outline loses less than a step may. */
const FIRST_TAIL_FRACTION = 0.1;
/** What rounding leaves in the modes of a curve, in its radii. */
const MIN_TAIL = 1e-13;
const SMOOTHER = "Give more points at even steps along a smooth curve, or loosen the tolerance.";

/** From the user's coordinates. It stays counterclockwise. */
function inPaperPlane({ turn, origin, unit }: Pose, { order, modes }: Curve): Curve {
  // A mirror reverses the modes' order, and so does running the curve the other way. The two cancel.
  const moved = pairsToStream(turn, modes).map((part, i) => (part - (i >> 1 === order ? origin[i & 1] : 0)) / unit);
  return { order, modes: moved };
}

/** The reverse. */
export function inUserPlane({ turn, origin, unit }: Pose, { order, modes }: Curve): Curve {
  return {
    order,
    modes: turnFromStream(
      turn,
      modes.map((part, i) => unit * part + (i >> 1 === order ? origin[i & 1] : 0)),
    ),
  };
}

/** The modes by length, as few as leave so small a tail. */
function resolved(curve: Curve, tail: number): Float64Array | undefined {
  for (let order = 32; ; order *= 2) {
    const all = shapeOf(byLength(curve, order), 2 * order);
    for (let count = MIN_CURVE_NODES; count <= Math.min(order, MAX_CURVE_NODES); count = moreNodes(count))
      if (shapeTailOf(all, 0, 2 * order, count) <= tail) return all.slice(0, 2 * count).fill(0, -2);
    if (order >= MAX_CURVE_NODES) return undefined;
  }
}

/** The scene's bubbles before their first solve. */
export function firstOutlines(
  { outlines, time }: CheckedMotion,
  { pose, radii }: Model,
  positions: Float64Array,
  tolerance: number,
): Outlines {
  const { shapeTail } = goalsFor(tolerance);
  const each = Array.from(radii, (radius, j) => {
    const given = outlines[j];
    if (!given) {
      const circle = new Float64Array(2 * MIN_CURVE_NODES);
      circle.set([radius, 0, positions[2 * j], positions[2 * j + 1]]);
      return circle;
    }
    const shape = resolved(inPaperPlane(pose, given), radius * Math.max(FIRST_TAIL_FRACTION * shapeTail, MIN_TAIL));
    if (!shape) throw tooManyNodes(j, time, `bubbles[${j}].boundary turns too sharply. ${SMOOTHER}`);
    return shape;
  });
  const starts = runningTotals(each.map((shape) => shape.length / 2));
  const shapes = new Float64Array(2 * starts[radii.length]);
  for (const [j, shape] of each.entries()) shapes.set(shape, 2 * starts[j]);
  return { time: 0, starts, shapes, neck: Infinity, film: Infinity };
}
