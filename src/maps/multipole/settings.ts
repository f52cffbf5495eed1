import type { Cpu } from "../../cpu/cpu.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { Monitor } from "../../monitor.js";
import type { Disks } from "../disks.js";
import type { SlitMaps, Solution } from "../slit-maps.js";
import type { Workspace } from "./workspace.js";

export interface MultipoleSettings {
  tolerance: number;
  /** The maps do not depend on it, but how much of f32's noise shows does. */
  speed: number;
  cpu: Cpu;
  /** Present if the products are to run in shaders. */
  gpu: Gpu | undefined;
  monitor: Monitor;
  /** An earlier solution, for a warm start. */
  start: Pick<Solution, "maps" | "warm"> | undefined;
  /** For disks that have not been checked: a narrower gap than this many radii ends the solve before it begins. */
  minGap?: number;
  /** Likewise a higher order than this, whose solve would take too long to be worth a trial. */
  maxOrder?: number;
  /** A tighter tolerance that later solves of nearly the same disks will ask for, so that one plan serves all. */
  finalTolerance?: number;
  /**
   * The Taylor series on each disk of a flow from outside, which is added to Ψ and left out of the maps' constants. It
   * needs a `start`, and no disk may have a focus.
   */
  incident?: SlitMaps;
}

/** What a linear solver is given. */
export interface Problem extends MultipoleSettings {
  disks: Disks;
  workspace: Workspace;
}
