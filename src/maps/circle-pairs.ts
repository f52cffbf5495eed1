/**
 * How far from the centre of a circle, in radii, the limit point lies that it shares with another circle. Reflections
 * in the two circles gather there, so Fourier coefficients on the first fall like powers of this.
 */
export function limitPointRatio(radius: number, otherRadius: number, distance: number): number {
  const power = Math.abs(distance * distance + radius * radius - otherRadius * otherRadius);
  const chord = 2 * distance * radius;
  return chord / (power + Math.sqrt(Math.max(0, (power - chord) * (power + chord))));
}
