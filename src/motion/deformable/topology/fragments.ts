// Which fragments are worth their steps. The others go to their siblings.

import { total } from "../../../numerics/vectors.js";
import type { Budget } from "../budget.js";
import type { DeformableState } from "../state.js";

/**
 * The least radius in capillary lengths √B, kept between these fractions of the parent's radius. Smaller keeps more
 * satellites, whose films then set every bubble's step.
 */
const SATELLITE = { ofCapillaryLength: 0.7, min: 0.15, max: 0.35 };
/**
 * Collisions keep breaking bubbles up. So at the loosest tolerances a pressed bubble's fragment must reach the lesser
 * of these multiples of √B and of the crowd's RMS radius. The second is reduced below so many bubbles.
 */
const IN_CROWD = { ofCapillaryLength: 2.5, ofRmsRadius: 0.7, fromCount: 20 };

/** The least radius of a fragment of bubble j. */
export function minFragmentRadiusOf({ model, history }: DeformableState, j: number, { cutoffScale }: Budget): number {
  const [{ radii }, capillaryLength] = [model, Math.sqrt(model.tension)];
  const { ofCapillaryLength, min, max } = SATELLITE;
  const ofSatellite = Math.max(min * radii[j], Math.min(max * radii[j], ofCapillaryLength * capillaryLength));
  if (!(history[0].leastGaps[j] < 1)) return ofSatellite;
  const rmsRadius = Math.sqrt(total(radii.map((radius) => radius * radius)) / radii.length);
  const ofCrowd = IN_CROWD.ofRmsRadius * rmsRadius * Math.min(1, radii.length / IN_CROWD.fromCount);
  return Math.max(
    ofSatellite,
    Math.min(1, cutoffScale) * Math.min(ofCrowd, IN_CROWD.ofCapillaryLength * capillaryLength),
  );
}
