// Maps a slider's position, from 0 to 1, to the parameter of a law of motion and back.

import type { Bubble, Scene } from "heleshaw";
import { findFreePosition } from "./overlaps.js";

export type LawName = "mobility" | "drag" | "tension";
export type Law = Pick<Scene, LawName>;

/** The ends of the logarithmic slider, in units of the mean radius to the power in `POWERS`. */
const RANGES = { drag: [0.05, 20], tension: [0.01, 10] };
const POWERS = { drag: 1, tension: 2 };

export function lawAt(name: LawName, position: number, radius: number): Law {
  const none = { mobility: undefined, drag: undefined, tension: undefined };
  if (name === "mobility") return { ...none, mobility: 2 * position };
  const [min, max] = RANGES[name];
  return { ...none, [name]: radius ** POWERS[name] * min * (max / min) ** position };
}

export function describeLaw(law: Law, radius: number): { name: LawName; position: number; text: string } {
  const name = (["drag", "tension"] as const).find((key) => law[key] !== undefined);
  if (!name) return { name: "mobility", position: (law.mobility ?? 2) / 2, text: `μ = ${law.mobility ?? 2}` };
  const [[min, max], ratio] = [RANGES[name], (law[name] ?? 0) / radius ** POWERS[name]];
  const number = Number(ratio.toPrecision(2));
  const text = name === "drag" ? `d = ${number} × mean radius` : `B = ${number} × mean radius²`;
  return { name, position: Math.max(0, Math.log(ratio / min) / Math.log(max / min)), text };
}

/** With tension bubbles always split, and they merge if `merge` is a time. Circles do neither. */
export function withTopology(scene: Scene, merge: number | undefined): Scene {
  return {
    ...scene,
    ...(scene.tension === undefined ? { split: undefined, merge: undefined } : { split: true, merge }),
  };
}

/** With tension no bubble is pinned. Without it all become circles, and each is pushed clear of those before it. */
export function withLaw(scene: Scene, law: Law): Scene {
  const given = scene.bubbles ?? [];
  if (law.tension !== undefined) return { ...scene, ...law, bubbles: given.map(({ mobility: _, ...free }) => free) };
  if (scene.tension === undefined) return { ...scene, ...law };
  const bubbles: Bubble[] = [];
  for (const { id, centroid, area } of given) {
    const circle = { centroid, area };
    bubbles.push({ id, area, centroid: findFreePosition({ ...scene, bubbles }, -1, centroid, circle) ?? centroid });
  }
  return { ...scene, ...law, bubbles };
}
