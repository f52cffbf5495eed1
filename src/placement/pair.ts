// What one disk does to another's bubble, if the two are alone in a uniform flow. With the first at 0 and the second at
// `distance` on the real axis, the flow along that axis is x plus dipoles that the disks reflect into each other. They
// alternate in sign for slits along the axis, and have one sign for slits across it.

export interface PairEffect {
  /** How far the centroid is drawn towards the other disk, in the map whose slits are across the axis and along it. */
  across: number;
  along: number;
  /** The factor by which the area changes. */
  area: number;
  /** The factors by which those two maps' slopes change. */
  acrossSlope: number;
  alongSlope: number;
}

/** Reflections are followed until they have faded by about e^(−2·FADING). */
const FADING = 2;
const MAX_REFLECTIONS = 60;

/** How many reflections to and fro matter. The count grows like 1/√gap. */
export function reflectionsFor(radius: number, otherRadius: number, gap: number): number {
  const excess = (gap * (gap + 2 * (radius + otherRadius))) / (2 * radius * otherRadius);
  return Math.min(MAX_REFLECTIONS, Math.ceil(FADING / Math.log(1 + excess + Math.sqrt(excess * (excess + 2)))));
}

export function newPairEffect(): PairEffect {
  return { across: 0, along: 0, area: 1, acrossSlope: 1, alongSlope: 1 };
}

export function findPairEffect(
  radius: number,
  otherRadius: number,
  distance: number,
  reflections: number,
  effect: PairEffect,
): void {
  // In units of the radius. A dipole in the other disk has a strength, and the inverse of its place.
  const far = distance / radius;
  const square = (otherRadius / radius) ** 2;
  let odd0 = 0;
  let odd1 = 0;
  let odd2 = 0;
  let even0 = 0;
  let even1 = 0;
  let even2 = 0;
  let oddStrength = square;
  let oddInverse = 1 / far;
  let evenStrength = 1;
  let evenInverse = 0;
  for (let n = 0; n < reflections; n++) {
    let term = oddStrength * oddInverse;
    odd0 += term;
    term *= oddInverse;
    odd1 += term;
    odd2 += term * oddInverse;
    let scale = 1 / (far - oddInverse);
    oddStrength = term * square * scale * scale;
    oddInverse = 1 / (far - square * scale);

    scale = 1 / (far - evenInverse);
    evenInverse = 1 / (far - square * scale);
    term = evenStrength * square * scale * scale * evenInverse;
    even0 += term;
    term *= evenInverse;
    even1 += term;
    even2 += term * evenInverse;
    evenStrength = term;
  }
  const along1 = 1 - odd1 + even1;
  const across1 = 1 + odd1 + even1;
  const along2 = even2 - odd2;
  const across2 = even2 + odd2;
  // Green's theorem on the first two terms, as in maps/measures.ts.
  const area = Math.max(0.5 * along1 * across1, along1 * across1 + 2 * along2 * across2);
  effect.across = radius * (even0 + odd0);
  effect.along = radius * (even0 - odd0 + (along1 * (along1 * across2 + along2 * across1)) / area);
  effect.area = area;
  effect.acrossSlope = across1;
  effect.alongSlope = along1;
}
