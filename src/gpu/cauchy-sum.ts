import source from "../../shaders/cauchy-sum.wgsl?raw";
import type { Monitor } from "../monitor.js";
import { type CauchySumMaker, type PointGroups, type TargetBlock, targetBlocks } from "../numerics/cauchy-sum.js";
import { largestDeviation } from "../numerics/vectors.js";
import { withNewBuffers } from "./buffers.js";
import { encodeDispatches, type Gpu } from "./gpu.js";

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

/** Coordinates from −1 to 1 have differences that fit an i32 in this unit. */
const ANCHOR_UNIT = 2 ** -29;
/** Well under the two seconds after which Windows resets a GPU, even on a weak one. */
const PAIRS_PER_SUBMIT = 2 ** 28;
const TILE_WORDS = 6;

export function variantFor(gpu: Gpu): KernelVariant {
  return gpu.adapter.software ? FOR_SOFTWARE : FOR_HARDWARE;
}

export function describeVariant({ targetsPerThread, tiled, workgroupSize }: KernelVariant): string {
  return `${targetsPerThread} a thread, ${tiled ? "tiled" : "untiled"}, workgroups of ${workgroupSize}`;
}

function packSources(sources: PointGroups, tileSize: number) {
  const runs = targetBlocks(sources, undefined, tileSize);
  const tiles = new Int32Array(TILE_WORDS * runs.length);
  const offsets = new Float32Array(sources.points.length);
  runs.forEach(({ first, count, group }, tile) => {
    const middle = first + (count >> 1);
    const anchor = [0, 1].map((axis) => Math.round(sources.points[2 * middle + axis] / ANCHOR_UNIT));
    tiles.set([...anchor, first, count, group], TILE_WORDS * tile);
    for (let i = 2 * first; i < 2 * (first + count); i++) offsets[i] = sources.points[i] - anchor[i & 1] * ANCHOR_UNIT;
  });
  return { tiles, offsets, tileCount: runs.length };
}

/** The shader's Targets and Sums are both four vectors of `lanes` numbers. This is where a target's first one lies. */
function slotOf(index: number, lanes: number): number {
  return 4 * (index - (index % lanes)) + (index % lanes);
}

function packTargets(points: Float64Array, blocks: TargetBlock[], perThread: number, lanes: number): Int32Array {
  const anchors = new Int32Array(4 * perThread * blocks.length);
  const offsets = new Float32Array(anchors.buffer);
  blocks.forEach(({ first, count }, thread) => {
    for (let i = 0; i < perThread; i++) {
      const slot = slotOf(thread * perThread + i, lanes);
      for (let axis = 0; axis < 2; axis++) {
        const coordinate = points[2 * (first + Math.min(i, count - 1)) + axis];
        const anchor = Math.round(coordinate / ANCHOR_UNIT);
        anchors[slot + axis * lanes] = anchor;
        offsets[slot + (2 + axis) * lanes] = coordinate - anchor * ANCHOR_UNIT;
      }
    }
  });
  return anchors;
}

/** Cauchy sums in f32 shaders, without a stored matrix. */
export function gpuCauchySums(gpu: Gpu, monitor: Monitor, variant = variantFor(gpu)): CauchySumMaker {
  const { targetsPerThread, tiled, workgroupSize } = variant;
  const lanes = Math.min(4, targetsPerThread);
  const [lanesType, anchorsType] = lanes === 1 ? ["f32", "i32"] : [`vec${lanes}f`, `vec${lanes}i`];
  const repeats = targetsPerThread / lanes;
  const constants = { lanesType, anchorsType, repeats, tiled, workgroupSize, anchorUnit: ANCHOR_UNIT };

  return async (sources, targets) => {
    const pipeline = await gpu.pipeline("cauchy-sum", source, constants);
    const points = targets ?? sources.points;
    const blocks = targetBlocks(sources, targets, targetsPerThread);
    const tileSize = tiled ? workgroupSize : 256;
    const { tiles, offsets, tileCount } = packSources(sources, tileSize);
    const sumBytes = 16 * targetsPerThread * blocks.length;
    const pairsPerTile = (points.length / 2) * (offsets.length / 2 / tileCount);
    const tilesPerSubmit = Math.max(1, Math.floor(PAIRS_PER_SUBMIT / pairsPerTile));

    return withNewBuffers(gpu, (buffers) => {
      const slice = buffers.uniform("slice", 16);
      const chargeBuffer = buffers.storage("charges", 8 * offsets.length);
      const sumBuffer = buffers.storage("sums", sumBytes);
      const readBack = buffers.readable("sums read back", sumBytes);
      const bindings = gpu.bind(pipeline, [
        slice,
        buffers.storage("tiles", tiles),
        buffers.storage("source offsets", offsets),
        chargeBuffer,
        buffers.storage("targets", packTargets(points, blocks, targetsPerThread, lanes)),
        buffers.storage(
          "target groups",
          Int32Array.from(blocks, (block) => block.group),
        ),
        sumBuffer,
      ]);

      function submit(firstTile: number, endTile: number): void {
        buffers.write(slice, Uint32Array.of(firstTile, endTile, blocks.length));
        const encoder = gpu.device.createCommandEncoder();
        if (firstTile === 0) encoder.clearBuffer(sumBuffer);
        encodeDispatches(encoder, [{ pipeline, bindings, workgroups: Math.ceil(blocks.length / workgroupSize) }]);
        if (endTile === tileCount) encoder.copyBufferToBuffer(sumBuffer, 0, readBack, 0, sumBytes);
        gpu.device.queue.submit([encoder.finish()]);
      }

      function unpack(byLane: Float32Array, scale: number): Float64Array {
        const sums = new Float64Array(2 * points.length);
        blocks.forEach(({ first, count }, thread) => {
          for (let i = 0; i < count; i++) {
            const slot = slotOf(thread * targetsPerThread + i, lanes);
            for (let part = 0; part < 4; part++) sums[4 * (first + i) + part] = scale * byLane[slot + part * lanes];
          }
        });
        return sums;
      }

      return {
        async evaluate(charges: Float64Array) {
          // Scaled to 1, so that small charges do not underflow.
          const scale = largestDeviation(charges) || 1;
          const narrowed = new Float32Array(charges.length);
          for (let i = 0; i < charges.length; i++) narrowed[i] = charges[i] / scale;
          buffers.write(chargeBuffer, narrowed);
          let firstTile = 0;
          for (; firstTile + tilesPerSubmit < tileCount; firstTile += tilesPerSubmit) {
            await gpu.checked(() => submit(firstTile, firstTile + tilesPerSubmit));
            await gpu.device.queue.onSubmittedWorkDone();
            await monitor.checkpoint();
          }
          const submitted = gpu.checked(() => submit(firstTile, tileCount));
          return (await Promise.all([submitted, gpu.read(readBack, (byLane) => unpack(byLane, scale))]))[1];
        },
        dispose: () => buffers.dispose(),
      };
    });
  };
}
