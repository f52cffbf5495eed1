// Builds in advance the cells that the shaders may need for given points, since a shader cannot build one on demand.

import { Ball, isDisk, leftOf, rightOf, sourceOf, term } from "../../multipole/ball";
import { add, highs, imaginary, lows, modulus, subtract, times } from "../../numerics/complex";
import { larger, roughPower2 } from "../../numerics/scalars";
import { isArenaFull, resetArena, useArenaAt } from "./arena";
import { boxOf, squaredBoxDistance } from "./bubbles";
import { Cell, childCell, rootCell } from "./cells";
import { combineMaps, Field } from "./field";

/** A box around some of the points z. */
@unmanaged
class Tile {
  low: v128;
  high: v128;
}

/** A disk in the plane z that contains the iterates z(s) of the inversion, for all the points of a tile. */
@unmanaged
class Region {
  center: v128;
  radius: f64;
}

const REGION_BYTES: usize = (offsetof<Region>() + 15) & ~15;
/** The levels that have a list of regions, at four bytes a tile. No f32 quadtree is deeper. Below, none is culled. */
const MAX_DEPTH: i32 = 64;
/** Scratch space for a tile's region, and for its entry in each level's list. */
export const COVER_BYTES_PER_TILE: usize = REGION_BYTES + 4 * usize(MAX_DEPTH + 1);

let hasGrown = false;

export function setUpCover(field: Field, arena: usize, arenaBytes: usize): void {
  field.coverArena = arena;
  field.coverBytes = arenaBytes;
  resetArena(arena);
}

function diagonalOf(field: Field, ball: Ball): f64 {
  return modulus(subtract(v128.load(boxOf(field, ball), 16), v128.load(boxOf(field, ball))));
}

/** An upper bound on the distance from z to the far side of some bubble of `ball`, or `best` if that is smaller. */
function distancePastBubble(field: Field, ball: Ball, z: v128, best: f64): f64 {
  const distance = sqrt(squaredBoxDistance(field, ball, z));
  if (distance >= best) return best;
  if (isDisk(ball)) return min(best, distance + diagonalOf(field, ball));
  const leftFirst = squaredBoxDistance(field, leftOf(ball), z) <= squaredBoxDistance(field, rightOf(ball), z);
  const nearer = distancePastBubble(field, leftFirst ? leftOf(ball) : rightOf(ball), z, best);
  return distancePastBubble(field, leftFirst ? rightOf(ball) : leftOf(ball), z, nearer);
}

/** Term k of a cell's local expansion of z − s. */
function combinedTerm(field: Field, cell: Cell, k: i32): v128 {
  const vertical = v128.load(term(cell.series, k));
  const horizontal = v128.load(term(cell.series, cell.terms + k));
  return combineMaps(field, lows(vertical, horizontal), highs(vertical, horizontal));
}

/** Estimates the radius of a cell's image in z. The near balls' contributions are added in quadrature. */
function imageRadius(field: Field, cell: Cell): f64 {
  let radius = Math.SQRT2 * cell.half;
  for (let k = 1; k < cell.terms; k++) radius += modulus(combinedTerm(field, cell, k));
  let squares: f64 = 0;
  for (let i = 0; i < cell.nearCount; i++) {
    const ball = sourceOf(load<usize>(cell.near + 4 * i));
    const part = larger(ball.basis.size, roughPower2(max(ball.series.logStrength, ball.secondSeries.logStrength)));
    squares += part * part;
  }
  return radius + 2 * sqrt(squares);
}

/** Whether the cell is so far beyond a wall that no step of Newton's method needs it. */
function isBeyondWall(field: Field, y: f64, half: f64): bool {
  return field.isChannel ? abs(y) > 1 + 2 * half : field.hasWall && y < -2 * half;
}

/** Lists the regions at `from` up to `to` that the cell's image may meet, from `to` on. Returns where that list ends. */
function listOverlapping(field: Field, cell: Cell, from: usize, to: usize): usize {
  const center = cell.terms > 0 ? add(cell.center, combinedTerm(field, cell, 0)) : cell.center;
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

/** Builds the subtree as far as it meets the listed regions, and returns whether it is complete. */
function cover(field: Field, cell: Cell, from: usize, to: usize, depth: i32): bool {
  if (cell.isLeaf || cell.isComplete) return true;
  const first = depth < MAX_DEPTH ? to : from;
  const end = depth < MAX_DEPTH ? listOverlapping(field, cell, from, to) : to;
  if (end === first) return false;
  if (!v128.any_true(cell.children)) hasGrown = true;
  let isComplete = true;
  for (let quadrant = 0; quadrant < 4; quadrant++) {
    if (isArenaFull()) return false;
    const y = imaginary(cell.center) + (quadrant & 2 ? cell.half : -cell.half) / 2;
    if (isBeyondWall(field, y, cell.half / 2)) continue;
    if (!cover(field, childCell(field, cell, quadrant), first, end, depth + 1)) isComplete = false;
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

/** `scratch` has COVER_BYTES_PER_TILE for each tile. If the arena fills up, set up a larger one and call again. */
export function coverTiles(field: Field, tiles: usize, count: i32, scratch: usize, output: Coverage): void {
  useArenaAt(field, 0, field.coverArena, field.coverBytes);
  const list = scratch + REGION_BYTES * count;
  for (let i = 0; i < count; i++) {
    const tile = changetype<Tile>(tiles + offsetof<Tile>() * i);
    const region = changetype<Region>(scratch + REGION_BYTES * i);
    region.center = times(add(tile.low, tile.high), 0.5);
    // The inversion starts from the bubble nearest to its point.
    region.radius =
      modulus(subtract(tile.high, tile.low)) + distancePastBubble(field, field.plan.root, region.center, Infinity);
    store<Region>(list + 4 * i, region);
  }
  hasGrown = false;
  cover(field, rootCell(field), list, list + 4 * count, 0);
  output.hasGrown = hasGrown ? 1 : 0;
  output.isArenaFull = isArenaFull() ? 1 : 0;
}
