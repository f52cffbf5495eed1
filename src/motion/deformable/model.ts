import type { Model } from "../model.js";

export interface DeformableModel extends Model {
  /** B, the scaled surface tension. */
  tension: number;
}
