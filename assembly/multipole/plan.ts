// The record that every multipole kernel takes, its links, and what its tasks report.

import { Ball, ballAt } from "./ball";

/** A translation from a source ball to the target that owns the link. */
@unmanaged
export class Link {
  /** A flagged address. */
  source: usize;
  /** Bits by which each further term of the source, and of the target, lowers the error; in units of RATE_UNIT. */
  sourceRate: u16;
  targetRate: u16;
}

export const LINK_BYTES: usize = offsetof<Link>();
export const RATE_UNIT: f32 = 1.0 / 2048;

/** The images of a channel between y = ±1: each row lies 2 above the last and is its mirror, and columns a period apart. */
@unmanaged
export class Lattice {
  /** Infinite for a single column. */
  period: f64;
  /** How exact the far sums are. */
  bits: f64;
  /** A Top for each top, in preorder, and their FarLinks. */
  tops: usize;
  topCount: i32;
  farLinks: usize;
  /** The image balls, and for each ball of the tree the newest of its own. */
  images: usize;
  imageCount: i32;
  imageRoom: i32;
  newestImages: usize;
}

@unmanaged
export class Plan {
  /** A point at which the sum is wanted as exactly as on the disks. */
  datum: v128;
  hasDatum: bool;
  root: Ball;
  links: usize;
  /** The root of each task's subtree. */
  tasks: usize;
  taskDisks: i32;
  reports: usize;
  scratch: usize;
  scratchBytes: usize;
  maxOrder: i32;
  /** A cluster is at least its radius over this from whatever it is linked to. */
  separation: f64;
  smallestSize: f64;
  /** Whether every disk has an image in the real axis. */
  isMirrored: bool;
  /** Whether the background is (2/π) log u rather than u. */
  isLogarithmic: bool;
  /** Whether disks may overlap. Those that do are not linked, and their user sums them. */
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

export function linkAt(plan: Plan, index: u32): Link {
  return changetype<Link>(plan.links + usize(index) * LINK_BYTES);
}

export function taskRoot(plan: Plan, task: i32): Ball {
  return ballAt(load<usize>(plan.tasks + 4 * task));
}

/** What a task hands to the host. The kernel `name` has a record `NameReport` of doubles. */
export function reportOf<Report>(plan: Plan, task: i32): Report {
  if (offsetof<Report>() > REPORT_BYTES) ERROR("A report must fit REPORT_BYTES.");
  return changetype<Report>(plan.reports + REPORT_BYTES * task);
}
