// M2L over one target's interaction list. Each translation is truncated by its source's strength in the current
// product, so weak sources cost little or nothing. With the rates σ and τ of rates.ts, in bits a term, source term k adds
// about 2^(logStrength − kσ − lτ) to target term l. So with B = logStrength − logTolerance, only k ≤ B/σ matters, and
// since k ≥ 1, only l ≤ (B − σ)/τ. An interaction with B ≤ σ is skipped.

import { add, conjugate, highs, lows, subtract } from "../numerics/complex";
import { clear } from "../numerics/scalars";
import { Ball, HAS_FOCUS, MIRRORED, seriesOf, sourceOf, term } from "./ball";
import { laneSums, QUEUE_BYTES, queue } from "./layout";
import { m2lPair } from "./m2l";
import { addComposition, setM2lMap, valueAtInfinity } from "./mobius";
import { INTERACTION_BYTES, Interaction, RATE_UNIT } from "./plan";

/** An interaction that is not negligible, with the numbers of terms that it needs. */
@unmanaged
class Job {
  source: usize;
  rates: u32;
  sourceTerms: i32;
  targetTerms: i32;
}

const JOB_BYTES: usize = offsetof<Job>();
const BATCH_SIZE: usize = QUEUE_BYTES / JOB_BYTES;

/** Sets a job's term counts, before any cap, and returns them in lanes 0 and 1. */
function countTerms(job: Job, logTolerance: f32): v128 {
  const rates = f32x4.convert_i32x4_s(
    i32x4.extend_low_i16x8_u(v128.load32_splat(changetype<usize>(job), offsetof<Job>("rates"))),
  );
  const bits = f32x4.splat((seriesOf(job.source).logStrength - logTolerance) / RATE_UNIT);
  // B/σ, and (B − σ)/τ + 1.
  const counts = f32x4.div(f32x4.add(bits, f32x4.sub(rates, v128.shuffle<f32>(rates, rates, 0, 0, 0, 0))), rates);
  v128.store64_lane(changetype<usize>(job), i32x4.trunc_sat_f32x4_s(counts), 0, offsetof<Job>("sourceTerms"));
  return counts;
}

/** M2L where the source or the target has a focus. */
function m2lWithFocus(target: Ball, job: Job, local: usize, capacity: i32): void {
  const source = sourceOf(job.source);
  const series = seriesOf(job.source);
  const terms = min(series.terms, job.sourceTerms);
  const mirrored = (job.source & MIRRORED) !== 0;
  setM2lMap(job.source, target);
  addComposition(series.at, terms, mirrored, local, min(capacity, job.targetTerms));
  // Each disk's part of the sum vanishes at infinity, as a cluster's series does.
  const atInfinity = valueAtInfinity(source, series.at, terms);
  v128.store(local, subtract(v128.load(local), mirrored ? conjugate(atInfinity) : atInfinity));
}

/**
 * Adds the interactions at `from` up to `to` to the local expansion `local`, which has `count` terms and can hold
 * `capacity`. The error of each is about 2^logTolerance. Returns the new count.
 */
export function m2lList(
  target: Ball,
  from: usize,
  to: usize,
  local: usize,
  count: i32,
  capacity: i32,
  logTolerance: f32,
): i32 {
  let terms = count;
  let cleared = 0;
  for (let batch = from; batch < to; batch += BATCH_SIZE * INTERACTION_BYTES) {
    const batchEnd = min(to, batch + BATCH_SIZE * INTERACTION_BYTES);
    // Whether an interaction is negligible is unpredictable, so it is decided without a branch.
    const first = queue;
    let queueEnd = first;
    for (let at = batch; at < batchEnd; at += INTERACTION_BYTES) {
      const entry = changetype<Interaction>(at);
      const job = changetype<Job>(queueEnd);
      job.source = entry.source;
      job.rates = load<u32>(at, offsetof<Interaction>("sourceRate"));
      const bits = seriesOf(entry.source).logStrength - logTolerance;
      queueEnd += usize(bits > f32(i32(entry.sourceRate)) * RATE_UNIT) * JOB_BYTES;
    }
    if (queueEnd === first) continue;

    let maxCounts = f32x4.splat(0);
    for (let at = first; at < queueEnd; at += JOB_BYTES)
      maxCounts = f32x4.pmax(maxCounts, countTerms(changetype<Job>(at), logTolerance));

    const padded = (min(capacity, i32x4.extract_lane(i32x4.trunc_sat_f32x4_s(maxCounts), 1)) + 3) & ~3;
    clear(laneSums + 32 * cleared, laneSums + 32 * padded);
    cleared = max(cleared, padded);
    clear(term(local, terms), term(local, min(capacity, padded)));
    terms = max(terms, min(capacity, padded));

    for (let at = first; at < queueEnd; at += JOB_BYTES) {
      const job = changetype<Job>(at);
      if (job.source & HAS_FOCUS) {
        m2lWithFocus(target, job, local, capacity);
        continue;
      }
      const next = changetype<Job>(at + JOB_BYTES);
      const paired = at + JOB_BYTES < queueEnd && !(next.source & HAS_FOCUS);
      const partner = paired ? next : job;
      const sourceTerms = max(
        min(job.sourceTerms, seriesOf(job.source).terms),
        min(partner.sourceTerms, seriesOf(partner.source).terms),
      );
      const targetTerms = min(capacity, max(job.targetTerms, partner.targetTerms));
      m2lPair(target, job.source, partner.source, paired ? seriesOf(next.source).terms : 0, sourceTerms, targetTerms);
      if (paired) at += JOB_BYTES;
    }
  }

  for (let l = 0; l < min(cleared, capacity); l++) {
    const re = v128.load(laneSums + 32 * l);
    const im = v128.load(laneSums + 32 * l, 16);
    v128.store(term(local, l), add(v128.load(term(local, l)), add(lows(re, im), highs(re, im))));
  }
  return terms;
}
