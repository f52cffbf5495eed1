// File formats for a run of states. Each is valid after any frame, so that an interrupted run keeps its frames.

import { isDeformable, type MotionDiagnostics, type MotionState, statesIds } from "../motion/state.js";
import { RESULT_FORMAT } from "../scene/read.js";
import { pairsOf } from "../scene/scene.js";
import { cellOfId } from "../scene/table/ids.js";

export interface TrackFormat {
  /** The text to append for one state. */
  frame(state: MotionState, time: number): string;
  /** The text after the last frame. `failure` says why the run stopped early. */
  footer(diagnostics: MotionDiagnostics, failure: string | undefined): string;
}

export function tracksCsv(): TrackFormat {
  let isFirst = true;
  return {
    frame(state, time) {
      const [{ ids, centroids, velocities }, hasIds] = [state, statesIds(state)];
      let text = isFirst ? `time,bubble,x,y,vx,vy${hasIds ? ",id" : ""}\n` : "";
      isFirst = false;
      for (let i = 0; i < centroids.length; i += 2) {
        const id = hasIds ? `,${cellOfId(ids[i / 2])}` : "";
        text += `${time},${i / 2},${centroids[i]},${centroids[i + 1]},${velocities[i]},${velocities[i + 1]}${id}\n`;
      }
      return text;
    },
    footer: () => "",
  };
}

/** The header is the first line, and each frame has one, which ends with `contacts`. src/scene/stored-motion.ts relies on that. */
export function tracksJson(points: number | undefined): TrackFormat {
  let isFirst = true;
  return {
    frame(state, time) {
      const { bubbles: _bubbles, time: _time, nextId: _nextId, ...rest } = isFirst ? state.scene() : {};
      const prefix = isFirst
        ? JSON.stringify({ format: RESULT_FORMAT, kind: "motion", ...rest, frames: [] }).slice(0, -2)
        : ",";
      isFirst = false;
      // By default a deformable bubble gets the points that reproduce it exactly, and a round one gets none.
      const exact = points === undefined && isDeformable(state) ? state.scene().bubbles : undefined;
      const bubbles = state.bubbles.map(({ area, centroid, velocity, mobility }, j) => ({
        id: state.ids[j],
        area,
        centroid,
        velocity,
        mobility,
        boundary: exact?.[j].boundary ?? (points ? pairsOf(state.boundary(j, points)) : []),
      }));
      const { events, contacts, integratorState } = state;
      const nextId = statesIds(state) ? integratorState.model.stated.nextId : undefined;
      return `${prefix}\n${JSON.stringify({ time, bubbles, nextId, events, contacts })}`;
    },
    footer: (diagnostics, failure) => `\n],${JSON.stringify({ diagnostics, failure }).slice(1)}\n`,
  };
}
