import { closeSync, fstatSync, ftruncateSync, openSync, writeSync } from "node:fs";
import type { TrackFormat } from "../export/tracks.js";
import type { MotionDiagnostics, MotionState } from "../motion/state.js";

const UNFINISHED = "The run was stopped before its end.";
const SUMMED_KEYS = ["iterations", "seconds", "steps", "solves", "plans"] as const;
const MAXIMIZED_KEYS = ["errorEstimate", "cpuBytes", "gpuBytes"] as const;

/** Accumulates the diagnostics of a run's calls. The backend is that of the last call. */
function mergeDiagnostics(total: MotionDiagnostics | undefined, next: MotionDiagnostics): MotionDiagnostics {
  if (!total) return next;
  const sum = { ...next, warnings: [...new Set([...total.warnings, ...next.warnings])] };
  for (const key of SUMMED_KEYS) sum[key] += total[key];
  for (const key of MAXIMIZED_KEYS) sum[key] = Math.max(sum[key], total[key]);
  const devices = [total.device, next.device].filter((device) => device !== undefined);
  const add = (a: object, b: object) =>
    Object.entries(a).map(([key, value]) => [key, value + ((b as never)[key] ?? 0)]);
  return { ...sum, device: devices.length > 1 ? Object.fromEntries(add(devices[0], devices[1])) : devices[0] };
}

function writeAll(file: number, text: string, position: number | undefined): number {
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length; )
    done += writeSync(file, bytes, done, bytes.length - done, position === undefined ? null : position + done);
  return bytes.length;
}

/**
 * Writes each frame as it comes. A regular file also gets a provisional footer, which the next frame overwrites, so
 * that it is valid even if the process is killed.
 */
export class TrackWriter {
  diagnostics: MotionDiagnostics | undefined;
  readonly #path: string | undefined;
  readonly #format: TrackFormat;
  /** It is opened at the first frame, so that a run that cannot start leaves an existing file intact. */
  #file: { descriptor: number; position: number | undefined } | undefined;

  /** Without a path it writes to standard output. */
  constructor(path: string | undefined, format: TrackFormat) {
    this.#path = path;
    this.#format = format;
  }

  async add(state: MotionState, time: number): Promise<void> {
    this.diagnostics = mergeDiagnostics(this.diagnostics, state.diagnostics);
    const text = this.#format.frame(state, time);
    if (text !== "") await this.#write(text, this.#format.footer(this.diagnostics, UNFINISHED));
  }

  async end(failure: string | undefined): Promise<void> {
    if (!this.diagnostics) return;
    await this.#write(this.#format.footer(this.diagnostics, failure), "");
    if (this.#file) closeSync(this.#file.descriptor);
  }

  async #write(text: string, provisionalFooter: string): Promise<void> {
    if (this.#path === undefined)
      return new Promise((resolve, reject) =>
        process.stdout.write(text, (error) => (error ? reject(error) : resolve())),
      );
    if (!this.#file) {
      const descriptor = openSync(this.#path, "w");
      this.#file = { descriptor, position: fstatSync(descriptor).isFile() ? 0 : undefined };
    }
    const { descriptor, position } = this.#file;
    if (position === undefined) return void writeAll(descriptor, text, undefined);
    ftruncateSync(descriptor, position + writeAll(descriptor, text + provisionalFooter, position));
    this.#file.position = position + Buffer.byteLength(text);
  }
}
