// The memory in which one thread builds its cells.

import { BALL_BYTES, MAX_CLUSTER_TERMS } from "../../multipole/ball";
import { IMAGE_BYTES } from "../../multipole/images";
import { useScratch } from "../../multipole/layout";
import { LINK_BYTES } from "../../multipole/plan";
import { complex } from "../../numerics/complex";
import { clear } from "../../numerics/scalars";
import { Field } from "./field";

export const LINKS_AT_ONCE: usize = 64;
export const STACK_BYTES: usize = 1024;
/** What is kept free for the cells between the root and one point. */
const RESERVE_BYTES: usize = 1 << 20;

@unmanaged
export class Arena {
  top: usize;
  root: usize;
  /** What a lattice's images take, at the arena's end. */
  imageBytes: usize;
}

// The start of an arena is working space: two balls, a batch of links for each map, and a stack.
export const BALLS_AT: usize = 64;
export const LINKS_AT: usize = BALLS_AT + 2 * BALL_BYTES;
export const STACK_AT: usize = LINKS_AT + 2 * LINKS_AT_ONCE * LINK_BYTES;
export const SERIES_AT: usize = STACK_AT + STACK_BYTES;
export const CELLS_AT: usize = SERIES_AT + 16 * usize(MAX_CLUSTER_TERMS + 8);

export let base: usize = 0;
let arenaEnd: usize = 0;

export function arena(): Arena {
  return changetype<Arena>(base);
}

/** `arenas` needs no clearing. */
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
  for (let thread = 0; thread < threads; thread++) emptyArena(arenas + usize(thread) * arenaBytes);
}

export function emptyArena(at: usize): void {
  clear(at, at + LINKS_AT);
}

export function useArenaAt(field: Field, thread: i32, at: usize, bytes: usize): void {
  useScratch(field.plan, thread);
  base = at;
  arenaEnd = at + bytes;
}

export function useArena(field: Field, thread: i32): void {
  useArenaAt(field, thread, field.arenas + usize(thread) * field.arenaBytes, field.arenaBytes);
}

export function isArenaFull(): bool {
  return arena().top + RESERVE_BYTES + arena().imageBytes > arenaEnd;
}

export function roomForImage(): usize {
  arena().imageBytes += IMAGE_BYTES;
  return arenaEnd - arena().imageBytes;
}
