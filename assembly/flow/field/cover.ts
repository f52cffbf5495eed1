// Builds the cells that the shaders may need for given points, since a shader cannot build one when it gets there.

import { Ball, isDisk, leftOf, rightOf, sourceOf, term } from "../../multipole/ball";
import { add, highs, imaginary, lows, modulus, subtract, times } from "../../numerics/complex";
import { larger, roughPower2 } from "../../numerics/scalars";
import { emptyArena, isArenaFull, useArenaAt } from "./arena";
import { boxDistance, boxOf } from "./bubbles";
import { Cell, quarterOf, rootCell } from "./cells";
import { blend, Field } from "./field";

/** A box around some of the points z. */
@unmanaged
class Tile {
  low: v128;
  high: v128;
}

/** A disk of the plane z within which the search for a tile's preimages stays. */
@unmanaged
class Region {
  center: v128;
  radius: f64;
}

const REGION_BYTES: usize = (offsetof<Region>() + 15) & ~15;
/** No quadtree in f32 is deeper. Below it, every region counts as near. */
const MAX_DEPTH: i32 = 64;
/** A tile's region, and its place in the list of each level. */
export const COVER_BYTES_PER_TILE: usize = REGION_BYTES + 4 * usize(MAX_DEPTH + 1);

let hasGrown = false;

export function setUpCover(field: Field, arena: usize, arenaBytes: usize): void {
  field.coverArena = arena;
  field.coverBytes = arenaBytes;
  emptyArena(arena);
}

function diagonalOf(field: Field, ball: Ball): f64 {
  return modulus(subtract(v128.load(boxOf(field, ball), 16), v128.load(boxOf(field, ball))));
}

/** How far z is from the far side of some bubble below `ball`, if that is less than `least`. */
function reachOfBubble(field: Field, ball: Ball, z: v128, least: f64): f64 {
  const distance = sqrt(boxDistance(field, ball, z));
  if (distance >= least) return least;
  if (isDisk(ball)) return min(least, distance + diagonalOf(field, ball));
  const leftFirst = boxDistance(field, leftOf(ball), z) <= boxDistance(field, rightOf(ball), z);
  const nearer = reachOfBubble(field, leftFirst ? leftOf(ball) : rightOf(ball), z, least);
  return reachOfBubble(field, leftFirst ? rightOf(ball) : leftOf(ball), z, nearer);
}

/** The sum of the terms of a cell's series at `k`, as it enters z. */
function blendedTerm(field: Field, cell: Cell, k: i32): v128 {
  const vertical = v128.load(term(cell.series, k));
  const horizontal = v128.load(term(cell.series, cell.terms + k));
  return blend(field, lows(vertical, horizontal), highs(vertical, horizontal));
}

/** How far the image of a cell reaches from that of its centre. The near balls' parts point all ways. */
function imageRadius(field: Field, cell: Cell): f64 {
  let radius = Math.SQRT2 * cell.half;
  for (let k = 1; k < cell.terms; k++) radius += modulus(blendedTerm(field, cell, k));
  let squares: f64 = 0;
  for (let i = 0; i < cell.nearCount; i++) {
    const ball = sourceOf(load<usize>(cell.near + 4 * i));
    const part = larger(ball.basis.size, roughPower2(max(ball.series.logStrength, ball.twin.logStrength)));
    squares += part * part;
  }
  return radius + 2 * sqrt(squares);
}

/** Whether the cell is so far beyond a wall that no step of Newton's method needs it. */
function isBeyondWall(field: Field, y: f64, half: f64): bool {
  return field.isChannel ? abs(y) > 1 + 2 * half : field.hasWall && y < -2 * half;
}

/** Lists the regions at `from` up to `to` that the cell's image may meet, from `to` on. Returns where that list ends. */
function listRegionsMet(field: Field, cell: Cell, from: usize, to: usize): usize {
  const center = cell.terms > 0 ? add(cell.center, blendedTerm(field, cell, 0)) : cell.center;
  const radius = cell.terms > 0 ? imageRadius(field, cell) : Infinity;
  let end = to;
  for (let at = from; at < to; at += 4) {
    const region = load<Region>(at);
    if (modulus(subtract(region.center, center)) > radius + region.radius) continue;
    store<Region>(end, region);
    end += 4;
  }
  return end;
}

/** Returns whether all below the cell is now built. */
function cover(field: Field, cell: Cell, from: usize, to: usize, depth: i32): bool {
  if (cell.isLeaf || cell.isComplete) return true;
  const first = depth < MAX_DEPTH ? to : from;
  const end = depth < MAX_DEPTH ? listRegionsMet(field, cell, from, to) : to;
  if (end === first) return false;
  if (!v128.any_true(cell.children)) hasGrown = true;
  let isComplete = true;
  for (let quarter = 0; quarter < 4; quarter++) {
    if (isArenaFull()) return false;
    const y = imaginary(cell.center) + (quarter & 2 ? cell.half : -cell.half) / 2;
    if (isBeyondWall(field, y, cell.half / 2)) continue;
    if (!cover(field, quarterOf(field, cell, quarter), first, end, depth + 1)) isComplete = false;
  }
  cell.isComplete = isComplete;
  return isComplete;
}

@unmanaged
class Coverage {
  /** Each is 1 or 0. */
  hasGrown: f64;
  isArenaFull: f64;
}

/** `work` has COVER_BYTES_PER_TILE for each tile. After a full arena, set up a larger one and call again. */
export function coverTiles(field: Field, tiles: usize, count: i32, work: usize, output: Coverage): void {
  useArenaAt(field, 0, field.coverArena, field.coverBytes);
  const list = work + REGION_BYTES * count;
  for (let i = 0; i < count; i++) {
    const tile = changetype<Tile>(tiles + offsetof<Tile>() * i);
    const region = changetype<Region>(work + REGION_BYTES * i);
    region.center = times(add(tile.low, tile.high), 0.5);
    // A search starts from the bubble nearest to its point.
    region.radius =
      modulus(subtract(tile.high, tile.low)) + reachOfBubble(field, field.plan.root, region.center, Infinity);
    store<Region>(list + 4 * i, region);
  }
  hasGrown = false;
  cover(field, rootCell(field), list, list + 4 * count, 0);
  output.hasGrown = hasGrown ? 1 : 0;
  output.isArenaFull = isArenaFull() ? 1 : 0;
}
