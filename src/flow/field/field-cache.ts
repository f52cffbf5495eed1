import { Cpu } from "../../cpu/cpu.js";
import { seriesSumOf } from "../../maps/slit-maps.js";
import type { SeriesSum } from "../../multipole/series-sum.js";
import type { Window } from "../../scene/window.js";
import type { Flow } from "../flow.js";
import { layersOf, type Patch, type Shapes, subsetOf } from "../shapes.js";
import { DeviceCopy } from "./device-copy.js";
import { Evaluator } from "./evaluator.js";

/** At this many fields or bytes, the least recently used is evicted. More saves reloading, and holds more memory. */
const MAX_ENTRIES = 3;
const MAX_BYTES = 2 ** 29;
/** Extra coefficients for a patched flow's later patches. With fewer, a drag reloads the whole field sooner. */
const SPARE_SLOTS = 2 ** 15;

export interface LoadedField {
  evaluator: Evaluator;
  deviceCopy: DeviceCopy;
}

interface Entry extends LoadedField {
  /** The sum that it was loaded from, and the patches that have been applied since. */
  sum: WeakRef<SeriesSum>;
  layers: { patch: WeakRef<Patch>; bubbles: Uint32Array }[];
  lastUse: number;
}

/** Replaces an entry's patches with those of `shapes`, which have the same base. Returns false if they do not fit. */
function applyPatches(entry: Entry, shapes: Shapes): boolean {
  const { layers } = layersOf(shapes);
  let shared = 0;
  while (shared < layers.length && entry.layers[shared]?.patch.deref() === layers[shared]) shared++;
  const changed = [...entry.layers.slice(shared), ...layers.slice(shared)];
  const bubbles = [...new Set(changed.flatMap((layer) => [...layer.bubbles]))];
  if (bubbles.length === 0) return true;
  if (!entry.evaluator.replaceDisks(bubbles, seriesSumOf(subsetOf(shapes, bubbles).maps))) return false;
  entry.deviceCopy.invalidate();
  entry.layers = layers.map((patch) => ({ patch: new WeakRef(patch), bubbles: patch.bubbles }));
  return true;
}

/** An LRU cache of evaluators. It has its own WebAssembly memory, so that no solve clears it. */
export class FieldCache {
  /** Absent until the first field. */
  cpu: Cpu | undefined;
  readonly #threads: number;
  /** In the order of their memory, which is a stack. */
  readonly #entries: Entry[] = [];
  #clock = 0;

  constructor(threads: number) {
    this.#threads = threads;
  }

  /** The field of a flow that has a bubble, prepared for points of a window in the maps' coordinates. */
  async load({ shapes, speed }: Flow, window: Window, tolerance: number): Promise<LoadedField> {
    this.cpu ??= await Cpu.create(this.#threads);
    const { whole, layers } = layersOf(shapes);
    const spare = layers.reduce((slots, { maps }) => slots + maps.vertical.length / 2, layers[0] ? SPARE_SLOTS : 0);
    const sum = seriesSumOf(whole.maps);
    let entry = this.#find(sum, tolerance);
    if (!entry || !applyPatches(entry, shapes)) {
      entry = this.#add(this.cpu, sum, tolerance, spare);
      entry.evaluator.prepare(speed, window);
      if (!applyPatches(entry, shapes)) entry = this.#findOrAdd(this.cpu, seriesSumOf(shapes.maps), tolerance);
    }
    entry.lastUse = ++this.#clock;
    entry.evaluator.prepare(speed, window);
    return entry;
  }

  /** An evaluator of any sum at points of the window. It has no speed, so it cannot invert z(s). */
  async loadSum(sum: SeriesSum, window: Window, tolerance: number): Promise<Evaluator> {
    this.cpu ??= await Cpu.create(this.#threads);
    const entry = this.#findOrAdd(this.cpu, sum, tolerance);
    entry.lastUse = ++this.#clock;
    entry.evaluator.coverWindow(window);
    return entry.evaluator;
  }

  has({ shapes }: Flow, tolerance: number): boolean {
    return this.#find(seriesSumOf(layersOf(shapes).whole.maps), tolerance) !== undefined;
  }

  dispose(): void {
    this.cpu?.dispose();
  }

  #find(sum: SeriesSum, tolerance: number): Entry | undefined {
    return this.#entries.findLast((entry) => entry.sum.deref() === sum && entry.evaluator.tolerance === tolerance);
  }

  #findOrAdd(cpu: Cpu, sum: SeriesSum, tolerance: number): Entry {
    return this.#find(sum, tolerance) ?? this.#add(cpu, sum, tolerance, 0);
  }

  #add(cpu: Cpu, sum: SeriesSum, tolerance: number, spareSlots: number): Entry {
    const entries = this.#entries;
    while (entries.length > 0 && !entries[entries.length - 1].sum.deref()) this.#evictFrom(entries.length - 1);
    while (entries.length >= MAX_ENTRIES || (entries.length > 0 && cpu.mark > MAX_BYTES)) {
      const uses = entries.map(({ lastUse }) => lastUse);
      this.#evictFrom(uses.indexOf(Math.min(...uses)));
    }
    const mark = cpu.mark;
    try {
      const evaluator = new Evaluator(cpu, sum, tolerance, spareSlots);
      const deviceCopy = new DeviceCopy(evaluator);
      entries.push({ evaluator, deviceCopy, sum: new WeakRef(sum), layers: [], lastUse: 0 });
      return entries[entries.length - 1];
    } catch (error) {
      cpu.release(mark);
      throw error;
    }
  }

  /** Evicts an entry and all that lie above it on the stack. */
  #evictFrom(index: number): void {
    const { cpu, record } = this.#entries[index].evaluator;
    for (const { deviceCopy } of this.#entries.splice(index)) deviceCopy.dispose();
    for (const { deviceCopy } of this.#entries) deviceCopy.forgetMemoryFrom(record);
    cpu.release(record);
  }
}
