/** Work that `auto` can time. Calls of one `kind` cost about in proportion to their `size`. */
export interface Work {
  kind: string;
  size: number;
  /** A typical CPU's seconds per unit of size, used until this CPU has been timed. */
  usualSeconds: number;
  /** The minimum number of times that the GPU backend waits for the device. */
  roundTrips: number;
}

interface Timing {
  seconds: number;
  /** The seconds of those that are round trips, and so do not grow with the size. */
  latency: number;
  /** Whether the run timed out, so that `seconds` is only a lower bound. */
  hasTimedOut?: boolean;
}

type Sample = Timing & { size: number };

/** Runs of each backend before they are compared. The first is a warm-up, and more would prolong the trial. */
export const MIN_TIMED_RUNS = 2;
/** Recent runs kept for each size class. More reject noise, and fewer follow a change in load sooner. */
const MAX_KEPT_RUNS = 4;
/** A timing is extrapolated to at most this multiple of its size. More saves trials, and predicts worse. */
const MAX_EXTRAPOLATION = 40;
/** A run that timed out is assumed to need this multiple of its timeout. More makes a retrial less likely. */
const TIMED_OUT_FACTOR = 2;

/** A size class spans a factor of two on either side of a power of four. */
function sizeClassOf(size: number): number {
  return Math.round(Math.log2(size) / 2);
}

function extrapolate(size: number, { seconds, latency, size: timed, hasTimedOut }: Sample): number {
  return latency + ((hasTimedOut ? TIMED_OUT_FACTOR : 1) * Math.max(0, seconds - latency) * size) / timed;
}

/** The measured times of each backend on this device, and predictions from them. */
export class Timings {
  readonly #samples = new Map<string, Map<number, Sample[]>>();

  record(backend: "cpu" | "gpu", { kind, size }: Work, timing: Timing): void {
    const classes = this.#classesOf(backend, kind);
    const samples = [{ ...timing, size }, ...(classes.get(sizeClassOf(size)) ?? [])];
    classes.set(sizeClassOf(size), samples.slice(0, MAX_KEPT_RUNS));
  }

  /** How many recent runs there have been of about this size. */
  runs(backend: "cpu" | "gpu", { kind, size }: Work): number {
    return this.#classesOf(backend, kind).get(sizeClassOf(size))?.length ?? 0;
  }

  /** Whether a completed GPU run of about this size predicts less than `seconds`. */
  hasGpuBeaten(seconds: number, { kind, size }: Work): boolean {
    const samples = this.#classesOf("gpu", kind).get(sizeClassOf(size)) ?? [];
    return samples.some((sample) => !sample.hasTimedOut && extrapolate(size, sample) < seconds);
  }

  /** Predicts the seconds from the runs nearest in size, if any is near enough. */
  expected(backend: "cpu" | "gpu", { kind, size }: Work): number | undefined {
    const distance = ([sizeClass]: [number, Sample[]]) => Math.abs(sizeClass - sizeClassOf(size));
    const nearest = [...this.#classesOf(backend, kind)].sort((a, b) => distance(a) - distance(b))[0]?.[1] ?? [];
    const scaled = nearest
      .filter((sample) => size <= MAX_EXTRAPOLATION * sample.size)
      .map((sample) => extrapolate(size, sample));
    return scaled.length > 0 ? Math.min(...scaled) : undefined;
  }

  #classesOf(backend: string, kind: string): Map<number, Sample[]> {
    const key = `${backend} ${kind}`;
    const classes = this.#samples.get(key) ?? new Map<number, Sample[]>();
    this.#samples.set(key, classes);
    return classes;
  }
}
