import type { Monitor } from "../monitor.js";
import { type CauchySumMaker, targetBlocks } from "../numerics/cauchy-sum.js";
import type { Cpu } from "./cpu.js";

// These follow assembly/cauchy-sum.ts.
const LANES = 2;
const BLOCKS_PER_TASK = 32;
const SOURCE_DOUBLES = 6;
const BLOCK_DOUBLES = 6;
const SUM_DOUBLES = 4 * LANES;

/** About a twentieth of a second, after which a cancellation is noticed. */
const PAIRS_PER_SLICE = 2 ** 26;
/** Below this a product is over before a thread could help. */
const FEWEST_PAIRS_FOR_THREADS = 2 ** 20;

/** Cauchy sums in f64 with vector instructions. */
export function cpuCauchySums(cpu: Cpu, monitor: Monitor): CauchySumMaker {
  return async (sources, targets) => {
    const points = targets ?? sources.points;
    const sourceCount = sources.points.length / 2;
    const blocks = targetBlocks(sources, targets, LANES);
    const mark = cpu.mark;
    const sourcesAt = cpu.allocate(8 * SOURCE_DOUBLES * sourceCount);
    const blocksAt = cpu.allocate(8 * BLOCK_DOUBLES * blocks.length);
    const sumsAt = cpu.allocate(8 * SUM_DOUBLES * blocks.length);

    const blockRecords = cpu.doubles(blocksAt, BLOCK_DOUBLES * blocks.length);
    blocks.forEach(({ first, count, group }, b) => {
      const last = first + count - 1;
      const skipped = group < 0 ? [0, 0] : [sources.starts[group], sources.starts[group + 1]];
      const lanes = [points[2 * first], points[2 * last], points[2 * first + 1], points[2 * last + 1]];
      blockRecords.set([...lanes, ...skipped], BLOCK_DOUBLES * b);
    });

    function loadSources(charges: Float64Array): void {
      const records = cpu.doubles(sourcesAt, SOURCE_DOUBLES * sourceCount);
      for (let t = 0; t < sourceCount; t++) {
        records[SOURCE_DOUBLES * t] = sources.points[2 * t];
        records[SOURCE_DOUBLES * t + 1] = sources.points[2 * t + 1];
        for (let part = 0; part < 4; part++) records[SOURCE_DOUBLES * t + 2 + part] = charges[4 * t + part];
      }
    }

    function runBlocks(first: number, count: number): void {
      const tasks = Math.ceil(count / BLOCKS_PER_TASK);
      const [slice, sums] = [blocksAt + 8 * BLOCK_DOUBLES * first, sumsAt + 8 * SUM_DOUBLES * first];
      if (LANES * count * sourceCount >= FEWEST_PAIRS_FOR_THREADS) {
        cpu.run("cauchySum", tasks, sourcesAt, sourceCount, slice, count, sums);
      } else {
        for (let task = 0; task < tasks; task++)
          cpu.kernels.cauchySum(task, 0, sourcesAt, sourceCount, slice, count, sums);
      }
    }

    return {
      async evaluate(charges) {
        loadSources(charges);
        const blocksPerSlice = cpu.threads * Math.ceil(PAIRS_PER_SLICE / (LANES * sourceCount));
        for (let first = 0; first < blocks.length; first += blocksPerSlice) {
          runBlocks(first, Math.min(blocksPerSlice, blocks.length - first));
          await monitor.checkpoint();
        }
        const byLane = cpu.doubles(sumsAt, SUM_DOUBLES * blocks.length);
        const sums = new Float64Array(2 * points.length);
        blocks.forEach(({ first, count }, b) => {
          for (let i = 0; i < 4 * count; i++)
            sums[4 * first + i] = byLane[SUM_DOUBLES * b + LANES * (i & 3) + (i >> 2)];
        });
        return sums;
      },
      dispose: () => cpu.release(Math.min(mark, cpu.mark)),
    };
  };
}
