/** The median, minimum and maximum of the samples. */
export function summarize(samples) {
  const sorted = [...samples].sort((a, b) => a - b);
  const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  return { median, min: sorted[0], max: sorted.at(-1), runs: sorted.length };
}

/**
 * Times each of `jobs` in turn, round after round, so that a change in the machine's speed falls on all alike. It
 * stops after `seconds`, but not before `minRounds`. Returns, for each job, its seconds and its last result.
 */
export async function timeTogether(jobs, { warmUps = 1, minRounds = 3, maxRounds = 200, seconds = 2 } = {}) {
  for (let round = 0; round < warmUps; round++) for (const job of jobs) await job();
  const records = jobs.map(() => ({ samples: [] }));
  const deadline = performance.now() + 1000 * seconds;
  for (let round = 0; round < minRounds || (round < maxRounds && performance.now() < deadline); round++) {
    for (const [i, job] of jobs.entries()) {
      const began = performance.now();
      records[i].result = await job();
      records[i].samples.push((performance.now() - began) / 1000);
    }
  }
  return records.map(({ samples, result }) => ({ seconds: summarize(samples), result }));
}
