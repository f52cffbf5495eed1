// The downward pass of the FMM, on an adaptive quadtree in s. Each cell has a local expansion of all that is far from
// it, and a near list. Cells are built when a point first falls in them, so few points cost little among many disks.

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
  SECOND,
  seriesOf,
  sourceOf,
  term,
} from "../../multipole/ball";
import { childOfImage, makeImage } from "../../multipole/images";
import { centerOf } from "../../multipole/interaction-lists";
import {
  computeLatticeSums,
  FarInteraction,
  latticeRootAt,
  m2lFar,
  maxRootRadius,
  rowOf,
  setFarSource,
} from "../../multipole/lattice";
import { diskLocal } from "../../multipole/layout";
import { m2lList } from "../../multipole/m2l-list";
import { addComposition, setL2lMap, valueAtInfinity } from "../../multipole/mobius";
import { INTERACTION_BYTES, Interaction } from "../../multipole/plan";
import { computeRates } from "../../multipole/rates";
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
  allocateImage,
  arena,
  arenaStart,
  BALLS_AT,
  BATCH_AT,
  BATCH_SIZE,
  CELLS_AT,
  isArenaFull,
  STACK_AT,
  STACK_BYTES,
  secondLocal,
} from "./arena";
import { Field } from "./field";

/** A cell with more near disks is split. More makes fewer cells, and more direct sums at each point. */
const MAX_NEAR: i32 = 3;
/** A cell this small, relative to its smallest near disk, is not split. Less would refine further into narrow gaps. */
const MIN_CELL_RATIO: f64 = 0.35;
/** A channel's cell with a larger half-side has no expansion, because its image wraps too far around u = 0. */
const MAX_CHANNEL_HALF: f64 = 0.15;

@unmanaged
export class Cell {
  center: v128;
  /** The centre and radius of a ball that holds the cell's image in u. The expansions are in (u − centre)/radius. */
  ballCenter: v128;
  radius: f64;
  half: f64;
  /** The addresses of the four children, or 0 for those not yet built. */
  children: v128;
  /** The first sum's local expansion, and then the second's. */
  series: usize;
  terms: i32;
  /** The near list: flagged addresses of the balls that are too close for M2L. In a leaf they are all disks. */
  near: usize;
  nearCount: i32;
  isLeaf: bool;
  /** Whether every cell below it has been built for the shaders. */
  isComplete: bool;
}

const CELL_BYTES: usize = (offsetof<Cell>() + 15) & ~15;

let batchBytes: usize = 0;
let firstTerms: i32 = 0;
let secondTerms: i32 = 0;

function childOfSource(field: Field, flagged: usize, isLeft: bool): usize {
  const source = sourceOf(flagged);
  if (source.role === IMAGE) return childOfImage(field.plan, flagged, isLeft, allocateImage());
  return addressOf(isLeft ? leftOf(source) : rightOf(source)) | (flagged & MIRRORED);
}

/** u at a point s of a channel. */
export function channelU(s: v128): v128 {
  const angle = (Math.PI / 2) * imaginary(s);
  return times(complex(-Math.sin(angle), Math.cos(angle)), Math.exp((Math.PI / 2) * real(s)));
}

function asBall(cell: Cell, slot: usize): Ball {
  const ball = ballAt(arenaStart + BALLS_AT + slot * BALL_BYTES);
  ball.center = cell.ballCenter;
  ball.radius = cell.radius;
  return ball;
}

/** M2L of the pending batch of interactions, for both sums. */
function flushBatch(field: Field, target: Ball): void {
  const first = arenaStart + BATCH_AT;
  const second = first + BATCH_SIZE * INTERACTION_BYTES;
  const limit = field.logTolerance;
  firstTerms = m2lList(target, first, first + batchBytes, diskLocal, firstTerms, MAX_CLUSTER_TERMS, limit);
  secondTerms = m2lList(target, second, second + batchBytes, secondLocal(), secondTerms, MAX_CLUSTER_TERMS, limit);
  batchBytes = 0;
}

function addInteraction(field: Field, target: Ball, flagged: usize): void {
  const at = arenaStart + BATCH_AT + batchBytes;
  changetype<Interaction>(at).source = flagged;
  computeRates(changetype<Interaction>(at), target);
  store<u64>(at + BATCH_SIZE * INTERACTION_BYTES, load<u64>(at));
  changetype<Interaction>(at + BATCH_SIZE * INTERACTION_BYTES).source |= SECOND;
  batchBytes += INTERACTION_BYTES;
  if (batchBytes === BATCH_SIZE * INTERACTION_BYTES) flushBatch(field, target);
}

/** L2L from a parent's local expansion to its child's. */
function localToLocal(from: usize, terms: i32, to: usize): void {
  v128.store(to, v128.load(from));
  clear(term(to, 1), term(to, terms));
  addComposition(from, terms - 1, false, to, terms);
}

/** Traverses the parent's near list. Well-separated balls enter the cell's expansions by M2L; the rest stay near. */
function classifySources(field: Field, cell: Cell, from: usize, count: i32): void {
  const target = asBall(cell, 0);
  const margin = 1 / field.plan.separation - 1;
  const limit = arenaStart + STACK_AT + STACK_BYTES;
  let disks = 0;
  let minRadius: f64 = Infinity;
  for (let i = 0; i < count; i++) {
    let top = limit - 4;
    store<usize>(top, load<usize>(from + 4 * i));
    while (top < limit) {
      const flagged = load<usize>(top);
      const source = sourceOf(flagged);
      const minDistance =
        source.radius + cell.radius + margin * (isDisk(source) ? cell.radius : max(cell.radius, source.radius));
      if (squaredModulus(subtract(cell.ballCenter, centerOf(flagged))) >= minDistance * minDistance) {
        addInteraction(field, target, flagged);
        top += 4;
      } else if (!isDisk(source) && (source.radius > cell.radius || source.diskCount <= MAX_NEAR)) {
        store<usize>(top, childOfSource(field, flagged, false));
        top -= 4;
        store<usize>(top, childOfSource(field, flagged, true));
      } else {
        store<usize>(cell.near + 4 * cell.nearCount++, flagged);
        disks += source.diskCount;
        minRadius = smaller(minRadius, source.radius);
        top += 4;
      }
    }
  }
  flushBatch(field, target);
  cell.isLeaf = disks <= MAX_NEAR || cell.radius <= MIN_CELL_RATIO * minRadius;
}

/** In a lattice, adds each top-level ball's far images to the first sum's expansion, and classifies the near ones. */
function classifyImages(field: Field, cell: Cell): void {
  const plan = field.plan;
  const target = asBall(cell, 0);
  const far = changetype<FarInteraction>(arenaStart + BATCH_AT);
  const first = cell.near;
  for (let i = 0; i < 2 * plan.lattice.rootCount; i++) {
    const source = latticeRootAt(plan.lattice, i >> 1).ball;
    setFarSource(plan.lattice, far, addressOf(source) | (i & 1 ? MIRRORED : 0), target);
    computeLatticeSums(plan, far, target, secondLocal(), true);
    firstTerms = m2lFar(far, target, diskLocal, firstTerms, MAX_CLUSTER_TERMS, field.logTolerance);
    for (let column = far.firstColumn; column <= far.lastColumn; column++) {
      for (let row = far.firstRow; row <= far.lastRow; row++, cell.near += 4)
        store<usize>(cell.near, makeImage(plan, allocateImage(), source, column, rowOf(far, row)));
    }
  }
  v128.store(secondLocal(), complex(0, 0));
  classifySources(field, cell, first, i32((cell.near - first) >> 2));
}

/** Each disk's contribution must vanish at infinity, which the series of a disk with a focus does not by itself. */
function subtractValuesAtInfinity(cell: Cell): void {
  for (let i = 0; i < cell.nearCount; i++) {
    const flagged = load<usize>(cell.near + 4 * i);
    for (let sum: usize = 0; sum < 2 && sourceOf(flagged).basis.hasFocus; sum++) {
      const disk = sourceOf(flagged);
      const value = valueAtInfinity(disk, seriesOf(flagged + sum * SECOND).at, disk.basis.order);
      const constant = sum === 0 ? diskLocal : secondLocal();
      v128.store(constant, subtract(v128.load(constant), flagged & MIRRORED ? conjugate(value) : value));
    }
  }
}

/** Truncates the two local expansions, and stores them in the arena after the near list. */
function storeExpansions(field: Field, cell: Cell): void {
  const second = secondLocal();
  let terms = max(firstTerms, secondTerms);
  clear(term(diskLocal, firstTerms), term(diskLocal, terms));
  clear(term(second, secondTerms), term(second, terms));
  const negligible = crudePower2(2 * field.logTolerance);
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
  const isTooWideForLattice = hasLattice && Math.SQRT2 * half > maxRootRadius(field.plan.lattice);
  if (isTooWideForLattice || (field.isChannel && half > MAX_CHANNEL_HALF)) {
    arena().top = cell.near;
    return cell;
  }
  cell.ballCenter = field.isChannel ? channelU(center) : center;
  cell.radius = field.isChannel
    ? modulus(cell.ballCenter) * Math.expm1((Math.PI / Math.SQRT2) * half)
    : Math.SQRT2 * half;

  const parentCell = changetype<Cell>(parent);
  if (parent !== 0 && parentCell.terms > 0) {
    setL2lMap(asBall(parentCell, 1), asBall(cell, 0));
    localToLocal(parentCell.series, parentCell.terms, diskLocal);
    localToLocal(term(parentCell.series, parentCell.terms), parentCell.terms, secondLocal());
    firstTerms = parentCell.terms;
    secondTerms = parentCell.terms;
    classifySources(field, cell, parentCell.near, parentCell.nearCount);
  } else {
    v128.store(diskLocal, complex(real(field.constants), 0));
    v128.store(secondLocal(), complex(imaginary(field.constants), 0));
    firstTerms = 1;
    secondTerms = 1;
    store<usize>(arenaStart + STACK_AT, addressOf(field.plan.root));
    store<usize>(arenaStart + STACK_AT + 4, addressOf(field.plan.root) | MIRRORED);
    if (hasLattice) classifyImages(field, cell);
    else classifySources(field, cell, arenaStart + STACK_AT, field.hasWall ? 2 : 1);
  }
  if (cell.isLeaf) subtractValuesAtInfinity(cell);
  storeExpansions(field, cell);
  return cell;
}

/** A full arena is emptied, since any cell can be built again. */
export function rootCell(field: Field): Cell {
  if (arena().root === 0 || isArenaFull()) {
    arena().top = arenaStart + CELLS_AT;
    arena().imageBytes = 0;
    arena().root = changetype<usize>(buildCell(field, 0, field.center, field.half));
  }
  return changetype<Cell>(arena().root);
}

/** A child, built on demand. Bit 0 of `quadrant` is set for the right half, and bit 1 for the upper. */
export function childCell(field: Field, cell: Cell, quadrant: i32): Cell {
  const slot = changetype<usize>(cell) + offsetof<Cell>("children") + 4 * quadrant;
  if (load<usize>(slot) === 0) {
    const half = cell.half / 2;
    const center = add(cell.center, complex(quadrant & 1 ? half : -half, quadrant & 2 ? half : -half));
    store<usize>(slot, changetype<usize>(buildCell(field, changetype<usize>(cell), center, half)));
  }
  return changetype<Cell>(load<usize>(slot));
}

export function leafAt(field: Field, s: v128): Cell {
  let cell = rootCell(field);
  while (!cell.isLeaf) cell = childCell(field, cell, i64x2.bitmask(f64x2.ge(s, cell.center)));
  return cell;
}
