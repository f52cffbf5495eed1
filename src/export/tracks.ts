// File formats for a run of states. Each is valid after any frame, so that an interrupted run keeps its frames.

import { isDeformable, type MotionDiagnostics, type MotionState } from "../motion/state.js";
import { RESULT_FORMAT } from "../scene/read.js";
import { pairsOf } from "../scene/scene.js";

export interface TrackFormat {
  /** The text to append for one state. */
  frame(state: MotionState, time: number): string;
  /** The text after the last frame. `failure` says why the run stopped early. */
  footer(diagnostics: MotionDiagnostics, failure: string | undefined): string;
}

export function tracksCsv(): TrackFormat {
  let header = "time,bubble,x,y,vx,vy\n";
  return {
    frame({ centroids, velocities }, time) {
      let text = header;
      header = "";
      for (let i = 0; i < centroids.length; i += 2)
        text += `${time},${i / 2},${centroids[i]},${centroids[i + 1]},${velocities[i]},${velocities[i + 1]}\n`;
      return text;
    },
    footer: () => "",
  };
}

/** The header is the first line, and each frame has one of its own. src/scene/stored-motion.ts relies on that. */
export function tracksJson(points: number | undefined): TrackFormat {
  let isFirst = true;
  return {
    frame(state, time) {
      const { bubbles: _bubbles, time: _time, ...rest } = isFirst ? state.scene() : {};
      const prefix = isFirst
        ? JSON.stringify({ format: RESULT_FORMAT, kind: "motion", ...rest, frames: [] }).slice(0, -2)
        : ",";
      isFirst = false;
      // By default a deformable bubble gets the points that reproduce it exactly, and a round one gets none.
      const exact = points === undefined && isDeformable(state) ? state.scene().bubbles : undefined;
      const bubbles = state.bubbles.map(({ area, centroid, velocity, mobility }, j) => ({
        area,
        centroid,
        velocity,
        mobility,
        boundary: exact?.[j].boundary ?? (points ? pairsOf(state.boundary(j, points)) : []),
      }));
      return `${prefix}\n${JSON.stringify({ time, bubbles, contacts: state.contacts })}`;
    },
    footer: (diagnostics, failure) => `\n],${JSON.stringify({ diagnostics, failure }).slice(1)}\n`,
  };
}
