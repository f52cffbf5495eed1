// The arena (a bump allocator) in which one thread builds its quadtree cells.

import { BALL_BYTES, MAX_CLUSTER_TERMS } from "../../multipole/ball";
import { IMAGE_BYTES } from "../../multipole/images";
import { useScratch } from "../../multipole/layout";
import { INTERACTION_BYTES } from "../../multipole/plan";
import { complex } from "../../numerics/complex";
import { clear } from "../../numerics/scalars";
import { Field } from "./field";

/** Interactions in one batch of M2L. More take more scratch space, and fewer repeat the batch's overhead. */
export const BATCH_SIZE: usize = 64;
/** The traversal stack, at four bytes an entry. It must hold the depth of the ball tree. */
export const STACK_BYTES: usize = 1024;
/** An arena with less free space counts as full. It must hold all the cells between the root and one leaf. */
const RESERVE_BYTES: usize = 1 << 20;

@unmanaged
export class Arena {
  top: usize;
  root: usize;
  /** The bytes of a lattice's images, which are allocated from the arena's end. */
  imageBytes: usize;
}

// An arena starts with scratch space: two balls, a batch of interactions for each sum, a stack, and the second sum's
// local expansion.
export const BALLS_AT: usize = 64;
export const BATCH_AT: usize = BALLS_AT + 2 * BALL_BYTES;
export const STACK_AT: usize = BATCH_AT + 2 * BATCH_SIZE * INTERACTION_BYTES;
const SECOND_LOCAL_AT: usize = STACK_AT + STACK_BYTES;
export const CELLS_AT: usize = SECOND_LOCAL_AT + 16 * usize(MAX_CLUSTER_TERMS + 8);

export let arenaStart: usize = 0;
let arenaEnd: usize = 0;

/** The second sum's local expansion while a cell is built. The first sum's is in the thread's FMM scratch space. */
export function secondLocal(): usize {
  return arenaStart + SECOND_LOCAL_AT;
}

export function arena(): Arena {
  return changetype<Arena>(arenaStart);
}

/** Sets the quadtree's root square, and discards all cells. `arenas` needs no clearing. */
export function setUpCells(
  field: Field,
  x: f64,
  y: f64,
  half: f64,
  arenas: usize,
  arenaBytes: usize,
  threads: i32,
): void {
  field.center = complex(x, y);
  field.half = half;
  field.arenas = arenas;
  field.arenaBytes = arenaBytes;
  for (let thread = 0; thread < threads; thread++) resetArena(arenas + usize(thread) * arenaBytes);
}

export function resetArena(at: usize): void {
  clear(at, at + BATCH_AT);
}

export function useArenaAt(field: Field, thread: i32, at: usize, bytes: usize): void {
  useScratch(field.plan, thread);
  arenaStart = at;
  arenaEnd = at + bytes;
}

export function useArena(field: Field, thread: i32): void {
  useArenaAt(field, thread, field.arenas + usize(thread) * field.arenaBytes, field.arenaBytes);
}

export function isArenaFull(): bool {
  return arena().top + RESERVE_BYTES + arena().imageBytes > arenaEnd;
}

export function allocateImage(): usize {
  arena().imageBytes += IMAGE_BYTES;
  return arenaEnd - arena().imageBytes;
}
