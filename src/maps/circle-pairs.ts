/**
 * The distance, in radii, from a circle's centre to the limit point of the pair of circles that lies inside it.
 * Repeated reflections in the two circles converge there, so Fourier coefficients on the first decay like its powers.
 */
export function limitPointRatio(radius: number, otherRadius: number, distance: number): number {
  const power = Math.abs(distance * distance + radius * radius - otherRadius * otherRadius);
  const chord = 2 * distance * radius;
  return chord / (power + Math.sqrt(Math.max(0, (power - chord) * (power + chord))));
}
