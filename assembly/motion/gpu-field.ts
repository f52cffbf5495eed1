// Packs the first sum of a field for the treecode of shaders/motion/field/: the ball tree with its multipole expansions,
// and the quadtree's coarse cells. Each kernel only counts if its outputs are 0.

import { isArenaFull, useArena } from "../flow/field/arena";
import { Cell, childCell, rootCell } from "../flow/field/cells";
import { Field } from "../flow/field/field";
import { GpuCoarseCell, GpuNearBall, GpuSourceBall } from "../generated";
import { addressOf, BALL_BYTES, ballAt, endOf, isDisk, MIRRORED, sourceOf, term } from "../multipole/ball";
import { originalOf } from "../multipole/images";
import { centerOf } from "../multipole/interaction-lists";
import { add, complex, narrow, subtract, times } from "../numerics/complex";

/** A cell with no more near disks is not split. Fewer costs the host cells, and more costs each point M2P. */
const MAX_NEAR_DISKS: i32 = 24;

@unmanaged
class CoarseCounts {
  cells: f64;
  nears: f64;
  slots: f64;
  /** 1 if the arena could not hold the cells. */
  isArenaFull: f64;
}

// The arguments of the current call, and its counts so far.
let low: v128 = f64x2(0, 0);
let high: v128 = f64x2(0, 0);
let minHalf: f64 = 0;
let scale: f64 = 0;
let cellOutput: usize = 0;
let nearOutput: usize = 0;
let seriesOutput: usize = 0;
let cellCount: u32 = 0;
let nearCount: u32 = 0;
let slotCount: u32 = 0;

function positionOf(field: Field, point: v128): u64 {
  return narrow(times(subtract(point, field.center), scale));
}

function writeSeries(series: usize, from: i32, end: i32): void {
  for (let k = from; k < end && seriesOutput !== 0; k++)
    store<u64>(seriesOutput + 8 * (slotCount + k), narrow(times(v128.load(term(series, k)), scale)));
  slotCount += end;
}

/** Writes a SourceBall for each ball. Returns the slots that their series fill. */
export function packSourceBalls(field: Field, unit: f64, balls: usize, series: usize): u32 {
  const root = addressOf(field.plan.root);
  const logUnit = f32(Math.log2(unit));
  scale = 1 / unit;
  seriesOutput = series;
  slotCount = 0;
  for (let at = root, next = balls; at < endOf(field.plan.root); at += BALL_BYTES, next += offsetof<GpuSourceBall>()) {
    const ball = ballAt(at);
    const terms = isDisk(ball) ? ball.basis.order : ball.series.terms;
    if (balls !== 0) {
      const packed = changetype<GpuSourceBall>(next);
      packed.center = positionOf(field, ball.center);
      packed.radius = f32(ball.radius * scale);
      packed.end = u32((endOf(ball) - root) / BALL_BYTES);
      packed.slot = slotCount;
      packed.terms = terms;
      packed.logStrength = ball.series.logStrength - logUnit;
      packed.logDecay = ball.basis.logDecay;
      packed.bubble = isDisk(ball) ? ball.leaf.index : -1;
    }
    writeSeries(ball.series.at, 1, terms + 1);
  }
  return slotCount;
}

function needsChildren(cell: Cell): bool {
  if (cell.terms === 0) return true;
  if (cell.isLeaf || cell.half <= minHalf) return false;
  let disks = 0;
  for (let i = 0; i < cell.nearCount; i++) disks += sourceOf(load<usize>(cell.near + 4 * i)).diskCount;
  return disks > MAX_NEAR_DISKS;
}

function meetsWindow(cell: Cell, quadrant: i32): bool {
  const corner = add(cell.center, complex(quadrant & 1 ? 0 : -cell.half, quadrant & 2 ? 0 : -cell.half));
  return v128.all_true<i64>(v128.and(f64x2.le(corner, high), f64x2.ge(add(corner, f64x2.splat(cell.half)), low)));
}

function writeCell(field: Field, cell: Cell, packed: GpuCoarseCell): void {
  packed.children = i32x4.splat(0);
  packed.center = positionOf(field, cell.center);
  packed.radius = f32(Math.SQRT2 * cell.half * scale);
  packed.slot = cell.terms > 0 ? slotCount : 0;
  packed.terms = cell.terms;
  packed.firstNear = nearCount;
  packed.endNear = nearCount + cell.nearCount;
  for (let i = 0; i < cell.nearCount; i++) {
    const flagged = load<usize>(cell.near + 4 * i);
    const near = changetype<GpuNearBall>(nearOutput + usize(nearCount + i) * offsetof<GpuNearBall>());
    near.center = positionOf(field, centerOf(flagged));
    near.flip = flagged & MIRRORED ? -1 : 1;
    near.ball = u32((addressOf(originalOf(sourceOf(flagged))) - addressOf(field.plan.root)) / BALL_BYTES);
  }
}

/** Packs a subtree in preorder, and returns the index of its root. */
function packCell(field: Field, cell: Cell): u32 {
  const index = cellCount++;
  const at = cellOutput + usize(index) * offsetof<GpuCoarseCell>();
  if (cellOutput !== 0) writeCell(field, cell, changetype<GpuCoarseCell>(at));
  nearCount += cell.nearCount;
  writeSeries(cell.series, 0, cell.terms);
  if (!needsChildren(cell)) return index;
  for (let quadrant = 0; quadrant < 4 && !isArenaFull(); quadrant++) {
    if (!meetsWindow(cell, quadrant)) continue;
    const child = packCell(field, childCell(field, cell, quadrant));
    if (cellOutput !== 0) store<u32>(at + 4 * quadrant, child, offsetof<GpuCoarseCell>("children"));
  }
  return index;
}

/** Builds and writes the cells that meet a window, down to a half-side of `half`. Their series begin at `firstSlot`. */
export function packCoarseCells(
  field: Field,
  unit: f64,
  left: f64,
  right: f64,
  bottom: f64,
  top: f64,
  half: f64,
  firstSlot: u32,
  counts: CoarseCounts,
  cells: usize,
  nears: usize,
  series: usize,
): void {
  useArena(field, 0);
  low = complex(left, bottom);
  high = complex(right, top);
  minHalf = half;
  scale = 1 / unit;
  cellOutput = cells;
  nearOutput = nears;
  seriesOutput = series;
  cellCount = 0;
  nearCount = 0;
  slotCount = firstSlot;
  packCell(field, rootCell(field));
  counts.cells = cellCount;
  counts.nears = nearCount;
  counts.slots = slotCount;
  counts.isArenaFull = isArenaFull() ? 1 : 0;
}
