// Replaces some bubbles of a state by new ones, in its model and in every time level.

import { runningTotals } from "../../../numerics/vectors.js";
import { withArea, withReplacedBubbles } from "../../model.js";
import { type Necks, noNecks } from "../necks.js";
import type { Outlines } from "../outlines.js";
import type { DeformableState } from "../state.js";
import { inheritedContacts } from "./contact-ages.js";
import type { NewBubble } from "./surgery.js";

/** For each bubble of the new state: its index in the old one, or its new outline. */
type Origin = number | NewBubble;

/** A new bubble's past is its present outline, moved back by its parent's velocity. Its density starts at 0. */
function levelOf(old: Outlines, origins: Origin[], starts: Uint32Array, velocity: number[]): Outlines {
  const size = starts[origins.length];
  const [shapes, densities] = [new Float64Array(2 * size), new Float64Array(size)];
  for (const [j, origin] of origins.entries()) {
    if (typeof origin === "number") {
      const [first, end] = [old.starts[origin], old.starts[origin + 1]];
      shapes.set(old.shapes.subarray(2 * first, 2 * end), 2 * starts[j]);
      if (old.densities) densities.set(old.densities.subarray(first, end), starts[j]);
    } else {
      shapes.set(origin.modes, 2 * starts[j]);
      for (const axis of [0, 1]) shapes[2 * starts[j] + 2 + axis] += old.time * velocity[axis];
    }
  }
  const leastGaps = Float64Array.from(origins, (origin) =>
    typeof origin === "number" ? old.leastGaps[origin] : Infinity,
  );
  return { ...old, starts, shapes, densities, leastGaps };
}

/** One bubble that replaces one keeps its id and its place. Otherwise the new bubbles come last, with new ids. */
export function withReplaced(state: DeformableState, removed: number[], added: NewBubble[]): DeformableState {
  const [{ areas }, [now]] = [state.model.stated, state.history];
  const area = removed.reduce((sum, j) => sum + areas[j], 0);
  const isSameBubble = removed.length === 1 && added.length === 1;
  const indices: Origin[] = [...areas.keys()];
  const origins = isSameBubble
    ? indices.with(removed[0], added[0])
    : [...indices.filter((_, j) => !removed.includes(j)), ...added];
  const newAreas = added.map(({ fraction }) => fraction * area);
  const model = isSameBubble
    ? withArea(state.model, removed[0], newAreas[0])
    : withReplacedBubbles(state.model, removed, newAreas);

  const velocity = [0, 1].map((axis) =>
    removed.reduce((sum, j) => sum + (areas[j] / area) * state.velocities[2 * j + axis], 0),
  );
  const starts = runningTotals(
    origins.map((origin) =>
      typeof origin === "number" ? now.starts[origin + 1] - now.starts[origin] : origin.modes.length / 2,
    ),
  );
  const [positions, velocities] = [0, 1].map(() => new Float64Array(2 * origins.length));
  const necks = noNecks(origins.length);
  const successors = Array.from(areas, (): number[] => []);
  for (const [j, origin] of origins.entries()) {
    const isKept = typeof origin === "number";
    for (const axis of [0, 1]) {
      positions[2 * j + axis] = isKept ? state.positions[2 * origin + axis] : origin.modes[2 + axis];
      velocities[2 * j + axis] = isKept ? state.velocities[2 * origin + axis] : velocity[axis];
    }
    if (isKept) for (const key of Object.keys(necks) as (keyof Necks)[]) necks[key][j] = state.necks[key][origin];
    for (const parent of isKept ? [origin] : removed) successors[parent].push(j);
  }
  const history = state.history.map((level) => levelOf(level, origins, starts, velocity));
  return { ...state, ...inheritedContacts(state, (j) => successors[j]), model, positions, velocities, necks, history };
}
