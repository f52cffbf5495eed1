import type { Monitor } from "../monitor.js";
import { type CauchySumMaker, partsOf, targetBlocks } from "../numerics/cauchy-sum.js";
import type { Cpu } from "./cpu.js";
import { BLOCKS_PER_TASK, BlockRecord, SourceRecord, SumsRecord } from "./generated.js";

/** The f64 lanes of a SIMD register. */
const LANES = 2;

/** Pairs per thread between cancellation checks, about 0.05 s. More would delay a cancellation. */
const PAIRS_PER_SLICE = 2 ** 26;
/** A product of fewer pairs runs serially, since it ends before a worker could wake. */
const MIN_PAIRS_FOR_THREADS = 2 ** 20;

/** Direct Cauchy sums in f64, with SIMD and threads. */
export function cpuCauchySums(cpu: Cpu, monitor: Monitor): CauchySumMaker {
  return async (sources, targets) => {
    const points = targets ?? sources.points;
    const sourceCount = sources.points.length / 2;
    const blocks = targetBlocks(sources, targets, LANES);
    const mark = cpu.mark;
    const sourcesAt = cpu.allocate(8 * SourceRecord.doubles * sourceCount);
    const blocksAt = cpu.allocate(8 * BlockRecord.doubles * blocks.length);
    const sumsAt = cpu.allocate(8 * SumsRecord.doubles * blocks.length);

    const blockRecords = cpu.doubles(blocksAt, BlockRecord.doubles * blocks.length);
    blocks.forEach(({ first, count, group }, b) => {
      const [block, last] = [BlockRecord.doubles * b, first + count - 1];
      blockRecords.set([points[2 * first], points[2 * last]], block + BlockRecord.at.x);
      blockRecords.set([points[2 * first + 1], points[2 * last + 1]], block + BlockRecord.at.y);
      blockRecords[block + BlockRecord.at.skipFrom] = group < 0 ? 0 : sources.starts[group];
      blockRecords[block + BlockRecord.at.skipTo] = group < 0 ? 0 : sources.starts[group + 1];
    });

    function loadSources(charges: Float64Array): void {
      const { doubles, at } = SourceRecord;
      const [records, parts] = [cpu.doubles(sourcesAt, doubles * sourceCount), partsOf(at)];
      for (let t = 0; t < sourceCount; t++) {
        records[doubles * t + at.x] = sources.points[2 * t];
        records[doubles * t + at.y] = sources.points[2 * t + 1];
        for (let part = 0; part < 4; part++) records[doubles * t + parts[part]] = charges[4 * t + part];
      }
    }

    function runBlocks(first: number, blockCount: number): void {
      const [blocks, sums] = [blocksAt + 8 * BlockRecord.doubles * first, sumsAt + 8 * SumsRecord.doubles * first];
      const given = { blocks, sums, sources: sourcesAt, sourceCount, blockCount };
      const isSerial = LANES * blockCount * sourceCount < MIN_PAIRS_FOR_THREADS;
      cpu.run("cauchySum", Math.ceil(blockCount / BLOCKS_PER_TASK), given, isSerial);
    }

    return {
      async evaluate(charges) {
        loadSources(charges);
        const blocksPerSlice = cpu.threads * Math.ceil(PAIRS_PER_SLICE / (LANES * sourceCount));
        for (let first = 0; first < blocks.length; first += blocksPerSlice) {
          runBlocks(first, Math.min(blocksPerSlice, blocks.length - first));
          await monitor.checkpoint();
        }
        const byLane = cpu.doubles(sumsAt, SumsRecord.doubles * blocks.length);
        const parts = partsOf(SumsRecord.at);
        const sums = new Float64Array(2 * points.length);
        blocks.forEach(({ first, count }, b) => {
          for (let i = 0; i < 4 * count; i++)
            sums[4 * first + i] = byLane[SumsRecord.doubles * b + parts[i & 3] + (i >> 2)];
        });
        return sums;
      },
      dispose: () => cpu.release(Math.min(mark, cpu.mark)),
    };
  };
}
