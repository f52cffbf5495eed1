import type { Monitor } from "../monitor.js";
import {
  type CauchySumMaker,
  type PointGroups,
  partsOf,
  type TargetBlock,
  targetBlocks,
} from "../numerics/cauchy-sum.js";
import { largestDeviation } from "../numerics/vectors.js";
import { Buffers } from "./buffers.js";
import { checkError, spotIndices } from "./faults.js";
import { cauchySumShader, GpuSlice, GpuSums, GpuTargets, GpuTile } from "./generated.js";
import type { Gpu } from "./gpu.js";
import { asFloats, packRecord } from "./records.js";

export interface KernelVariant {
  /** 1, 2, or a multiple of 4. */
  targetsPerThread: number;
  /** Whether sources pass through workgroup memory. */
  tiled: boolean;
  workgroupSize: number;
}

/** A software adapter pays for every load, and has no fast workgroup memory: share each load among many targets. */
const FOR_SOFTWARE: KernelVariant = { targetsPerThread: 16, tiled: false, workgroupSize: 16 };
/** Hardware needs many threads, and reads workgroup memory faster than storage. */
const FOR_HARDWARE: KernelVariant = { targetsPerThread: 2, tiled: true, workgroupSize: 64 };

/** Sources per anchor if they are not tiled. More need fewer anchors, and their f32 offsets lose more digits. */
const UNTILED_SOURCES = 256;
/** The length of one integer step of an anchor: small, yet differences within the unit disk fit an i32. */
const ANCHOR_UNIT = 2 ** -29;
/** More pairs need fewer round trips, but a submit must end well before Windows resets a GPU, at two seconds. */
const PAIRS_PER_SUBMIT = 2 ** 28;
/** The sums of each evaluation that are checked in f64, and the largest relative error of a sound one. */
const SPOTS = 2;
const MAX_SUM_ERROR = 1e-4;
/** Within this distance of a source, the rounding of its offset from its anchor can exceed that error. */
const NEAR_ROUNDING = 1e-2;

export function variantFor(gpu: Gpu): KernelVariant {
  return gpu.adapter.software ? FOR_SOFTWARE : FOR_HARDWARE;
}

function packSources(sources: PointGroups, tileSize: number) {
  const runs = targetBlocks(sources, undefined, tileSize);
  const tiles = new Uint32Array(GpuTile.words * runs.length);
  const offsets = new Float32Array(sources.points.length);
  runs.forEach(({ first, count, group }, tile) => {
    const middle = first + (count >> 1);
    const anchor = [0, 1].map((axis) => Math.round(sources.points[2 * middle + axis] / ANCHOR_UNIT));
    tiles.set(packRecord(GpuTile, { anchor, first, count, group }), GpuTile.words * tile);
    for (let i = 2 * first; i < 2 * (first + count); i++) offsets[i] = sources.points[i] - anchor[i & 1] * ANCHOR_UNIT;
  });
  return { tiles, offsets, tileCount: runs.length };
}

const lanesOf = (targetsPerThread: number) => Math.min(4, targetsPerThread);

/** Each field of Targets and Sums is a vector of `lanes` numbers. Returns the word of a target's first field. */
function slotOf({ words }: { words: number }, index: number, lanes: number): number {
  return words * (index - (index % lanes)) + (index % lanes);
}

function packTargets(points: Float64Array, blocks: TargetBlock[], perThread: number, lanes: number): Int32Array {
  const anchors = new Int32Array(GpuTargets.words * perThread * blocks.length);
  const offsets = new Float32Array(anchors.buffer);
  const { at } = GpuTargets;
  blocks.forEach(({ first, count }, thread) => {
    for (let i = 0; i < perThread; i++) {
      const slot = slotOf(GpuTargets, thread * perThread + i, lanes);
      for (let axis = 0; axis < 2; axis++) {
        const coordinate = points[2 * (first + Math.min(i, count - 1)) + axis];
        const anchor = Math.round(coordinate / ANCHOR_UNIT);
        anchors[slot + (axis ? at.anchorY : at.anchorX) * lanes] = anchor;
        offsets[slot + (axis ? at.offsetY : at.offsetX) * lanes] = coordinate - anchor * ANCHOR_UNIT;
      }
    }
  });
  return anchors;
}

function unpackSums(byLane: Float32Array, blocks: TargetBlock[], perThread: number, scale: number): Float64Array {
  const [lanes, parts] = [lanesOf(perThread), partsOf(GpuSums.at)];
  const sums = new Float64Array(4 * blocks.reduce((total, { count }) => total + count, 0));
  blocks.forEach(({ first, count }, thread) => {
    for (let i = 0; i < count; i++) {
      const slot = slotOf(GpuSums, thread * perThread + i, lanes);
      for (let part = 0; part < 4; part++) sums[4 * (first + i) + part] = scale * byLane[slot + parts[part] * lanes];
    }
  });
  return sums;
}

/** Checks the first part of a block's first sum against f64, relative to the sum of its terms' sizes. */
function checkSum(
  sources: PointGroups,
  points: Float64Array,
  block: TargetBlock,
  charges: Float64Array,
  sums: Float64Array,
) {
  const [from, to] = block.group < 0 ? [0, 0] : sources.starts.subarray(block.group);
  let [sum, size] = [0, 0];
  for (let t = 0; 2 * t < sources.points.length; t++) {
    if (t >= from && t < to) continue;
    const dx = sources.points[2 * t] - points[2 * block.first];
    const dy = sources.points[2 * t + 1] - points[2 * block.first + 1];
    const distance = Math.sqrt(dx * dx + dy * dy);
    sum += (charges[4 * t] * dx + charges[4 * t + 1] * dy) / (distance * distance);
    size += ((Math.abs(charges[4 * t]) + Math.abs(charges[4 * t + 1])) * (1 + NEAR_ROUNDING / distance)) / distance;
  }
  // A target on a source has no finite sum, and its caller does not use it.
  if (size > 0 && size < Infinity)
    checkError("a Cauchy sum", Math.abs(sums[4 * block.first] - sum) / size, MAX_SUM_ERROR);
}

export function cauchyKernel(gpu: Gpu, { targetsPerThread, tiled, workgroupSize } = variantFor(gpu)) {
  const lanes = lanesOf(targetsPerThread);
  const [lanesType, anchorsType] = lanes === 1 ? ["f32", "i32"] : [`vec${lanes}f`, `vec${lanes}i`];
  const repeats = targetsPerThread / lanes;
  const constants = { lanesType, anchorsType, repeats, tiled, workgroupSize, anchorUnit: ANCHOR_UNIT };
  return gpu.kernel(cauchySumShader, constants);
}

/** Direct, matrix-free Cauchy sums in f32 shaders. */
export function gpuCauchySums(gpu: Gpu, monitor: Monitor, variant = variantFor(gpu)): CauchySumMaker {
  const { targetsPerThread, tiled, workgroupSize } = variant;
  const { queue } = gpu;

  return async (sources, targets) => {
    const kernel = await queue.compiled(cauchyKernel(gpu, variant));
    const points = targets ?? sources.points;
    const blocks = targetBlocks(sources, targets, targetsPerThread);
    const { tiles, offsets, tileCount } = packSources(sources, tiled ? workgroupSize : UNTILED_SOURCES);
    const groups = Int32Array.from(blocks, (block) => block.group);
    const sumBytes = GpuSums.bytes * targetsPerThread * blocks.length;
    const pairsPerTile = (points.length / 2) * (offsets.length / 2 / tileCount);
    const tilesPerSubmit = Math.max(1, Math.floor(PAIRS_PER_SUBMIT / pairsPerTile));

    return Buffers.forNew(gpu, (buffers) => {
      const bound = {
        slice: buffers.uniform("slice", GpuSlice.bytes),
        tiles: buffers.storage("tiles", tiles),
        offsets: buffers.storage("source offsets", offsets),
        charges: buffers.storage("charges", 8 * offsets.length),
        targets: buffers.storage("targets", packTargets(points, blocks, targetsPerThread, lanesOf(targetsPerThread))),
        groups: buffers.storage("target groups", groups),
        sums: buffers.storage("sums", sumBytes),
      };
      const dispatch = { ...kernel.bind(bound), workgroups: Math.ceil(blocks.length / workgroupSize) };

      return {
        async evaluate(charges: Float64Array) {
          // The charges are scaled to a maximum of 1, so that small ones do not underflow.
          const scale = largestDeviation(charges) || 1;
          const narrowed = new Float32Array(charges.length);
          for (let i = 0; i < charges.length; i++) narrowed[i] = charges[i] / scale;
          queue.write(bound.charges, narrowed);
          for (let firstTile = 0; firstTile < tileCount; firstTile += tilesPerSubmit) {
            const endTile = Math.min(tileCount, firstTile + tilesPerSubmit);
            queue.write(bound.slice, packRecord(GpuSlice, { firstTile, endTile, threadCount: blocks.length }));
            queue.submit([dispatch], firstTile === 0 ? [{ buffer: bound.sums }] : []);
            if (endTile === tileCount) break;
            await queue.finish();
            await monitor.checkpoint();
          }
          const sums = await buffers.read([{ buffer: bound.sums, size: sumBytes }], ([words]) =>
            unpackSums(asFloats(words), blocks, targetsPerThread, scale),
          );
          for (const spot of spotIndices(blocks.length, SPOTS)) checkSum(sources, points, blocks[spot], charges, sums);
          return sums;
        },
        dispose: () => buffers.dispose(),
      };
    });
  };
}
