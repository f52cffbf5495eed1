// A run of states as a file. Each format is valid after any frame, so that a run that is cut short keeps what it has.

import type { MotionDiagnostics, MotionState } from "../motion/state.js";
import { RESULT_FORMAT } from "../scene/read.js";
import { pairsOf } from "../scene/scene.js";

export interface TrackFormat {
  /** The text that a state adds. */
  frame(state: MotionState, time: number): string;
  /** What follows the last frame. `failure` says why the run has not reached its end. */
  ending(diagnostics: MotionDiagnostics, failure: string | undefined): string;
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
    ending: () => "",
  };
}

/** The header is the first line, and each frame has one of its own. src/scene/stored-motion.ts counts on that. */
export function tracksJson(points: number | undefined): TrackFormat {
  let isFirst = true;
  return {
    frame(state, time) {
      const { bubbles: _bubbles, time: _time, ...rest } = isFirst ? state.scene() : {};
      const opening = isFirst
        ? JSON.stringify({ format: RESULT_FORMAT, kind: "motion", ...rest, frames: [] }).slice(0, -2)
        : ",";
      isFirst = false;
      // By default an outline has the points that give it back exactly, and a circle has none.
      const exact = points === undefined && state.moment.history ? state.scene().bubbles : undefined;
      const bubbles = state.bubbles.map(({ area, centroid, velocity, mobility }, j) => ({
        area,
        centroid,
        velocity,
        mobility,
        boundary: exact?.[j].boundary ?? (points ? pairsOf(state.boundary(j, points)) : []),
      }));
      return `${opening}\n${JSON.stringify({ time, bubbles, contacts: state.contacts })}`;
    },
    ending: (diagnostics, failure) => `\n],${JSON.stringify({ diagnostics, failure }).slice(1)}\n`,
  };
}
