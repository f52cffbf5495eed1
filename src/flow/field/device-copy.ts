import {
  type Address,
  CellCountsRecord,
  COVER_BYTES_PER_TILE,
  CoverageRecord,
  TileRecord,
} from "../../cpu/generated.js";
import { SolveError } from "../../errors.js";
import { Buffers } from "../../gpu/buffers.js";
import { GpuBubble, GpuCell, GpuNear, GpuNode, GpuTerms } from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { Evaluator } from "./evaluator.js";

/** The cells' arena starts at this size, plus the next for each disk. A full one is doubled and built again. */
const MIN_ARENA_BYTES = 2 ** 22;
const ARENA_BYTES_PER_DISK = 4096;
/** A field that needs more is left to the CPU. This is a quarter of WebAssembly's memory. */
const MAX_ARENA_BYTES = 2 ** 30;

export type FieldBuffers = Record<"cells" | "nears" | "series" | "nodes" | "bubbles", GPUBuffer>;

/** An evaluator's copy on a device. It holds the cells that points have needed so far, and grows on demand. */
export class DeviceCopy {
  readonly #evaluator: Evaluator;
  #device: { gpu: Gpu; buffers: Buffers } | undefined;
  /** The CPU's arena for those cells, and the half-side of the quadtree that they belong to. */
  #arena: { at: Address; bytes: number; half: number } | undefined;
  /** The buffers on the device, and the speed for which its bubbles were packed. */
  #uploaded: (FieldBuffers & { speed: number }) | undefined;

  constructor(evaluator: Evaluator) {
    this.#evaluator = evaluator;
  }

  #buffersOn(gpu: Gpu): Buffers {
    if (this.#device?.gpu !== gpu || this.#device.buffers.bytes === 0) {
      this.dispose();
      this.#device = { gpu, buffers: new Buffers(gpu) };
    }
    return this.#device.buffers;
  }

  /** Uploads whatever the points in these tiles need and the device does not yet hold. */
  update(gpu: Gpu, tiles: Float64Array): FieldBuffers {
    const buffers = this.#buffersOn(gpu);
    const { cpu, speed } = this.#evaluator;
    const uploaded = this.#uploaded;
    this.#uploaded = undefined;
    const hasGrown = this.#buildCells(tiles);
    const mark = cpu.mark;
    try {
      const cells = uploaded && !hasGrown ? uploaded : this.#uploadCells(gpu, buffers);
      const bubbles =
        uploaded?.speed === speed && uploaded.series === cells.series
          ? uploaded
          : this.#uploadBubbles(gpu, buffers, cells.series);
      this.#uploaded = { ...cells, nodes: bubbles.nodes, bubbles: bubbles.bubbles, speed };
      return this.#uploaded;
    } finally {
      cpu.release(mark);
    }
  }

  /** Forgets the arena if it lies in memory that is being released, from `address` up. */
  forgetMemoryFrom(address: Address): void {
    if (this.#arena && this.#arena.at >= address) this.#arena = undefined;
  }

  /** Call this after the evaluator's disks have changed. */
  invalidate(): void {
    this.#uploaded = undefined;
    if (this.#arena) this.#arena.half = 0;
  }

  dispose(): void {
    this.#device?.buffers.dispose();
    this.#uploaded = undefined;
  }

  /** Builds the cells for these tiles, and returns whether the set of cells has changed. */
  #buildCells(tileValues: Float64Array): boolean {
    const { cpu, record: field, half, diskCount } = this.#evaluator;
    const count = tileValues.length / TileRecord.doubles;
    let isFresh = this.#arena?.half !== half;
    for (let bytes = this.#arena?.bytes ?? MIN_ARENA_BYTES + ARENA_BYTES_PER_DISK * diskCount; ; bytes *= 2) {
      if (isFresh) this.#startArena(bytes);
      const [tiles, scratch] = [cpu.store(tileValues), cpu.allocate(COVER_BYTES_PER_TILE * count)];
      const coverage = cpu.readRecord(CoverageRecord, (output) =>
        cpu.kernels.coverTiles({ field, tiles, count, scratch, output }),
      );
      cpu.release(tiles);
      if (!coverage.isArenaFull) return isFresh || coverage.hasGrown > 0;
      isFresh = true;
    }
  }

  #startArena(requested: number): void {
    const { cpu, record: field, half, diskCount } = this.#evaluator;
    const [old, bytes] = [this.#arena, Math.min(MAX_ARENA_BYTES, requested)];
    this.#arena = undefined;
    if (old && old.at + old.bytes === cpu.mark) cpu.release(old.at);
    if (requested > bytes && old?.bytes === bytes) {
      const problem = `The field of ${diskCount} bubbles is too large for the shaders.`;
      throw new SolveError("gpu-limit", `${problem} Use the backend "cpu".`);
    }
    const at = old?.bytes === bytes && old.at < cpu.mark ? old.at : cpu.allocate(bytes);
    cpu.kernels.setUpCover({ field, arena: at, arenaBytes: bytes });
    this.#arena = { at, bytes, half };
  }

  #uploadCells({ queue }: Gpu, buffers: Buffers) {
    const { cpu, record: field, sum } = this.#evaluator;
    const diskSlots = sum.slots;
    const pack = (cells: Address, nears: Address, series: Address) =>
      cpu.readRecord(CellCountsRecord, (counts) =>
        cpu.kernels.packCells({ field, diskSlots, counts, cells, nears, series }),
      );
    const counts = pack(0, 0, 0);
    const sizes = [GpuCell.words * counts.cells, GpuNear.words * counts.nears, GpuTerms.words * counts.slots];
    const addresses = sizes.map((words) => cpu.allocate(4 * words));
    pack(addresses[0], addresses[1], addresses[2]);
    const [cells, nears, cellSeries] = addresses.map((address, i) => cpu.words(address, sizes[i]));
    const series = buffers.storage("series", GpuTerms.bytes * (diskSlots + counts.slots));
    queue.write(series, cellSeries, GpuTerms.bytes * diskSlots);
    return { cells: buffers.storage("cells", cells), nears: buffers.storage("near disks", nears), series };
  }

  #uploadBubbles({ queue }: Gpu, buffers: Buffers, seriesBuffer: GPUBuffer) {
    const { cpu, record: field, sum, diskCount } = this.#evaluator;
    const sizes = [GpuNode.words * (2 * diskCount - 1), GpuBubble.words * diskCount, GpuTerms.words * sum.slots];
    const addresses = sizes.map((words) => cpu.allocate(4 * words));
    cpu.kernels.packBubbles({ field, nodes: addresses[0], bubbles: addresses[1], series: addresses[2] });
    const [nodes, bubbles, series] = addresses.map((address, i) => cpu.words(address, sizes[i]));
    queue.write(seriesBuffer, series);
    return { nodes: buffers.storage("boxes", nodes), bubbles: buffers.storage("bubbles", bubbles) };
  }
}
