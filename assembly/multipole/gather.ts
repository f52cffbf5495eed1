// The local series of one target from a list of links. Each link is cut where its terms stop mattering, given how
// strong its source is in this very product, so weak sources cost little or nothing.

import { add, conjugate, highs, lows, subtract } from "../complex";
import { clear } from "../scalars";
import { laneSums, QUEUE_BYTES, queue, workSpace } from "./layout";
import { addComposition, setAcross, sumSeries } from "./mobius";
import { Ball, LINK_BYTES, Link, MIRRORED, RATE_UNIT, SHIFTED, sourceOf, term } from "./plan";
import { translatePair } from "./translate";

@unmanaged
class Job {
  source: usize;
  sourceTerms: i32;
  targetTerms: i32;
}

const JOB_BYTES: usize = 16;
const LINKS_PER_BATCH: usize = QUEUE_BYTES / JOB_BYTES;

/** Truncates without the range checks of a scalar conversion. */
function floorOf(value: f32): i32 {
  return reinterpret<i32>(value + (8388608 - 0.5)) - 0x4b000000;
}

function addShifted(target: Ball, job: Job, local: usize): void {
  const source = sourceOf(job.source);
  const mirrored = (job.source & MIRRORED) !== 0;
  setAcross(job.source, target);
  addComposition(source.series, job.sourceTerms, mirrored, local, job.targetTerms, workSpace);
  // Each disk's part of the map vanishes at infinity, as a cluster's series does.
  const atInfinity = sumSeries(source.series, job.sourceTerms, f64x2.neg(conjugate(source.focus)));
  v128.store(local, subtract(v128.load(local), mirrored ? conjugate(atInfinity) : atInfinity));
}

/**
 * Adds the links at `from` up to `to` to the series `local`, which has `count` terms and room for `capacity`. The error
 * of each is about 2^logAllowed. Returns the new count.
 */
export function gather(
  target: Ball,
  from: usize,
  to: usize,
  local: usize,
  count: i32,
  capacity: i32,
  logAllowed: f32,
): i32 {
  let terms = count;
  let cleared = 0;
  for (let batch = from; batch < to; batch += LINKS_PER_BATCH * LINK_BYTES) {
    const batchEnd = min(to, batch + LINKS_PER_BATCH * LINK_BYTES);
    let queueEnd = queue;
    let most = 0;
    for (let at = batch; at < batchEnd; at += LINK_BYTES) {
      const link = changetype<Link>(at);
      const source = sourceOf(link.source);
      const sourceRate = f32(i32(link.sourceRate));
      const bits = (source.logStrength - logAllowed) * (1 / RATE_UNIT);
      if (bits <= sourceRate) continue;
      const job = changetype<Job>(queueEnd);
      job.source = link.source;
      job.sourceTerms = min(source.terms, max(1, floorOf(bits / sourceRate)));
      job.targetTerms = min(capacity, floorOf(1 + (bits - sourceRate) / f32(i32(link.targetRate))));
      most = max(most, job.targetTerms);
      queueEnd += JOB_BYTES;
    }

    const padded = (most + 3) & ~3;
    clear(laneSums + 32 * cleared, laneSums + 32 * padded);
    cleared = max(cleared, padded);
    clear(term(local, terms), term(local, min(capacity, padded)));
    terms = max(terms, min(capacity, padded));

    for (let at = queue; at < queueEnd; at += JOB_BYTES) {
      const job = changetype<Job>(at);
      if (job.source & SHIFTED) {
        addShifted(target, job, local);
        continue;
      }
      const next = changetype<Job>(at + JOB_BYTES);
      const paired = at + JOB_BYTES < queueEnd && !(next.source & SHIFTED);
      const partner = paired ? next : job;
      const sourceTerms = max(job.sourceTerms, partner.sourceTerms);
      const targetTerms = max(job.targetTerms, partner.targetTerms);
      translatePair(
        target,
        job.source,
        partner.source,
        paired ? sourceOf(next.source).terms : 0,
        sourceTerms,
        targetTerms,
      );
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
