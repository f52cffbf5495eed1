// What one disk does to another's bubble, if the two are alone in a uniform flow. With the first at 0 and the second at
// `distance` on the real axis, the flow along that axis is x plus dipoles that the disks reflect into each other. They
// alternate in sign for slits along the axis, and have one sign for slits across it.

/** Every other reflection, as the first three Taylor coefficients at the first disk. Lengths are in its radius. */
const [odd, even] = [new Float64Array(3), new Float64Array(3)];

export class PairEffect {
  /** How far the centroid is drawn towards the other disk, in the map whose slits are across the axis and along it. */
  across = 0;
  along = 0;
  /** The factors by which the area and those two maps' slopes change. */
  area = 1;
  acrossSlope = 1;
  alongSlope = 1;

  update(radius: number, otherRadius: number, distance: number, reflections: number): void {
    const far = distance / radius;
    const square = (otherRadius / radius) ** 2;
    for (let parity = 0; parity < 2; parity++) {
      const sums = parity === 0 ? odd : even;
      // A dipole in the other disk has a strength, and the inverse of its position.
      let strength = parity === 0 ? square : square / (far * far);
      let inverse = 1 / (parity === 0 ? far : far - square / far);
      sums[0] = sums[1] = sums[2] = 0;
      for (let n = 0; n < reflections; n++) {
        const slope = strength * inverse * inverse;
        const scale = 1 / (far - inverse);
        sums[0] += strength * inverse;
        sums[1] += slope;
        sums[2] += slope * inverse;
        strength = slope * square * scale * scale;
        inverse = 1 / (far - square * scale);
      }
    }
    this.alongSlope = 1 - odd[1] + even[1];
    this.acrossSlope = 1 + odd[1] + even[1];
    const { alongSlope: along1, acrossSlope: across1 } = this;
    const along2 = even[2] - odd[2];
    const across2 = even[2] + odd[2];
    // Green's theorem on the first two terms, as in maps/measures.ts.
    this.area = Math.max(0.5 * along1 * across1, along1 * across1 + 2 * along2 * across2);
    this.across = radius * (even[0] + odd[0]);
    this.along = radius * (even[0] - odd[0] + (along1 * (along1 * across2 + along2 * across1)) / this.area);
  }
}

/** Reflections are summed until they decay by about e^(−2·decay), up to `max`. More is slower, and gains little. */
const REFLECTIONS = { decay: 2, max: 60 };

/** The number of reflections to and fro that matter, which grows like 1/√gap. */
export function reflectionsFor(radius: number, otherRadius: number, gap: number): number {
  const rate = Math.acosh(1 + (gap * (gap + 2 * (radius + otherRadius))) / (2 * radius * otherRadius));
  return Math.min(REFLECTIONS.max, Math.ceil(REFLECTIONS.decay / rate));
}
