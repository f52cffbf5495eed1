/** Work that `auto` can time. Calls of one `kind` cost about in proportion to their `size`. */
export interface Work {
  kind: string;
  size: number;
  /** What an ordinary CPU takes for each unit of size. It stands until this one has been timed. */
  usualSeconds: number;
  /** The fewest times that the GPU's way waits for the device. */
  roundTrips: number;
}

export interface Timing {
  seconds: number;
  /** The part of that which is round trips, and so does not grow with the size. */
  latency: number;
  /** Whether the run was given up, so that it would have taken longer still. */
  wasCutShort?: boolean;
}

type Sample = Timing & { size: number };

/** A backend's first run warms it up, so the least of this many counts. */
export const RUNS_TO_JUDGE = 2;
const KEPT_RUNS = 4;
/** A smaller call says too little of one that is more than this many times its size. */
const FURTHEST_REACH = 40;
/** A run that was given up is taken to have been half done. */
const CUT_SHORT_FACTOR = 2;

/** Sizes within a factor of about two count as alike. */
function classOf(size: number): number {
  return Math.round(Math.log2(size) / 2);
}

function scaledTo(size: number, { seconds, latency, size: timed, wasCutShort }: Sample): number {
  return latency + ((wasCutShort ? CUT_SHORT_FACTOR : 1) * Math.max(0, seconds - latency) * size) / timed;
}

/** How long each backend has taken on this device, and so what to expect of it. */
export class Timings {
  readonly #samples = new Map<string, Map<number, Sample[]>>();

  record(backend: "cpu" | "gpu", { kind, size }: Work, timing: Timing): void {
    const classes = this.#classesOf(backend, kind);
    classes.set(classOf(size), [{ ...timing, size }, ...(classes.get(classOf(size)) ?? [])].slice(0, KEPT_RUNS));
  }

  /** How many recent runs there have been of about this size. */
  runs(backend: "cpu" | "gpu", { kind, size }: Work): number {
    return this.#classesOf(backend, kind).get(classOf(size))?.length ?? 0;
  }

  /** Whether the GPU has ended a run of about this size at a pace that beats `seconds`. */
  hasGpuBeaten(seconds: number, { kind, size }: Work): boolean {
    const samples = this.#classesOf("gpu", kind).get(classOf(size)) ?? [];
    return samples.some((sample) => !sample.wasCutShort && scaledTo(size, sample) < seconds);
  }

  /** From the runs nearest in size, if any is near enough. */
  expected(backend: "cpu" | "gpu", { kind, size }: Work): number | undefined {
    const distance = ([sizeClass]: [number, Sample[]]) => Math.abs(sizeClass - classOf(size));
    const nearest = [...this.#classesOf(backend, kind)].sort((a, b) => distance(a) - distance(b))[0]?.[1] ?? [];
    const scaled = nearest
      .filter((sample) => size <= FURTHEST_REACH * sample.size)
      .map((sample) => scaledTo(size, sample));
    return scaled.length > 0 ? Math.min(...scaled) : undefined;
  }

  #classesOf(backend: string, kind: string): Map<number, Sample[]> {
    const key = `${backend} ${kind}`;
    const classes = this.#samples.get(key) ?? new Map<number, Sample[]>();
    this.#samples.set(key, classes);
    return classes;
  }
}
