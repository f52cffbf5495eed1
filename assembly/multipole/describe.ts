// Writes the tree as the shaders take it. shaders/multipole/records.wgsl explains the stages and the numbering.

import { GpuBall, GpuLeaf, NO_BALL } from "../generated";
import { add, complex, imaginary, modulus, narrow, real, squaredModulus, subtract, times } from "../numerics/complex";
import { larger } from "../numerics/scalars";
import {
  ABOVE_TOPS,
  addressOf,
  BALL_BYTES,
  Ball,
  ballAt,
  endOf,
  isDisk,
  leftOf,
  logAllowedOn,
  rightOf,
  term,
  yardstickOf,
} from "./ball";
import { Plan } from "./plan";

export const MAX_STAGES: i32 = 3;
/** The tree's peeled levels, and the halvings of more disks than memory holds. */
export const MAX_LEVELS: i32 = 64;
/** Anchors have this many bits, so that the difference of two fits an i32. */
const ANCHOR_BITS: i64 = 29;

// A census counts balls by group, in words: the stages, the levels below the roots, and the stages' heirs, which are
// the largest clusters below a higher stage.
export const CENSUS_STAGES: i32 = 0;
export const CENSUS_LEVELS: i32 = MAX_STAGES + 1;
export const CENSUS_HEIRS: i32 = CENSUS_LEVELS + MAX_LEVELS;
export const CENSUS_FOCI: i32 = CENSUS_HEIRS + MAX_STAGES + 1;
export const CENSUS_WORDS: i32 = (CENSUS_FOCI + 4) & ~3;

let root: usize = 0;
let limits: usize = 0;
let cursors: usize = 0;
let numbers: usize = 0;
let members: usize = 0;
let balls: usize = 0;
let leaves: usize = 0;
let perUnit: f64 = 0;
let withOrders = false;
let leastExtent: f64 = 0;

/** Above the roots it is MAX_STAGES + 1. */
function stageOf(ball: Ball): i32 {
  if (ball.role === ABOVE_TOPS) return MAX_STAGES + 1;
  let stage = 0;
  while (stage <= MAX_STAGES && ball.diskCount > load<i32>(limits + 4 * stage)) stage++;
  return stage;
}

/** Returns a group's cursor, and moves it on. */
function take(group: i32): u32 {
  const taken = load<u32>(cursors + 4 * group);
  store<u32>(cursors + 4 * group, taken + 1);
  return taken;
}

/** After `numberBalls`. */
export function numberOf(ball: Ball): u32 {
  return load<u32>(numberAt(ball));
}

function numberAt(ball: Ball): usize {
  return numbers + 4 * ((addressOf(ball) - root) / BALL_BYTES);
}

/** With `members` of 0 it only counts. `level` is −1 above the roots. */
function enrol(ball: Ball, level: i32, stageAbove: i32): void {
  const stage = stageOf(ball);
  const own = stage > MAX_STAGES ? -1 : level + 1;
  if (own >= 0) {
    const number = take(CENSUS_STAGES + stage);
    const place = take(CENSUS_LEVELS + own);
    const heir = own > 0 && stage > 0 && stage < stageAbove ? take(CENSUS_HEIRS + stage) : NO_BALL;
    if (members !== 0) {
      store<u32>(numberAt(ball), number);
      store<u32>(members + 4 * place, number);
      if (heir !== NO_BALL) store<u32>(members + 4 * heir, number);
    }
  }
  if (stage === 0) return;
  if (stage === 1) {
    for (let at = addressOf(ball); at < endOf(ball); at += BALL_BYTES)
      if (isDisk(ballAt(at))) enrol(ballAt(at), own, stage);
    return;
  }
  enrol(leftOf(ball), own, stage);
  enrol(rightOf(ball), own, stage);
}

/**
 * `stageLimits` has the most disks in a ball of each stage from 0 on. Call it first with zeros in `census` and with
 * `memberList` 0, for the counts. Then, with where each group begins in `census`, it numbers and lists the balls.
 */
export function numberBalls(plan: Plan, stageLimits: usize, census: usize, numberList: usize, memberList: usize): void {
  root = addressOf(plan.root);
  limits = stageLimits;
  cursors = census;
  numbers = numberList;
  members = memberList;
  enrol(plan.root, -1, 0);
}

function exponentFor(extent: f64): i64 {
  return (reinterpret<i64>(extent) >> 52) - 1022 - ANCHOR_BITS;
}

/** A bound on the coordinates of a lattice's balls and their near images, so that one exponent serves all. */
function latticeExtent(plan: Plan): f64 {
  return 4 * (modulus(plan.root.center) + plan.root.radius) + 16;
}

/** What a length of 1 is in the unit of a lattice's anchors. */
export function latticeScale(plan: Plan): f64 {
  return reinterpret<f64>((1023 - exponentFor(latticeExtent(plan))) << 52);
}

function writePlace(written: GpuBall, center: v128, radius: f64): void {
  const exponent = exponentFor(larger(larger(abs(real(center)), abs(imaginary(center))), larger(radius, leastExtent)));
  const scale = reinterpret<f64>((1023 - exponent) << 52);
  const scaled = times(center, scale);
  const anchor = f64x2.nearest(scaled);
  written.anchor = i64x2.extract_lane(i32x4.trunc_sat_f64x2_s_zero(anchor), 0);
  written.offset = narrow(subtract(scaled, anchor));
  written.exponent = i32(exponent);
  written.radius = f32(radius * scale);
}

function writtenBall(number: u32): GpuBall {
  return changetype<GpuBall>(balls + usize(number) * offsetof<GpuBall>());
}

function writeLeaf(disk: Ball, number: u32): void {
  const leaf = changetype<GpuLeaf>(leaves + usize(number) * offsetof<GpuLeaf>());
  leaf.index = disk.leaf.index;
  leaf.yardstick = f32(yardstickOf(disk) * perUnit);
  leaf.positionScale = withOrders ? disk.leaf.positionScale : 1;
  leaf.start = disk.leaf.start;
  leaf.order = disk.basis.order;
  if (!withOrders || !disk.basis.shifted) return;
  const focus = disk.basis.focus;
  const written = writtenBall(number);
  written.focus = take(CENSUS_FOCI);
  written.shift = narrow(focus);
  writePlace(
    writtenBall(written.focus),
    add(disk.center, times(focus, disk.radius)),
    disk.radius * (1 - squaredModulus(focus)),
  );
}

/** The first disk after a ball in preorder. */
function nextDisk(ball: Ball): Ball {
  let at = addressOf(ball) + BALL_BYTES;
  while (!isDisk(ballAt(at))) at += BALL_BYTES;
  return ballAt(at);
}

function write(ball: Ball, parent: u32, next: u32): void {
  const stage = stageOf(ball);
  if (stage > MAX_STAGES) {
    write(leftOf(ball), NO_BALL, NO_BALL);
    write(rightOf(ball), NO_BALL, NO_BALL);
    return;
  }
  const number = load<u32>(numberAt(ball));
  const written = writtenBall(number);
  writePlace(written, ball.center, ball.radius);
  written.left = isDisk(ball) ? 0 : load<u32>(numberAt(stage === 1 ? nextDisk(ball) : leftOf(ball)));
  written.next = next;
  written.parent = parent;
  written.stage = stage;
  written.strictness = -logAllowedOn(ball, 0);
  written.size = f32(ball.basis.size * perUnit);
  written.logDecay = ball.basis.logDecay;
  written.focus = number;
  written.shift = 0;
  if (isDisk(ball)) {
    writeLeaf(ball, number);
    return;
  }
  if (stage === 1) {
    for (let disk = nextDisk(ball); endOf(disk) < endOf(ball); disk = nextDisk(disk))
      write(disk, number, load<u32>(numberAt(nextDisk(disk))));
    write(ballAt(endOf(ball) - BALL_BYTES), number, next);
    return;
  }
  write(leftOf(ball), number, load<u32>(numberAt(rightOf(ball))));
  write(rightOf(ball), number, next);
}

/** Writes the balls that `numberBalls` has numbered. The datum goes at the census's cursor for foci, and any foci after it. */
export function describeBalls(
  plan: Plan,
  stageLimits: usize,
  census: usize,
  numberList: usize,
  ballList: usize,
  leafList: usize,
  unit: f64,
  hasOrders: bool,
): void {
  root = addressOf(plan.root);
  limits = stageLimits;
  cursors = census;
  numbers = numberList;
  balls = ballList;
  leaves = leafList;
  perUnit = 1 / unit;
  withOrders = hasOrders;
  leastExtent = plan.latticeAt === 0 ? 0 : latticeExtent(plan);
  writePlace(writtenBall(take(CENSUS_FOCI)), plan.hasDatum ? plan.datum : complex(0, 0), plan.hasDatum ? 0 : 1);
  write(plan.root, NO_BALL, NO_BALL);
}

export function countFoci(plan: Plan): i32 {
  let count = 0;
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) count += i32(ballAt(at).basis.shifted);
  return count;
}

/** Writes factor·vector in f32. */
export function narrowVector(vector: usize, slots: i32, factor: f64, output: usize): void {
  for (let k = 0; k < slots; k++) store<u64>(output + 8 * k, narrow(times(v128.load(term(vector, k)), factor)));
}
