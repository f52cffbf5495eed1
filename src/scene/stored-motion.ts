// Reads a stored run of moving bubbles as the scene of its last frame.

import { badValue } from "../errors.js";
import { isRecord } from "./values.js";

/** Matches the first line of a run that the command wrote. Each frame follows on a line of its own. */
export const RUN_HEADER = /^\{"format":\d+,"kind":"motion",[^\n]*"frames":\[\r?\n/;

function isFrameLine(line: string): boolean {
  return line.startsWith('{"time":') && /"contacts":\[[^"]*\]\},?\s*$/.test(line.slice(line.lastIndexOf('"contacts"')));
}

/** Keeps only a run's header and last complete frame, so that a truncated file opens. Other text is unchanged. */
export function withLastFrame(text: string): string {
  const header = RUN_HEADER.exec(text)?.[0];
  for (let end = text.length; header && end > header.length; ) {
    const start = text.lastIndexOf("\n", end - 1);
    const line = text.slice(start + 1, end);
    if (isFrameLine(line)) return `${header}${line.replace(/,?\s*$/, "")}]}`;
    end = start;
  }
  return text;
}

export function sceneOfRun(run: Record<string, unknown>): Record<string, unknown> {
  const { geometry, walls, direction, mobility, drag, tension, period, clearance, frames } = run;
  const last = Array.isArray(frames) ? frames.at(-1) : undefined;
  if (!isRecord(last) || !Array.isArray(last.bubbles))
    throw badValue("frames", frames, "The run has no frame to go on from. Give a result of heleshaw move.");
  const bubbles = last.bubbles.map((entry) => {
    if (!isRecord(entry)) return entry;
    const { centroid, area, mobility, boundary } = entry;
    return { centroid, area, mobility, boundary: tension === undefined ? undefined : boundary };
  });
  return { geometry, walls, direction, mobility, drag, tension, period, clearance, time: last.time, bubbles };
}
