// What a curve's neighbours ask of its nodes. A small bubble hardly disturbs a large one, and may lie unseen between two
// of its nodes. Yet it feels that curve's echo of its own flow, and whatever else the nodes leave out.

import type { Goals } from "./budget.js";
import type { Image } from "./disks.js";
import type { Equation } from "./equation.js";

/** A bubble of radius r, at a distance d from a straight boundary, gains up to this times (r/d)² in speed from its echo. */
const ECHO = 1;

export interface Echo {
  /** The echo that needs the most nodes, over the allowed error. */
  strength: number;
  /** The logarithm of what each mode falls by on its way to that neighbour, and to the nearest. */
  decay: number;
  leastDecay: number;
}

/** What so many nodes leave out of an echo. It goes there and back, but a field shows it on the boundary itself. */
export function echoExcess({ strength, decay }: Echo, count: number, { isForField }: Goals): number {
  const exponent = decay * (isForField ? count / 2 : count);
  return strength * (1 + exponent) * Math.exp(-exponent);
}

export function echoesOf({ curves, nears, disks, model: { radii } }: Equation, { allowed }: Goals): Echo[] {
  // Bubbles beyond the disks' reach are at least a radius away.
  const echoes = Array.from(radii, () => ({ strength: 0, decay: Math.LN2, leastDecay: Math.LN2 }));
  function listen({ target: listener, source, row, x, y }: Image, gap: number): void {
    // A mirror image is farther than its bubble, and a larger neighbour shows in the curve's own tail.
    if (row !== 0 || radii[listener] > radii[source]) return;
    const fromCentre = gap < Infinity ? gap + radii[listener] : Math.sqrt(x * x + y * y) - disks.extents[source];
    const distance = Math.max(radii[listener], fromCentre);
    const [echo, decay] = [echoes[source], Math.log1p(distance / curves(source, "girth"))];
    const strength = (ECHO * (radii[listener] / distance) ** 2) / allowed;
    echo.leastDecay = Math.min(echo.leastDecay, decay);
    if (Math.log1p(strength) / decay > Math.log1p(echo.strength) / echo.decay) Object.assign(echo, { strength, decay });
  }
  for (const [k, near] of disks.nears.entries()) listen(near, nears(k, "gap"));
  for (const image of disks.aparts) listen(image, Infinity);
  return echoes;
}
