import { badValue } from "../errors.js";
import { FRAMES, type Frame } from "../flow/field/field.js";
import { checkChoice, checkRecord } from "../scene/values.js";

export const COLORINGS = ["speed", "pressure", "none"] as const;

/** What a viewer draws. These are options of `createViewer` and of `Viewer.set`. */
export interface Appearance {
  /** The quantity that colours the fluid. Default "speed". */
  color: (typeof COLORINGS)[number];
  /** The frame of reference of speeds, streamlines and tracers: the bubbles' or the cell's. Default "moving". */
  frame: Frame;
  /** Whether streamlines are drawn. Default true. */
  streamlines: boolean;
  /** Whether animated tracer particles follow the fluid. Default true, unless the user prefers reduced motion. */
  tracers: boolean;
  /** Whether the colour scales are drawn. Default true. */
  legend: boolean;
  /** The index of a bubble to highlight. Default −1, which is none. Where states have ids, it stays with its bubble. */
  highlight: number;
}

export function defaultAppearance(): Appearance {
  const tracers = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  return { color: "speed", frame: "moving", streamlines: true, tracers, legend: true, highlight: -1 };
}

export function mergeAppearance(appearance: Appearance, changes: Partial<Appearance>): Appearance {
  checkRecord("options", changes, Object.keys(appearance));
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  for (const [key, value] of given) {
    const kind = typeof appearance[key as keyof Appearance];
    if (typeof value !== kind) throw badValue(key, value, `Give a ${kind}.`);
  }
  const changed = { ...appearance, ...Object.fromEntries(given) };
  checkChoice("color", changed.color, COLORINGS);
  checkChoice("frame", changed.frame, FRAMES);
  return changed;
}
