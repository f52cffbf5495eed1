import { Cpu } from "../../cpu/cpu.js";
import { seriesSumOf } from "../../maps/slit-maps.js";
import type { SeriesSum } from "../../multipole/series-sum.js";
import type { Window } from "../../scene/window.js";
import type { Flow } from "../flow.js";
import { layersOf, type Patch, pieceOf, type Shapes } from "../shapes.js";
import { Evaluator } from "./evaluator.js";
import { Upload } from "./upload.js";

/** With this many fields loaded, or this much memory in use, the one that has rested longest makes way. */
const MAX_KEPT = 3;
const MAX_KEPT_BYTES = 2 ** 29;

/** A field of patched maps has this many slots to spare, beside those that its first patches take. */
const SPARE_SLOTS = 2 ** 15;

export interface LoadedField {
  evaluator: Evaluator;
  upload: Upload;
}

interface Entry extends LoadedField {
  /** The sum that it was loaded from, and the patches that it has taken since. */
  sum: WeakRef<SeriesSum>;
  layers: { patch: WeakRef<Patch>; bubbles: Uint32Array }[];
  lastUse: number;
}

/** Brings a field from its patches to those of other shapes over the same whole, if it has room for them. */
function amend(entry: Entry, shapes: Shapes): boolean {
  const { layers } = layersOf(shapes);
  let shared = 0;
  while (shared < layers.length && entry.layers[shared]?.patch.deref() === layers[shared]) shared++;
  const bubbles = [
    ...new Set([...entry.layers.slice(shared), ...layers.slice(shared)].flatMap((layer) => [...layer.bubbles])),
  ];
  if (bubbles.length === 0) return true;
  if (!entry.evaluator.amend(bubbles, pieceOf(shapes, bubbles).maps)) return false;
  entry.upload.outdate();
  entry.layers = layers.map((patch) => ({ patch: new WeakRef(patch), bubbles: patch.bubbles }));
  return true;
}

/** The fields of the flows that an engine has sampled lately. They have a memory of their own, which no solve clears. */
export class Fields {
  /** Absent until the first field. */
  cpu: Cpu | undefined;
  readonly #threads: number;
  /** In the order of their memory, which is a stack. */
  readonly #entries: Entry[] = [];
  #uses = 0;

  constructor(threads: number) {
    this.#threads = threads;
  }

  /** The flow's field, ready for points of the window, which is in the maps' coordinates. The flow must have a bubble. */
  async load({ shapes, speed }: Flow, window: Window, tolerance: number): Promise<LoadedField> {
    this.cpu ??= await Cpu.create(this.#threads);
    const { whole, layers } = layersOf(shapes);
    const spare = layers.reduce(
      (slots, { maps }) => slots + maps.vertical.length / 2,
      layers.length > 0 ? SPARE_SLOTS : 0,
    );
    let entry = this.#find(seriesSumOf(whole.maps), tolerance);
    if (!entry || !amend(entry, shapes)) {
      entry = this.#add(this.cpu, seriesSumOf(whole.maps), tolerance, spare);
      entry.evaluator.aim(speed, window);
      if (!amend(entry, shapes))
        entry =
          this.#find(seriesSumOf(shapes.maps), tolerance) ??
          this.#add(this.cpu, seriesSumOf(shapes.maps), tolerance, 0);
    }
    entry.lastUse = ++this.#uses;
    entry.evaluator.aim(speed, window);
    return entry;
  }

  /** The same for series that are no flow's. */
  async loadSum(sum: SeriesSum, window: Window, tolerance: number): Promise<Evaluator> {
    this.cpu ??= await Cpu.create(this.#threads);
    const entry = this.#find(sum, tolerance) ?? this.#add(this.cpu, sum, tolerance, 0);
    entry.lastUse = ++this.#uses;
    entry.evaluator.aim(2, window);
    return entry.evaluator;
  }

  has({ shapes }: Flow, tolerance: number): boolean {
    return this.#find(seriesSumOf(layersOf(shapes).whole.maps), tolerance) !== undefined;
  }

  dispose(): void {
    this.cpu?.dispose();
  }

  #find(sum: SeriesSum, tolerance: number): Entry | undefined {
    return this.#entries.findLast((kept) => kept.sum.deref() === sum && kept.evaluator.tolerance === tolerance);
  }

  #add(cpu: Cpu, sum: SeriesSum, tolerance: number, spareSlots: number): Entry {
    const entries = this.#entries;
    while (entries.length > 0 && !entries[entries.length - 1].sum.deref()) this.#dropFrom(entries.length - 1);
    while (entries.length >= MAX_KEPT || (entries.length > 0 && cpu.mark > MAX_KEPT_BYTES)) {
      const uses = entries.map(({ lastUse }) => lastUse);
      this.#dropFrom(uses.indexOf(Math.min(...uses)));
    }
    const mark = cpu.mark;
    try {
      const evaluator = new Evaluator(cpu, sum, tolerance, spareSlots);
      entries.push({ evaluator, upload: new Upload(evaluator), sum: new WeakRef(sum), layers: [], lastUse: 0 });
      return entries[entries.length - 1];
    } catch (error) {
      cpu.release(mark);
      throw error;
    }
  }

  #dropFrom(index: number): void {
    const { cpu, record } = this.#entries[index].evaluator;
    for (const { upload } of this.#entries.splice(index)) upload.dispose();
    for (const { upload } of this.#entries) upload.forgetMemoryFrom(record);
    cpu.release(record);
  }
}
