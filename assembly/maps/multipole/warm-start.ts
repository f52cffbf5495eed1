// The warm start for a scene in which a few disks differ. It updates the residual without a full product: unchanged
// disks lose the field of the old disks and gain that of the new, and only the new ones need a direct sum.

import { addressOf, Ball, ballAt, firstDisk, MIRRORED, nextDisk, seriesIn, setDecay, term } from "../../multipole/ball";
import { diskLocal, useScratch } from "../../multipole/layout";
import { m2lList } from "../../multipole/m2l-list";
import { INTERACTION_BYTES, Interaction, Plan, taskRoot } from "../../multipole/plan";
import { computeRates } from "../../multipole/rates";
import { centerAt, radiusAt } from "../../multipole/tree";
import { boundSeries } from "../../multipole/upward-pass";
import { add, complex, conjugate, times } from "../../numerics/complex";
import { clear, roughLog2 } from "../../numerics/scalars";
import { subtractFromForcing } from "./forcing";

/** Interactions in one call of M2L. More spreads the call's overhead, and takes more scratch space. */
const BATCH_SIZE: usize = 64;
export const BATCH_BYTES: usize = BATCH_SIZE * INTERACTION_BYTES;

/** Copies each disk's series from an earlier vector, up to the lower order. The rest of `vector` must hold zeros. */
export function copySeries(
  vector: usize,
  disks: usize,
  count: i32,
  earlier: usize,
  origins: usize,
  starts: usize,
  orders: usize,
): void {
  for (let j = 0; j < count; j++) {
    const disk = ballAt(load<usize>(disks + 4 * j));
    const origin = load<i32>(origins + 4 * j);
    if (origin < 0) continue;
    const from = term(earlier, load<i32>(starts + 4 * origin));
    const to = seriesIn(vector, disk);
    const last = min(disk.basis.order, load<i32>(orders + 4 * origin));
    for (let k = 0; k <= last; k++) v128.store(term(to, k), v128.load(term(from, k)));
  }
}

/** Flags and lists the disks that are new, or differ from their origins in circle or focus. Returns their count. */
export function markMoved(disks: usize, count: i32, origins: usize, circles: usize, foci: usize, list: usize): i32 {
  let moved = 0;
  for (let j = 0; j < count; j++) {
    const disk = ballAt(load<usize>(disks + 4 * j));
    const origin = load<i32>(origins + 4 * j);
    disk.moved =
      origin < 0 ||
      disk.radius !== radiusAt(circles, origin) ||
      v128.any_true(f64x2.ne(disk.center, centerAt(circles, origin))) ||
      v128.any_true(f64x2.ne(disk.basis.focus, v128.load(foci + 16 * origin)));
    if (disk.moved) store<i32>(list + 4 * moved++, j);
  }
  return moved;
}

/** Makes a ghost: a source outside the tree that cancels an old disk. `series` must be the old one negated. */
export function makeGhost(
  ghost: Ball,
  x: f64,
  y: f64,
  radius: f64,
  focusX: f64,
  focusY: f64,
  series: usize,
  order: i32,
): void {
  ghost.center = complex(x, y);
  ghost.radius = radius;
  ghost.basis.focus = complex(focusX, focusY);
  ghost.basis.hasFocus = focusX !== 0 || focusY !== 0;
  ghost.series.at = series;
  ghost.diskCount = 2;
  setDecay(ghost, 0);
  boundSeries(ghost, order, -400);
}

let batch: usize = 0;
let batchEnd: usize = 0;
let localTerms: i32 = 0;

function flush(target: Ball, logTolerance: f32): void {
  localTerms = m2lList(target, batch, batchEnd, diskLocal, localTerms, target.basis.order + 1, logTolerance);
  batchEnd = batch;
}

function addSource(target: Ball, tagged: usize, logTolerance: f32): void {
  const interaction = changetype<Interaction>(batchEnd);
  interaction.source = tagged;
  computeRates(interaction, target);
  batchEnd += INTERACTION_BYTES;
  if (batchEnd === batch + BATCH_BYTES) flush(target, logTolerance);
}

/** `sources` lists the moved disks and the ghosts. P2M must have run on `solution`. */
export function updateResidual(
  task: i32,
  thread: i32,
  plan: Plan,
  sources: usize,
  sourceCount: i32,
  solution: usize,
  residual: usize,
  sign: f64,
  logTolerance: f32,
  work: usize,
): void {
  useScratch(plan, thread);
  batch = work + usize(thread) * BATCH_BYTES;
  batchEnd = batch;
  const root = taskRoot(plan, task);
  for (let disk = firstDisk(root); disk; disk = nextDisk(root, disk)) {
    const ownSolution = seriesIn(solution, disk);
    const ownResidual = seriesIn(residual, disk);
    localTerms = 0;
    if (disk.moved) {
      // The errors of so many direct translations add up.
      const stricter: f32 = logTolerance - f32(roughLog2(plan.root.diskCount) / 2);
      subtractFromForcing(plan, disk, ownSolution, ownResidual, sign);
      clear(ownSolution, ownSolution + 16);
      for (let other = firstDisk(plan.root); other; other = nextDisk(plan.root, other)) {
        if (other !== disk) addSource(disk, addressOf(other), stricter);
        if (plan.isMirrored) addSource(disk, addressOf(other) | MIRRORED, stricter);
      }
      flush(disk, stricter);
    } else {
      for (let i = 0; i < sourceCount; i++) addSource(disk, load<usize>(sources + 4 * i), logTolerance);
      for (let i = 0; i < sourceCount && plan.isMirrored; i++)
        addSource(disk, load<usize>(sources + 4 * i) | MIRRORED, logTolerance);
      flush(disk, logTolerance);
    }
    if (localTerms > 0) v128.store(ownSolution, add(v128.load(ownSolution), v128.load(diskLocal)));
    for (let l = 1; l < localTerms; l++) {
      const change = times(conjugate(v128.load(term(diskLocal, l))), sign);
      v128.store(term(ownResidual, l), add(v128.load(term(ownResidual, l)), change));
    }
  }
}
