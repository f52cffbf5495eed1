// The record that every FMM kernel takes, its interactions, and its tasks' reports.

import { Ball, ballAt } from "./ball";

/** An entry of a target's interaction list: one M2L from a source ball. */
@unmanaged
export class Interaction {
  /** A tagged address. */
  source: usize;
  /** The convergence rates in the source's terms and in the target's, in units of RATE_UNIT. */
  sourceRate: u16;
  targetRate: u16;
}

export const INTERACTION_BYTES: usize = offsetof<Interaction>();
/** Bits for each term. A smaller unit resolves slower convergence, and lowers the fastest rate that a u16 holds. */
export const RATE_UNIT: f32 = 1.0 / 2048;
/** A bound on the tree's depth: the levels that split off one disk, and the halvings of any number of disks. */
export const MAX_LEVELS: i32 = 64;

/** The images of a channel between y = ±1. Each row mirrors the last, 2 above it. Columns are a period apart. */
@unmanaged
export class Lattice {
  /** Infinite for a single column. */
  period: f64;
  /** The accuracy of the lattice sums, in bits. */
  bits: f64;
  /** The lattice roots in preorder, and their far interactions. */
  roots: usize;
  rootCount: i32;
  farInteractions: usize;
  /** The image balls, and for each ball of the tree its newest image. */
  images: usize;
  imageCount: i32;
  imageCapacity: i32;
  newestImages: usize;
}

@unmanaged
export class Plan {
  /** A point at which the sum must be as accurate as on the disks. */
  datum: v128;
  hasDatum: bool;
  root: Ball;
  interactions: usize;
  /** The root of each task's subtree. */
  tasks: usize;
  taskDisks: i32;
  reports: usize;
  scratch: usize;
  scratchBytes: usize;
  maxOrder: i32;
  /** A cluster is at least its radius over this from any ball that it interacts with. */
  separation: f64;
  smallestSize: f64;
  /** Whether every disk has an image in the real axis. */
  isMirrored: bool;
  /** Whether the background is (2/π) log u rather than u. */
  isLogarithmic: bool;
  /** Whether disks may overlap. Those that do are left out of the interaction lists, and the caller sums them. */
  hasOverlaps: bool;
  /** The address of a Lattice, or 0. */
  latticeAt: usize;

  get lattice(): Lattice {
    return changetype<Lattice>(this.latticeAt);
  }
}

export const PLAN_BYTES: usize = offsetof<Plan>();
export const LATTICE_BYTES: usize = offsetof<Lattice>();
/** A cache line for each task. */
export const REPORT_BYTES: usize = 64;

export function interactionAddress(plan: Plan, index: u32): usize {
  return plan.interactions + usize(index) * INTERACTION_BYTES;
}

export function interactionAt(plan: Plan, index: u32): Interaction {
  return changetype<Interaction>(interactionAddress(plan, index));
}

export function taskRoot(plan: Plan, task: i32): Ball {
  return ballAt(load<usize>(plan.tasks + 4 * task));
}

/** The record that a task returns to the host. The kernel `name` has a record `NameReport` of doubles. */
export function reportOf<Report>(plan: Plan, task: i32): Report {
  if (offsetof<Report>() > REPORT_BYTES) ERROR("A report must fit REPORT_BYTES.");
  return changetype<Report>(plan.reports + REPORT_BYTES * task);
}
