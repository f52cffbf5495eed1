// What one disk does to another's bubble, if the two are alone in a uniform flow. With the first at 0 and the second at
// `distance` on the real axis, the flow along that axis is x plus dipoles that the disks reflect into each other. They
// alternate in sign for slits along the axis, and have one sign for slits across it.

export class PairEffect {
  /** How far the centroid is drawn towards the other disk, in the map whose slits are across the axis and along it. */
  across = 0;
  along = 0;
  /** The factors by which the area and those two maps' slopes change. */
  area = 1;
  acrossSlope = 1;
  alongSlope = 1;

  /** V8 inlines at most 460 bytes of bytecode, and a call that is not inlined boxes its numbers. So keep it short. */
  update(radius: number, otherRadius: number, distance: number, reflections: number): void {
    const far = distance / radius;
    const square = (otherRadius / radius) ** 2;
    // The odd and the even reflections are dipoles in the other disk, each with a strength and the inverse of its position,
    // in the first disk's radius. They add to the first three Taylor coefficients at the first disk.
    let oddStrength = square;
    let oddInverse = 1 / far;
    let evenStrength = square / (far * far);
    let evenInverse = 1 / (far - square / far);
    let odd0 = 0;
    let odd1 = 0;
    let odd2 = 0;
    let even0 = 0;
    let even1 = 0;
    let even2 = 0;
    for (let n = 0; n < reflections; n++) {
      const oddSlope = oddStrength * oddInverse * oddInverse;
      const evenSlope = evenStrength * evenInverse * evenInverse;
      odd0 += oddStrength * oddInverse;
      odd1 += oddSlope;
      odd2 += oddSlope * oddInverse;
      even0 += evenStrength * evenInverse;
      even1 += evenSlope;
      even2 += evenSlope * evenInverse;
      const oddScale = 1 / (far - oddInverse);
      const evenScale = 1 / (far - evenInverse);
      oddStrength = oddSlope * square * oddScale * oddScale;
      evenStrength = evenSlope * square * evenScale * evenScale;
      oddInverse = 1 / (far - square * oddScale);
      evenInverse = 1 / (far - square * evenScale);
    }
    const along1 = 1 - odd1 + even1;
    const across1 = 1 + odd1 + even1;
    const along2 = even2 - odd2;
    const across2 = even2 + odd2;
    this.alongSlope = along1;
    this.acrossSlope = across1;
    // Green's theorem on the first two terms, as in maps/measures.ts.
    this.area = Math.max(0.5 * along1 * across1, along1 * across1 + 2 * along2 * across2);
    this.across = radius * (even0 + odd0);
    this.along = radius * (even0 - odd0 + (along1 * (along1 * across2 + along2 * across1)) / this.area);
  }
}

/** Reflections are summed until they decay by about e^(−2·decay), up to `max`. More is slower, and gains little. */
const REFLECTIONS = { decay: 2, max: 60 };

/** The number of reflections to and fro that matter, which grows like 1/√gap. */
export function reflectionsFor(radius: number, otherRadius: number, gap: number): number {
  const rate = Math.acosh(1 + (gap * (gap + 2 * (radius + otherRadius))) / (2 * radius * otherRadius));
  return Math.min(REFLECTIONS.max, Math.ceil(REFLECTIONS.decay / rate));
}
