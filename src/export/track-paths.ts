// Sorts the frames of a run into a path for each bubble, and joins the paths where bubbles split and merge.

import type { MotionEvent } from "../motion/events.js";
import type { MotionState } from "../motion/state.js";
import type { BubbleId } from "../scene/scene.js";

export type TrackFrame = Pick<MotionState, "ids" | "centroids">;

/** Each bubble's centroids in the frames that have it, as pairs (x, y). */
export function pathsOf(frames: TrackFrame[]): Map<BubbleId, number[]> {
  const paths = new Map<BubbleId, number[]>();
  for (const { ids, centroids } of frames) {
    for (const [j, id] of ids.entries()) {
      const path = paths.get(id) ?? [];
      path.push(centroids[2 * j], centroids[2 * j + 1]);
      paths.set(id, path);
    }
  }
  return paths;
}

/** For each new bubble, its nearest ancestors that have a path. A bubble that lived between two frames has none. */
export function ancestorsOf(events: MotionEvent[], paths: Map<BubbleId, number[]>): Map<BubbleId, BubbleId[]> {
  const ancestors = new Map<BubbleId, BubbleId[]>();
  for (const { from, into } of events) {
    const drawn = new Set(from.flatMap((id) => (paths.has(id) ? [id] : (ancestors.get(id) ?? []))));
    for (const id of into) ancestors.set(id, [...drawn]);
  }
  return ancestors;
}

/** The segment from the end of one path to the start of another, or of its nearest copy in a periodic channel. */
export function joinOf(earlier: number[], later: number[], { period, pose }: MotionState): number[] {
  const [from, to, { axis }] = [earlier.slice(-2), later.slice(0, 2), pose.turn];
  if (period !== undefined) to[axis] -= period * Math.round((to[axis] - from[axis]) / period);
  return [...from, ...to];
}
