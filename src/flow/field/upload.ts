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

const MIN_ARENA_BYTES = 2 ** 22;
/** About what all the cells take. */
const ARENA_BYTES_PER_DISK = 4096;
const MAX_ARENA_BYTES = 2 ** 30;

export type FieldBuffers = Record<"cells" | "nears" | "series" | "nodes" | "bubbles", GPUBuffer>;

/** An evaluator's copy on a device. It has the cells that points have needed so far, and grows with them. */
export class Upload {
  readonly #evaluator: Evaluator;
  #device: { gpu: Gpu; buffers: Buffers } | undefined;
  /** Where the CPU holds those cells, and the square that they divide. */
  #arena: { at: Address; bytes: number; half: number } | undefined;
  /** What the device holds, and the speed of its bubbles. */
  #sent: (FieldBuffers & { speed: number }) | undefined;

  constructor(evaluator: Evaluator) {
    this.#evaluator = evaluator;
  }

  buffersOn(gpu: Gpu): Buffers {
    if (this.#device?.gpu !== gpu || this.#device.buffers.bytes === 0) {
      this.dispose();
      this.#device = { gpu, buffers: new Buffers(gpu) };
    }
    return this.#device.buffers;
  }

  /** Sends whatever the device lacks for the points in these tiles. */
  cover(gpu: Gpu, tiles: Float64Array): FieldBuffers {
    const buffers = this.buffersOn(gpu);
    const { cpu, speed } = this.#evaluator;
    const sent = this.#sent;
    this.#sent = undefined;
    const hasGrown = this.#buildCells(tiles);
    const mark = cpu.mark;
    try {
      const cells = sent && !hasGrown ? sent : this.#sendCells(gpu, buffers);
      const bubbles =
        sent?.speed === speed && sent.series === cells.series ? sent : this.#sendBubbles(gpu, buffers, cells.series);
      this.#sent = { ...cells, nodes: bubbles.nodes, bubbles: bubbles.bubbles, speed };
      return this.#sent;
    } finally {
      cpu.release(mark);
    }
  }

  /** The cells lie above the evaluators that were loaded before they were built, and go with any of those. */
  forgetMemoryFrom(address: Address): void {
    if (this.#arena && this.#arena.at >= address) this.#arena = undefined;
  }

  /** After the evaluator's disks have changed. */
  outdate(): void {
    this.#sent = undefined;
    if (this.#arena) this.#arena.half = 0;
  }

  dispose(): void {
    this.#device?.buffers.dispose();
    this.#sent = undefined;
  }

  /** Returns whether they are other than before. */
  #buildCells(tileValues: Float64Array): boolean {
    const { cpu, record: field, half, bubbleCount } = this.#evaluator;
    const count = tileValues.length / TileRecord.doubles;
    let isFresh = this.#arena?.half !== half;
    for (let bytes = this.#arena?.bytes ?? MIN_ARENA_BYTES + ARENA_BYTES_PER_DISK * bubbleCount; ; bytes *= 2) {
      if (isFresh) this.#startArena(bytes);
      const [tiles, work] = [cpu.store(tileValues), cpu.allocate(COVER_BYTES_PER_TILE * count)];
      const found = cpu.readRecord(CoverageRecord, (output) =>
        cpu.kernels.coverTiles({ field, tiles, count, work, output }),
      );
      cpu.release(tiles);
      if (!found.isArenaFull) return isFresh || found.hasGrown > 0;
      isFresh = true;
    }
  }

  #startArena(wanted: number): void {
    const { cpu, record: field, half, bubbleCount } = this.#evaluator;
    const [old, bytes] = [this.#arena, Math.min(MAX_ARENA_BYTES, wanted)];
    this.#arena = undefined;
    if (old && old.at + old.bytes === cpu.mark) cpu.release(old.at);
    if (wanted > bytes && old?.bytes === bytes) {
      const problem = `The field of ${bubbleCount} bubbles is too large for the shaders.`;
      throw new SolveError("gpu-limit", `${problem} Use the backend "cpu".`);
    }
    const at = old?.bytes === bytes && old.at < cpu.mark ? old.at : cpu.allocate(bytes);
    cpu.kernels.setUpCover({ field, arena: at, arenaBytes: bytes });
    this.#arena = { at, bytes, half };
  }

  #sendCells({ queue }: Gpu, buffers: Buffers) {
    const { cpu, record: field, maps } = this.#evaluator;
    const diskSlots = maps.slots;
    const describe = (cells: Address, nears: Address, series: Address) =>
      cpu.readRecord(CellCountsRecord, (counts) =>
        cpu.kernels.describeCells({ field, diskSlots, counts, cells, nears, series }),
      );
    const counts = describe(0, 0, 0);
    const sizes = [GpuCell.words * counts.cells, GpuNear.words * counts.nears, GpuTerms.words * counts.slots];
    const addresses = sizes.map((words) => cpu.allocate(4 * words));
    describe(addresses[0], addresses[1], addresses[2]);
    const [cells, nears, cellSeries] = addresses.map((address, i) => cpu.words(address, sizes[i]));
    const series = buffers.storage("series", GpuTerms.bytes * (diskSlots + counts.slots));
    queue.write(series, cellSeries, GpuTerms.bytes * diskSlots);
    return { cells: buffers.storage("cells", cells), nears: buffers.storage("near disks", nears), series };
  }

  #sendBubbles({ queue }: Gpu, buffers: Buffers, seriesBuffer: GPUBuffer) {
    const { cpu, record: field, maps, bubbleCount } = this.#evaluator;
    const sizes = [GpuNode.words * (2 * bubbleCount - 1), GpuBubble.words * bubbleCount, GpuTerms.words * maps.slots];
    const addresses = sizes.map((words) => cpu.allocate(4 * words));
    cpu.kernels.describeBubbles({ field, nodes: addresses[0], bubbles: addresses[1], series: addresses[2] });
    const [nodes, bubbles, series] = addresses.map((address, i) => cpu.words(address, sizes[i]));
    queue.write(seriesBuffer, series);
    return { nodes: buffers.storage("boxes", nodes), bubbles: buffers.storage("bubbles", bubbles) };
  }
}
