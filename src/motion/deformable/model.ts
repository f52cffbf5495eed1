import type { Model } from "../model.js";

export interface DeformableModel extends Model {
  /** B, the scaled surface tension. */
  tension: number;
}

/** Bounds on the reach of a film within one outline. Wider costs fewer nodes, and would hold fingers apart. */
const SELF_CLEARANCE = { ofRadius: 0.02, ofClearance: 0.4, ofCapillaryLength: 0.5 };

/** The gap within which two parts of one outline repel each other. The capillary length √B sets the size of fingers. */
export function selfClearanceOf({ tension, clearance }: DeformableModel, radius: number): number {
  const { ofRadius, ofClearance, ofCapillaryLength } = SELF_CLEARANCE;
  return Math.min(ofRadius * radius, ofClearance * clearance * radius, ofCapillaryLength * Math.sqrt(tension));
}
