import { SolveError } from "../../errors.js";

/** Stands for a wall in place of a second disk. */
export const WALL = -1;

/** The narrowest gap among the disks, in radii of the smaller of the two. */
export interface Pinch {
  gap: number;
  first: number;
  second: number;
}

/** Disks are too close to solve for. */
export class Crowding extends SolveError {
  readonly pinch: Pinch;

  constructor(pinch: Pinch, message: string) {
    super("limit", message);
    this.pinch = pinch;
  }
}
