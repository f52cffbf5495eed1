// Packs the cells and the bubbles into the shaders' f32 records. Positions are relative to the quadtree's centre.

import { GpuBubble, GpuCell, GpuNear, GpuNode, GpuTerms } from "../../generated";
import { uniformFlow } from "../../maps/multipole/forcing";
import { addressOf, BALL_BYTES, Ball, ballAt, endOf, isDisk, MIRRORED, sourceOf, term } from "../../multipole/ball";
import { centerOf } from "../../multipole/interaction-lists";
import { complex, conjugate, divide, narrow, squaredModulus, subtract, times } from "../../numerics/complex";
import { useArenaAt } from "./arena";
import { boundaryMean, boxOf } from "./bubbles";
import { Cell, rootCell } from "./cells";
import { Field } from "./field";
import { guessRange } from "./invert";

@unmanaged
class CellCounts {
  cells: f64;
  nears: f64;
  slots: f64;
}

// Counts so far. With outputs of 0 nothing is written.
let cellCount: u32 = 0;
let nearCount: u32 = 0;
let slotCount: u32 = 0;
let firstSlot: u32 = 0;
let cellOutput: usize = 0;
let nearOutput: usize = 0;
let seriesOutput: usize = 0;

function termsAt(slot: u32): GpuTerms {
  return changetype<GpuTerms>(seriesOutput + usize(slot) * offsetof<GpuTerms>());
}

function writeTerms(slot: u32, vertical: usize, horizontal: usize, count: i32): void {
  for (let k = 0; k < count; k++) {
    const terms = termsAt(slot + k);
    terms.vertical = narrow(v128.load(term(vertical, k)));
    terms.horizontal = narrow(v128.load(term(horizontal, k)));
  }
}

function writeNear(field: Field, cell: Cell, flagged: usize, near: GpuNear): void {
  const disk = sourceOf(flagged);
  const basis = disk.basis;
  const fromCenter = subtract(cell.ballCenter, centerOf(flagged));
  const fromFocus = subtract(flagged & MIRRORED ? conjugate(fromCenter) : fromCenter, times(basis.focus, disk.radius));
  near.fromFocus = narrow(times(fromFocus, 1 / cell.radius));
  near.focus = narrow(basis.focus);
  near.stretch = f32((disk.radius * (1 - squaredModulus(basis.focus))) / cell.radius);
  near.flip = flagged & MIRRORED ? -1 : 1;
  near.slot = disk.leaf.start;
  near.order = basis.order;
  near.bits = max(disk.series.logStrength, disk.secondSeries.logStrength) - field.logTolerance;
  near.logDecay = basis.logDecay;
  near.growth = basis.growth;
}

function writeCell(field: Field, cell: Cell, written: GpuCell): void {
  written.center = narrow(subtract(cell.center, field.center));
  written.localScale = narrow(times(field.isChannel ? cell.ballCenter : complex(1, 0), 1 / cell.radius));
  written.children = i32x4.splat(0);
  written.slot = firstSlot + slotCount;
  written.terms = cell.isLeaf ? cell.terms : 0;
  written.firstNear = nearCount;
  written.endNear = nearCount + cell.nearCount;
  if (!cell.isLeaf) return;
  writeTerms(slotCount, cell.series, term(cell.series, cell.terms), cell.terms);
  for (let i = 0; i < cell.nearCount; i++) {
    const near = changetype<GpuNear>(nearOutput + usize(nearCount + i) * offsetof<GpuNear>());
    writeNear(field, cell, load<usize>(cell.near + 4 * i), near);
  }
}

/** Packs a subtree in preorder, and returns the index of its root. */
function packCell(field: Field, cell: Cell): u32 {
  const index = cellCount++;
  const at = cellOutput + usize(index) * offsetof<GpuCell>();
  if (cellOutput !== 0) writeCell(field, cell, changetype<GpuCell>(at));
  if (cell.isLeaf) {
    slotCount += cell.terms;
    nearCount += cell.nearCount;
    return index;
  }
  for (let quadrant = 0; quadrant < 4; quadrant++) {
    const built = load<usize>(changetype<usize>(cell) + 4 * quadrant, offsetof<Cell>("children"));
    const child = built === 0 ? 0 : packCell(field, changetype<Cell>(built));
    if (cellOutput !== 0) store<u32>(at + 4 * quadrant, child, offsetof<GpuCell>("children"));
  }
  return index;
}

/**
 * Writes the cells that `coverTiles` has built. On the device their series follow the disks' `diskSlots`. Call it first
 * with outputs of 0, for the counts.
 */
export function packCells(
  field: Field,
  diskSlots: u32,
  counts: CellCounts,
  cells: usize,
  nears: usize,
  series: usize,
): void {
  useArenaAt(field, 0, field.coverArena, field.coverBytes);
  cellCount = 0;
  nearCount = 0;
  slotCount = 0;
  firstSlot = diskSlots;
  cellOutput = cells;
  nearOutput = nears;
  seriesOutput = series;
  packCell(field, rootCell(field));
  counts.cells = cellCount;
  counts.nears = nearCount;
  counts.slots = slotCount;
}

function writeBubble(field: Field, disk: Ball, bubble: GpuBubble): void {
  bubble.mean = narrow(subtract(boundaryMean(field, disk), field.center));
  bubble.center = narrow(subtract(uniformFlow(field.plan, disk.center), field.center));
  bubble.radius = narrow(field.isChannel ? divide(complex(disk.radius, 0), disk.center) : complex(disk.radius, 0));
  bubble.focus = narrow(disk.basis.focus);
  bubble.slot = disk.leaf.start;
  bubble.order = disk.basis.order;
  bubble.range = f32(guessRange(field, disk));
  writeTerms(disk.leaf.start, disk.series.at, disk.secondSeries.at, disk.basis.order + 1);
  termsAt(disk.leaf.start).vertical = narrow(subtract(v128.load(disk.series.at), field.center));
}

/** Writes a box for each ball, and each bubble's record and series. */
export function packBubbles(field: Field, nodes: usize, bubbles: usize, series: usize): void {
  const root = addressOf(field.plan.root);
  seriesOutput = series;
  for (let at = root, next = nodes; at < endOf(field.plan.root); at += BALL_BYTES, next += offsetof<GpuNode>()) {
    const ball = ballAt(at);
    const node = changetype<GpuNode>(next);
    node.low = narrow(subtract(v128.load(boxOf(field, ball)), field.center));
    node.high = narrow(subtract(v128.load(boxOf(field, ball), 16), field.center));
    node.end = u32((endOf(ball) - root) / BALL_BYTES);
    node.bubble = isDisk(ball) ? ball.leaf.index : -1;
    if (isDisk(ball))
      writeBubble(field, ball, changetype<GpuBubble>(bubbles + usize(ball.leaf.index) * offsetof<GpuBubble>()));
  }
}
