// Packs the ball tree for the shaders. shaders/multipole/records.wgsl explains the stages and the numbering.

import { GpuBall, GpuLeaf, NO_BALL } from "../generated";
import { add, complex, imaginary, modulus, narrow, real, squaredModulus, subtract, times } from "../numerics/complex";
import { larger } from "../numerics/scalars";
import {
  ABOVE_ROOTS,
  addressOf,
  BALL_BYTES,
  Ball,
  endOf,
  errorScaleOf,
  firstDisk,
  isDisk,
  leftOf,
  logToleranceOn,
  nextDisk,
  rightOf,
  term,
} from "./ball";
import { MAX_LEVELS, Plan } from "./plan";

/** Stages above the disks. Each costs a dispatch in either pass, and fewer make the lists of M2M and L2L longer. */
export const MAX_STAGES: i32 = 3;
/** Anchors have this many bits, so that the difference of two fits an i32. */
const ANCHOR_BITS: i64 = 29;

// Offsets, in words, of the counters of a counting sort of the balls: by stage, by level below the roots, and by stage
// again for the stage roots, which are the largest clusters below a higher stage.
export const STAGE_COUNTERS: i32 = 0;
export const LEVEL_COUNTERS: i32 = MAX_STAGES + 1;
export const STAGE_ROOT_COUNTERS: i32 = LEVEL_COUNTERS + MAX_LEVELS;
export const FOCUS_COUNTER: i32 = STAGE_ROOT_COUNTERS + MAX_STAGES + 1;
export const COUNTER_WORDS: i32 = (FOCUS_COUNTER + 4) & ~3;

let root: usize = 0;
let limits: usize = 0;
let counterList: usize = 0;
let numbers: usize = 0;
let members: usize = 0;
let balls: usize = 0;
let leaves: usize = 0;
let inverseUnit: f64 = 0;
let withOrders = false;
let minExtent: f64 = 0;

/** Above the roots it is MAX_STAGES + 1. */
function stageOf(ball: Ball): i32 {
  if (ball.role === ABOVE_ROOTS) return MAX_STAGES + 1;
  let stage = 0;
  while (stage <= MAX_STAGES && ball.diskCount > load<i32>(limits + 4 * stage)) stage++;
  return stage;
}

/** Returns a counter's value, and increments it. */
function nextIndex(group: i32): u32 {
  const taken = load<u32>(counterList + 4 * group);
  store<u32>(counterList + 4 * group, taken + 1);
  return taken;
}

/** A ball's number on the GPU. `numberBalls` must have run. */
export function numberOf(ball: Ball): u32 {
  return load<u32>(numberAt(ball));
}

function numberAt(ball: Ball): usize {
  return numbers + 4 * ((addressOf(ball) - root) / BALL_BYTES);
}

/** With `members` of 0 it only counts. `level` is −1 above the roots. */
function register(ball: Ball, level: i32, stageAbove: i32): void {
  const stage = stageOf(ball);
  const ownLevel = stage > MAX_STAGES ? -1 : level + 1;
  if (ownLevel >= 0) {
    const number = nextIndex(STAGE_COUNTERS + stage);
    const levelIndex = nextIndex(LEVEL_COUNTERS + ownLevel);
    const stageRoot =
      ownLevel > 0 && stage > 0 && stage < stageAbove ? nextIndex(STAGE_ROOT_COUNTERS + stage) : NO_BALL;
    if (members !== 0) {
      store<u32>(numberAt(ball), number);
      store<u32>(members + 4 * levelIndex, number);
      if (stageRoot !== NO_BALL) store<u32>(members + 4 * stageRoot, number);
    }
  }
  if (stage === 0) return;
  if (stage === 1) {
    for (let disk = firstDisk(ball); disk; disk = nextDisk(ball, disk)) register(disk, ownLevel, stage);
    return;
  }
  register(leftOf(ball), ownLevel, stage);
  register(rightOf(ball), ownLevel, stage);
}

/**
 * `maxDisks` has the most disks in a ball of each stage from 0 on. Call it first with zeros in `counters` and
 * `memberList` 0, to count. Then, with each group's start in `counters`, it numbers and lists the balls.
 */
export function numberBalls(plan: Plan, maxDisks: usize, counters: usize, numberList: usize, memberList: usize): void {
  root = addressOf(plan.root);
  limits = maxDisks;
  counterList = counters;
  numbers = numberList;
  members = memberList;
  register(plan.root, -1, 0);
}

function exponentFor(extent: f64): i64 {
  return (reinterpret<i64>(extent) >> 52) - 1022 - ANCHOR_BITS;
}

/** A bound on the coordinates of a lattice's balls and their near images, so that all can have one exponent. */
function latticeExtent(plan: Plan): f64 {
  return 4 * (modulus(plan.root.center) + plan.root.radius) + 16;
}

/** The length 1 in the unit of a lattice's anchors. */
export function latticeScale(plan: Plan): f64 {
  return reinterpret<f64>((1023 - exponentFor(latticeExtent(plan))) << 52);
}

function packPosition(packed: GpuBall, center: v128, radius: f64): void {
  const exponent = exponentFor(larger(larger(abs(real(center)), abs(imaginary(center))), larger(radius, minExtent)));
  const scale = reinterpret<f64>((1023 - exponent) << 52);
  const scaled = times(center, scale);
  const anchor = f64x2.nearest(scaled);
  packed.anchor = i64x2.extract_lane(i32x4.trunc_sat_f64x2_s_zero(anchor), 0);
  packed.offset = narrow(subtract(scaled, anchor));
  packed.exponent = i32(exponent);
  packed.radius = f32(radius * scale);
}

function packedBall(number: u32): GpuBall {
  return changetype<GpuBall>(balls + usize(number) * offsetof<GpuBall>());
}

/** The relative error of a positive number's mantissa in f32. The number itself may lie beyond f32's range. */
function roundingOf(value: f64): f32 {
  const mantissa = reinterpret<f64>((reinterpret<u64>(value) & ((1 << 52) - 1)) | (1023 << 52));
  return f32(mantissa / f64(f32(mantissa)) - 1);
}

function packLeaf(disk: Ball, number: u32): void {
  const leaf = changetype<GpuLeaf>(leaves + usize(number) * offsetof<GpuLeaf>());
  leaf.index = disk.leaf.index;
  leaf.errorScale = f32(errorScaleOf(disk) * inverseUnit);
  leaf.positionScale = withOrders ? disk.leaf.positionScale : 1;
  leaf.start = disk.leaf.start;
  leaf.order = disk.basis.order;
  leaf.radiusRounding = roundingOf(disk.radius);
  if (!withOrders || !disk.basis.hasFocus) return;
  const focus = disk.basis.focus;
  const packed = packedBall(number);
  packed.focusBall = nextIndex(FOCUS_COUNTER);
  packed.focus = narrow(focus);
  const radius = disk.radius * (1 - squaredModulus(focus));
  packPosition(packedBall(packed.focusBall), add(disk.center, times(focus, disk.radius)), radius);
}

function packSubtree(ball: Ball, parent: u32, next: u32): void {
  const stage = stageOf(ball);
  if (stage > MAX_STAGES) {
    packSubtree(leftOf(ball), NO_BALL, NO_BALL);
    packSubtree(rightOf(ball), NO_BALL, NO_BALL);
    return;
  }
  const number = numberOf(ball);
  const packed = packedBall(number);
  packPosition(packed, ball.center, ball.radius);
  packed.left = isDisk(ball) ? 0 : numberOf(stage === 1 ? firstDisk(ball) : leftOf(ball));
  packed.next = next;
  packed.parent = parent;
  packed.stage = stage;
  packed.extraBits = -logToleranceOn(ball, 0);
  packed.size = f32(ball.basis.size * inverseUnit);
  packed.logDecay = ball.basis.logDecay;
  packed.focusBall = number;
  packed.focus = 0;
  if (isDisk(ball)) {
    packLeaf(ball, number);
    return;
  }
  if (stage === 1) {
    for (let disk = firstDisk(ball); disk; disk = nextDisk(ball, disk))
      packSubtree(disk, number, endOf(disk) < endOf(ball) ? numberOf(nextDisk(ball, disk)) : next);
    return;
  }
  packSubtree(leftOf(ball), number, numberOf(rightOf(ball)));
  packSubtree(rightOf(ball), number, next);
}

/** Packs the balls just after `numberBalls`. The datum goes at FOCUS_COUNTER's value, and any foci after it. */
export function packBalls(plan: Plan, ballList: usize, leafList: usize, unit: f64, hasOrders: bool): void {
  balls = ballList;
  leaves = leafList;
  inverseUnit = 1 / unit;
  withOrders = hasOrders;
  minExtent = plan.latticeAt === 0 ? 0 : latticeExtent(plan);
  packPosition(packedBall(nextIndex(FOCUS_COUNTER)), plan.hasDatum ? plan.datum : complex(0, 0), plan.hasDatum ? 0 : 1);
  packSubtree(plan.root, NO_BALL, NO_BALL);
}

export function countFoci(plan: Plan): i32 {
  let count = 0;
  for (let disk = firstDisk(plan.root); disk; disk = nextDisk(plan.root, disk)) count += i32(disk.basis.hasFocus);
  return count;
}

/** Writes factor·vector in f32. */
export function packVector(vector: usize, slots: i32, factor: f64, output: usize): void {
  for (let k = 0; k < slots; k++) store<u64>(output + 8 * k, narrow(times(v128.load(term(vector, k)), factor)));
}
