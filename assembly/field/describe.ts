// Writes the cells and the bubbles as shaders/sample-field.wgsl takes them. Positions are relative to the cells' centre.

import { complex, conjugate, divide, imaginary, narrow, squaredModulus, subtract, times } from "../complex";
import { centerOf } from "../multipole/links";
import { addressOf, BALL_BYTES, ballAt, endOf, isDisk, MIRRORED, sourceOf, term } from "../multipole/plan";
import { uniformFlow } from "../multipole/vectors";
import { boxOf, middleOf } from "./bubbles";
import { Cell, isArenaFull, quarterOf, rootCell, useArena } from "./cells";
import { Field, twinOf } from "./field";
import { guessRange } from "./invert";

const CELL_BYTES: usize = 48;
const NEAR_BYTES: usize = 48;
const NODE_BYTES: usize = 32;
const BUBBLE_BYTES: usize = 48;

// Counts so far. With outputs of 0 nothing is written.
let cellCount: u32 = 0;
let nearCount: u32 = 0;
let slotCount: u32 = 0;
let cells: usize = 0;
let nears: usize = 0;
let series: usize = 0;

function writeTerms(slot: u32, vertical: usize, horizontal: usize, count: i32): void {
  for (let k = 0; k < count; k++) {
    narrow(term(series, slot + k), v128.load(term(vertical, k)));
    narrow(term(series, slot + k) + 8, v128.load(term(horizontal, k)));
  }
}

function writeNear(field: Field, cell: Cell, flagged: usize, at: usize): void {
  const disk = sourceOf(flagged);
  const fromCenter = subtract(cell.ballCenter, centerOf(flagged));
  const fromFocus = subtract(flagged & MIRRORED ? conjugate(fromCenter) : fromCenter, times(disk.focus, disk.radius));
  narrow(at, times(fromFocus, 1 / cell.radius));
  narrow(at + 8, disk.focus);
  store<f32>(at, f32((disk.radius * (1 - squaredModulus(disk.focus))) / cell.radius), 16);
  store<f32>(at, flagged & MIRRORED ? -1 : 1, 20);
  store<u32>(at, disk.start, 24);
  store<u32>(at, disk.order, 28);
  store<f32>(at, max(disk.logStrength, twinOf(field, disk).logStrength) - field.logAllowed, 32);
  store<f32>(at, disk.logDecay, 36);
  store<f32>(at, disk.growth, 40);
}

/** Whether the cell is so far beyond a wall that no step of Newton's method needs it. */
function isBeyondWall(field: Field, y: f64, half: f64): bool {
  return field.plan.isChannel ? abs(y) > 1 + 2 * half : field.plan.hasWall && y < -2 * half;
}

/** Returns the cell's number. Number 0 is the root, and as a child it stands for a cell that is left out. */
function describeCell(field: Field, cell: Cell): u32 {
  const index = cellCount++;
  const at = cells + usize(index) * CELL_BYTES;
  if (cells !== 0) {
    narrow(at, subtract(cell.center, field.center));
    narrow(at + 8, times(field.plan.isChannel ? cell.ballCenter : complex(1, 0), 1 / cell.radius));
    v128.store(at, i32x4.splat(0), 16);
    store<u32>(at, slotCount, 32);
    store<u32>(at, cell.isLeaf ? cell.terms : 0, 36);
    store<u32>(at, nearCount, 40);
    store<u32>(at, nearCount + cell.nearCount, 44);
  }
  if (cell.isLeaf) {
    if (cells !== 0) writeTerms(slotCount, cell.series, term(cell.series, cell.terms), cell.terms);
    for (let i = 0; i < cell.nearCount && cells !== 0; i++) {
      writeNear(field, cell, load<usize>(cell.near + 4 * i), nears + usize(nearCount + i) * NEAR_BYTES);
    }
    slotCount += cell.terms;
    nearCount += cell.nearCount;
    return index;
  }
  for (let quarter = 0; quarter < 4 && !isArenaFull(field); quarter++) {
    const y = imaginary(cell.center) + (quarter & 2 ? cell.half : -cell.half) / 2;
    const child = isBeyondWall(field, y, cell.half / 2) ? 0 : describeCell(field, quarterOf(field, cell, quarter));
    if (cells !== 0) store<u32>(at + 4 * quarter, child, 16);
  }
  return index;
}

/**
 * Builds every cell, and writes to `counts` how many cells, near disks and slots there are; the cells' series follow
 * the disks' `diskSlots`. Call it first with outputs of 0. Returns false if the arena is too small.
 */
export function describeCells(
  field: Field,
  diskSlots: u32,
  counts: usize,
  cellOutput: usize,
  nearOutput: usize,
  seriesOutput: usize,
): bool {
  useArena(field, 0);
  cellCount = 0;
  nearCount = 0;
  slotCount = diskSlots;
  cells = cellOutput;
  nears = nearOutput;
  series = seriesOutput;
  describeCell(field, rootCell(field));
  store<u32>(counts, cellCount);
  store<u32>(counts, nearCount, 4);
  store<u32>(counts, slotCount, 8);
  return !isArenaFull(field);
}

/** Writes a box for each ball, and each bubble's record and series. */
export function describeBubbles(field: Field, nodes: usize, bubbles: usize, seriesOutput: usize): void {
  const root = addressOf(field.plan.root);
  series = seriesOutput;
  for (let at = root, node = nodes; at < endOf(field.plan.root); at += BALL_BYTES, node += NODE_BYTES) {
    const ball = ballAt(at);
    narrow(node, subtract(v128.load(boxOf(field, ball)), field.center));
    narrow(node + 8, subtract(v128.load(boxOf(field, ball), 16), field.center));
    store<u32>(node, u32((endOf(ball) - root) / BALL_BYTES), 16);
    store<i32>(node, isDisk(ball) ? ball.disk : -1, 20);
    if (!isDisk(ball)) continue;
    const bubble = bubbles + usize(ball.disk) * BUBBLE_BYTES;
    narrow(bubble, subtract(middleOf(field, ball), field.center));
    narrow(bubble + 8, subtract(uniformFlow(field.plan, ball.center), field.center));
    narrow(bubble + 16, field.plan.isChannel ? divide(complex(ball.radius, 0), ball.center) : complex(ball.radius, 0));
    narrow(bubble + 24, ball.focus);
    store<u32>(bubble, ball.start, 32);
    store<u32>(bubble, ball.order, 36);
    store<f32>(bubble, f32(guessRange(field, ball)), 40);
    writeTerms(ball.start, ball.series, twinOf(field, ball).series, ball.order + 1);
    narrow(term(series, ball.start), subtract(v128.load(ball.series), field.center));
  }
}
