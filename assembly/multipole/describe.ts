// Writes the plan's translations as the shaders take them: dimensionless Möbius maps in f32, never a position.

import { conjugate, narrow, times } from "../complex";
import { roughLog2, smaller } from "../scalars";
import { base, bend, focusOf, setAcross, setDownward, setUpward, slope } from "./mobius";
import {
  addressOf,
  BALL_BYTES,
  Ball,
  ballAt,
  endOf,
  isDisk,
  leftOf,
  linkAt,
  logAllowedOn,
  MIRRORED,
  Plan,
  RATE_UNIT,
  rightOf,
  sourceOf,
} from "./plan";

/** f32 cannot tell more bits than this apart. */
const MOST_BITS: f64 = 23;
const TRANSLATION_BYTES: usize = 32;

// Flags of shaders/sample-translations.wgsl, beside the count of terms.
const CONJUGATED: i32 = 1 << 24;
const WITH_CONSTANT: i32 = 1 << 25;
const NEGATED: i32 = 1 << 26;

let cursor: usize = 0;

/** The shaders keep a cluster's order in `disk`, which only disks need otherwise. */
export function shaderOrder(ball: Ball): i32 {
  return isDisk(ball) ? ball.order : ball.disk;
}

/** Terms past the last sample fold back onto the first ones, which reach far, so a disk may need more than its order. */
export function sampleCount(plan: Plan, ball: Ball): i32 {
  if (!isDisk(ball)) return ball.disk;
  return ball.order + i32(smaller(ball.order, roughLog2((2 * ball.size) / plan.smallestSize) / ball.logDecay));
}

export function multipoleSlot(ball: Ball): u32 {
  return ball.start;
}

/** The disks' local series form a second vector after the first, and each cluster's follows its multipole series. */
export function localSlot(ball: Ball, vectorSlots: u32): u32 {
  return ball.start + (isDisk(ball) ? vectorSlots : ball.disk + 1);
}

/** The left or right child's address, or 0 for a disk. */
export function childOf(ball: Ball, right: bool): usize {
  return isDisk(ball) ? 0 : addressOf(right ? rightOf(ball) : leftOf(ball));
}

/** The most translations that `describeDownward` writes for this ball. */
export function mostTranslations(ball: Ball): i32 {
  return 2 * (ball.endLink - ball.firstLink) + 2;
}

/** Gives each cluster its order and slots, and returns how many slots there are in all. */
export function numberForShaders(plan: Plan, vectorSlots: u32, logAllowed: f32): f64 {
  let slots = 2 * f64(vectorSlots);
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) {
    const cluster = ballAt(at);
    if (isDisk(cluster)) continue;
    const bits = smaller(MOST_BITS, roughLog2(cluster.size) - logAllowedOn(cluster, logAllowed));
    cluster.disk = max(4, (i32(bits / -roughLog2(plan.separation)) + 4) & ~3);
    cluster.start = u32(slots);
    slots += 2 * (cluster.disk + 1);
  }
  return slots;
}

function write(mapBase: v128, mapSlope: v128, mapBend: v128, slot: u32, termsAndFlags: i32): void {
  narrow(cursor, mapBase);
  narrow(cursor + 8, mapSlope);
  narrow(cursor + 16, mapBend);
  store<u32>(cursor, slot, 24);
  store<i32>(cursor, termsAndFlags, 28);
  cursor += TRANSLATION_BYTES;
}

/**
 * The shaders sample a cluster's multipole series where it is used, 1/separation radii out, because on the ball itself
 * it converges too slowly. Its terms are kept scaled to that circle.
 */
function magnification(plan: Plan, source: Ball): f64 {
  return isDisk(source) ? 1 : 1 / plan.separation;
}

function writeUpward(plan: Plan, cluster: Ball, child: Ball): void {
  setUpward(child, cluster);
  const scale = magnification(plan, child);
  write(
    times(base, scale),
    times(slope, scale * plan.separation),
    times(bend, plan.separation),
    child.start,
    shaderOrder(child),
  );
}

/** Writes the translations into a cluster's multipole series, and returns how many they are. */
export function describeUpward(plan: Plan, cluster: Ball, output: usize): i32 {
  cursor = output;
  writeUpward(plan, cluster, leftOf(cluster));
  writeUpward(plan, cluster, rightOf(cluster));
  return 2;
}

/**
 * Writes the translations into a ball's local series, and returns how many they are. `parent` is 0 for the root.
 * `smooth` says that the sources' terms fall as the solution's do, which those of a rounding error do not.
 */
export function describeDownward(
  plan: Plan,
  target: Ball,
  parent: usize,
  vectorSlots: u32,
  logAllowed: f32,
  smooth: bool,
  output: usize,
): i32 {
  cursor = output;
  if (parent !== 0) {
    setDownward(ballAt(parent), target);
    write(base, slope, bend, localSlot(ballAt(parent), vectorSlots), shaderOrder(ballAt(parent)) | WITH_CONSTANT);
  }
  for (let i = target.firstLink; i < target.endLink; i++) {
    const link = linkAt(plan, i);
    const source = sourceOf(link.source);
    const bits =
      smaller(MOST_BITS, roughLog2(source.size) - logAllowedOn(target, logAllowed)) + source.logDecay + source.logTail;
    const rate = max(f64(RATE_UNIT), link.sourceRate * f64(RATE_UNIT) - (smooth ? 0 : f64(source.logDecay)));
    const terms = max(1, min(shaderOrder(source), i32(bits / rate)));
    const scale = magnification(plan, source);
    setAcross(link.source, target);
    const flags = link.source & MIRRORED ? CONJUGATED : 0;
    write(times(base, scale), times(slope, scale), bend, source.start, terms | flags);
    if (!source.shifted) continue;
    const atInfinity = f64x2.neg(conjugate(focusOf(link.source)));
    write(atInfinity, f64x2.splat(0), f64x2.splat(0), source.start, terms | flags | NEGATED);
  }
  return i32((cursor - output) / TRANSLATION_BYTES);
}
