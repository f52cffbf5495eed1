// Reads a stored run of moving bubbles as the scene of its last frame.

import { badValue } from "../errors.js";
import { RULE_KEYS } from "./scene.js";
import { isRecord } from "./values.js";

/** Matches the first line of a run that the command wrote. Each frame follows on a line of its own. */
export const RUN_HEADER = /^\{"format":\d+,"kind":"motion",[^\n]*"frames":\[\r?\n/;

/** A frame ends with its contacts. No id can pass for that key, since JSON escapes the quotes within a text. */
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
  const { geometry, walls, direction, tension, frames } = run;
  const last = Array.isArray(frames) ? frames.at(-1) : undefined;
  if (!isRecord(last) || !Array.isArray(last.bubbles))
    throw badValue("frames", frames, "The run has no frame to go on from. Give a result of heleshaw move.");
  const { time, nextId } = last;
  const bubbles = last.bubbles.map((entry, j) => {
    if (!isRecord(entry)) return entry;
    const { centroid, area, mobility, boundary } = entry;
    // Every frame has ids, but one without a nextId has them only by default.
    const id = nextId === undefined && entry.id === j ? undefined : entry.id;
    return { id, centroid, area, mobility, boundary: tension === undefined ? undefined : boundary };
  });
  const rules = Object.fromEntries(RULE_KEYS.map((key) => [key, run[key]]));
  return { geometry, walls, direction, ...rules, nextId, time, bubbles };
}
