import { badValue } from "../errors.js";
import { FRAMES, type Frame } from "../flow/field/field.js";
import { checkChoice, checkRecord } from "../scene/values.js";

export const COLORINGS = ["speed", "pressure", "none"] as const;

export interface Appearance {
  /** What the fluid's colour shows. Default "speed". */
  color: (typeof COLORINGS)[number];
  /** The frame of the speeds, streamlines and tracers. Default "moving". */
  frame: Frame;
  /** Default true. */
  streamlines: boolean;
  /** Default true, unless the user prefers reduced motion. */
  tracers: boolean;
  /** Default true. */
  legend: boolean;
  /** The number of a bubble to pick out, or −1. */
  highlight: number;
}

export function defaultAppearance(): Appearance {
  const tracers = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  return { color: "speed", frame: "moving", streamlines: true, tracers, legend: true, highlight: -1 };
}

export function changeAppearance(appearance: Appearance, changes: Partial<Appearance>): Appearance {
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
