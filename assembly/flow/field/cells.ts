// A quadtree in s. Each cell has the Taylor series of all that is far from it, and lists the few disks that are near.
// Cells are built when a point first falls in them, so a few points cost little however many bubbles there are.

import {
  addressOf,
  BALL_BYTES,
  Ball,
  ballAt,
  IMAGE,
  isDisk,
  leftOf,
  MAX_CLUSTER_TERMS,
  MIRRORED,
  rightOf,
  seriesOf,
  sourceOf,
  TWIN,
  term,
} from "../../multipole/ball";
import { gather } from "../../multipole/gather";
import { childOfImage, makeImage } from "../../multipole/images";
import { addFarLink, aimFarLink, FarLink, largestTop, rowOf, sumFarLink, topAt } from "../../multipole/lattice";
import { diskLocal, workSpace } from "../../multipole/layout";
import { centerOf } from "../../multipole/links";
import { addComposition, setDownward, valueAtInfinity } from "../../multipole/mobius";
import { LINK_BYTES, Link } from "../../multipole/plan";
import { rateLink } from "../../multipole/rates";
import {
  add,
  complex,
  conjugate,
  imaginary,
  modulus,
  real,
  squaredModulus,
  subtract,
  times,
} from "../../numerics/complex";
import { clear, crudePower2, smaller } from "../../numerics/scalars";
import {
  arena,
  BALLS_AT,
  base,
  CELLS_AT,
  isArenaFull,
  LINKS_AT,
  LINKS_AT_ONCE,
  roomForImage,
  SERIES_AT,
  STACK_AT,
  STACK_BYTES,
} from "./arena";
import { Field } from "./field";

/** A cell is divided while more disks than this are near, unless it is already this small beside each of them. */
const MAX_NEAR: i32 = 3;
const SMALL_CELL: f64 = 0.35;
/** In a channel a larger cell wraps too far around u = 0 to have a series. */
const LARGEST_CHANNEL_HALF: f64 = 0.15;

@unmanaged
export class Cell {
  center: v128;
  /** The centre and radius of a ball that holds the cell's image in u. The series are in (u − centre)/radius. */
  ballCenter: v128;
  radius: f64;
  half: f64;
  /** The addresses of the quarters, or 0 for those not yet built. */
  children: v128;
  /** The vertical map's series, and then the horizontal map's. */
  series: usize;
  terms: i32;
  /** Flagged addresses of the balls that are too near for the series. In a leaf they are all disks. */
  near: usize;
  nearCount: i32;
  isLeaf: bool;
  /** Whether every cell below it has been built for the shaders. */
  isComplete: bool;
}

const CELL_BYTES: usize = (offsetof<Cell>() + 15) & ~15;

let linkBytes: usize = 0;
let verticalTerms: i32 = 0;
let horizontalTerms: i32 = 0;

function childOf(field: Field, flagged: usize, isLeft: bool): usize {
  const source = sourceOf(flagged);
  if (source.role === IMAGE) return childOfImage(field.plan, flagged, isLeft, roomForImage());
  return addressOf(isLeft ? leftOf(source) : rightOf(source)) | (flagged & MIRRORED);
}

/** u at a point s of a channel. */
export function channelU(s: v128): v128 {
  const angle = (Math.PI / 2) * imaginary(s);
  return times(complex(-Math.sin(angle), Math.cos(angle)), Math.exp((Math.PI / 2) * real(s)));
}

function asBall(cell: Cell, slot: usize): Ball {
  const ball = ballAt(base + BALLS_AT + slot * BALL_BYTES);
  ball.center = cell.ballCenter;
  ball.radius = cell.radius;
  return ball;
}

function flushLinks(field: Field, target: Ball): void {
  const first = base + LINKS_AT;
  const second = first + LINKS_AT_ONCE * LINK_BYTES;
  verticalTerms = gather(
    target,
    first,
    first + linkBytes,
    diskLocal,
    verticalTerms,
    MAX_CLUSTER_TERMS,
    field.logAllowed,
  );
  horizontalTerms = gather(
    target,
    second,
    second + linkBytes,
    base + SERIES_AT,
    horizontalTerms,
    MAX_CLUSTER_TERMS,
    field.logAllowed,
  );
  linkBytes = 0;
}

function addFar(field: Field, target: Ball, flagged: usize): void {
  const at = base + LINKS_AT + linkBytes;
  changetype<Link>(at).source = flagged;
  rateLink(changetype<Link>(at), target);
  store<u64>(at + LINKS_AT_ONCE * LINK_BYTES, load<u64>(at));
  changetype<Link>(at + LINKS_AT_ONCE * LINK_BYTES).source |= TWIN;
  linkBytes += LINK_BYTES;
  if (linkBytes === LINKS_AT_ONCE * LINK_BYTES) flushLinks(field, target);
}

function inherit(from: usize, terms: i32, to: usize): void {
  v128.store(to, v128.load(from));
  clear(term(to, 1), term(to, terms));
  addComposition(from, terms - 1, false, to, terms, workSpace);
}

/** Sorts the balls near the parent into those that join the cell's series and those that stay near. */
function sortSources(field: Field, cell: Cell, from: usize, count: i32): void {
  const target = asBall(cell, 0);
  const room = 1 / field.plan.separation - 1;
  const limit = base + STACK_AT + STACK_BYTES;
  let disks = 0;
  let smallest: f64 = Infinity;
  for (let i = 0; i < count; i++) {
    let top = limit - 4;
    store<usize>(top, load<usize>(from + 4 * i));
    while (top < limit) {
      const flagged = load<usize>(top);
      const source = sourceOf(flagged);
      const least =
        source.radius + cell.radius + room * (isDisk(source) ? cell.radius : max(cell.radius, source.radius));
      if (squaredModulus(subtract(cell.ballCenter, centerOf(flagged))) >= least * least) {
        addFar(field, target, flagged);
        top += 4;
      } else if (!isDisk(source) && (source.radius > cell.radius || source.diskCount <= MAX_NEAR)) {
        store<usize>(top, childOf(field, flagged, false));
        top -= 4;
        store<usize>(top, childOf(field, flagged, true));
      } else {
        store<usize>(cell.near + 4 * cell.nearCount++, flagged);
        disks += source.diskCount;
        smallest = smaller(smallest, source.radius);
        top += 4;
      }
    }
  }
  flushLinks(field, target);
  cell.isLeaf = disks <= MAX_NEAR || cell.radius <= SMALL_CELL * smallest;
}

/** In a lattice, gives the first map the far images of every top, and then sorts the near ones. */
function sortImages(field: Field, cell: Cell): void {
  const plan = field.plan;
  const target = asBall(cell, 0);
  const link = changetype<FarLink>(base + LINKS_AT);
  const first = cell.near;
  for (let i = 0; i < 2 * plan.lattice.topCount; i++) {
    const source = topAt(plan.lattice, i >> 1).ball;
    aimFarLink(plan.lattice, link, addressOf(source) | (i & 1 ? MIRRORED : 0), target);
    sumFarLink(plan, link, target, base + SERIES_AT, true);
    verticalTerms = addFarLink(link, target, diskLocal, verticalTerms, MAX_CLUSTER_TERMS, field.logAllowed);
    for (let column = link.firstColumn; column <= link.lastColumn; column++) {
      for (let row = link.firstRow; row <= link.lastRow; row++, cell.near += 4)
        store<usize>(cell.near, makeImage(plan, roomForImage(), source, column, rowOf(link, row)));
    }
  }
  v128.store(base + SERIES_AT, complex(0, 0));
  sortSources(field, cell, first, i32((cell.near - first) >> 2));
}

/** Each disk's part of a map vanishes at infinity, and the series of a disk with a focus does not on its own. */
function takeOffInfinity(cell: Cell): void {
  for (let i = 0; i < cell.nearCount; i++) {
    const flagged = load<usize>(cell.near + 4 * i);
    for (let map: usize = 0; map < 2 && sourceOf(flagged).basis.shifted; map++) {
      const disk = sourceOf(flagged);
      const value = valueAtInfinity(disk, seriesOf(flagged + map * TWIN).at, disk.basis.order);
      const constant = map === 0 ? diskLocal : base + SERIES_AT;
      v128.store(constant, subtract(v128.load(constant), flagged & MIRRORED ? conjugate(value) : value));
    }
  }
}

function keepSeries(field: Field, cell: Cell): void {
  const second = base + SERIES_AT;
  let terms = max(verticalTerms, horizontalTerms);
  clear(term(diskLocal, verticalTerms), term(diskLocal, terms));
  clear(term(second, horizontalTerms), term(second, terms));
  const negligible = crudePower2(2 * field.logAllowed);
  while (
    terms > 2 &&
    squaredModulus(v128.load(term(diskLocal, terms - 1))) + squaredModulus(v128.load(term(second, terms - 1))) <
      negligible
  )
    terms--;
  cell.terms = terms;
  cell.series = (cell.near + 4 * cell.nearCount + 15) & ~15;
  for (let k = 0; k < terms; k++) {
    v128.store(term(cell.series, k), v128.load(term(diskLocal, k)));
    v128.store(term(cell.series, terms + k), v128.load(term(second, k)));
  }
  arena().top = term(cell.series, 2 * terms);
}

/** `parent` is 0 for the root. */
function buildCell(field: Field, parent: usize, center: v128, half: f64): Cell {
  const cell = changetype<Cell>(arena().top);
  cell.center = center;
  cell.half = half;
  cell.children = i32x4.splat(0);
  cell.near = arena().top + CELL_BYTES;
  cell.nearCount = 0;
  cell.isLeaf = false;
  cell.isComplete = false;
  cell.terms = 0;
  const hasLattice = field.plan.latticeAt !== 0;
  if (
    (field.isChannel && half > LARGEST_CHANNEL_HALF) ||
    (hasLattice && Math.SQRT2 * half > largestTop(field.plan.lattice))
  ) {
    arena().top = cell.near;
    return cell;
  }
  cell.ballCenter = field.isChannel ? channelU(center) : center;
  cell.radius = field.isChannel
    ? modulus(cell.ballCenter) * Math.expm1((Math.PI / Math.SQRT2) * half)
    : Math.SQRT2 * half;

  const above = changetype<Cell>(parent);
  if (parent !== 0 && above.terms > 0) {
    setDownward(asBall(above, 1), asBall(cell, 0));
    inherit(above.series, above.terms, diskLocal);
    inherit(term(above.series, above.terms), above.terms, base + SERIES_AT);
    verticalTerms = above.terms;
    horizontalTerms = above.terms;
    sortSources(field, cell, above.near, above.nearCount);
  } else {
    v128.store(diskLocal, complex(real(field.constants), 0));
    v128.store(base + SERIES_AT, complex(imaginary(field.constants), 0));
    verticalTerms = 1;
    horizontalTerms = 1;
    store<usize>(base + STACK_AT, addressOf(field.plan.root));
    store<usize>(base + STACK_AT + 4, addressOf(field.plan.root) | MIRRORED);
    if (hasLattice) sortImages(field, cell);
    else sortSources(field, cell, base + STACK_AT, field.hasWall ? 2 : 1);
  }
  if (cell.isLeaf) takeOffInfinity(cell);
  keepSeries(field, cell);
  return cell;
}

/** A full arena is emptied, since any cell can be built again. */
export function rootCell(field: Field): Cell {
  if (arena().root === 0 || isArenaFull()) {
    arena().top = base + CELLS_AT;
    arena().imageBytes = 0;
    arena().root = changetype<usize>(buildCell(field, 0, field.center, field.half));
  }
  return changetype<Cell>(arena().root);
}

/** Bit 0 of `quarter` is set for the right half and bit 1 for the upper. */
export function quarterOf(field: Field, cell: Cell, quarter: i32): Cell {
  const slot = changetype<usize>(cell) + offsetof<Cell>("children") + 4 * quarter;
  if (load<usize>(slot) === 0) {
    const half = cell.half / 2;
    const center = add(cell.center, complex(quarter & 1 ? half : -half, quarter & 2 ? half : -half));
    store<usize>(slot, changetype<usize>(buildCell(field, changetype<usize>(cell), center, half)));
  }
  return changetype<Cell>(load<usize>(slot));
}

export function leafAt(field: Field, s: v128): Cell {
  let cell = rootCell(field);
  while (!cell.isLeaf) cell = quarterOf(field, cell, i64x2.bitmask(f64x2.ge(s, cell.center)));
  return cell;
}
