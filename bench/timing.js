/** Median, least and greatest. */
export function summarize(samples) {
  const sorted = [...samples].sort((a, b) => a - b);
  const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  return { median, least: sorted[0], greatest: sorted.at(-1), runs: sorted.length };
}

/**
 * Times each of `jobs` in turn, round after round, so that a change in the machine's speed falls on all alike. It
 * stops after `seconds`, but not before `fewest` rounds. Returns, for each job, its seconds and its last result.
 */
export async function timeTogether(jobs, { warmUps = 1, fewest = 3, most = 200, seconds = 2 } = {}) {
  for (let round = 0; round < warmUps; round++) for (const job of jobs) await job();
  const records = jobs.map(() => ({ samples: [] }));
  const deadline = performance.now() + 1000 * seconds;
  for (let round = 0; round < fewest || (round < most && performance.now() < deadline); round++) {
    for (const [i, job] of jobs.entries()) {
      const began = performance.now();
      records[i].result = await job();
      records[i].samples.push((performance.now() - began) / 1000);
    }
  }
  return records.map(({ samples, result }) => ({ seconds: summarize(samples), result }));
}
