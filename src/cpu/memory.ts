import { messageOf, SolveError } from "../errors.js";

export const PAGE_BYTES = 65536;
/** 4 GiB, and what to ask for next: iOS refuses a large maximum, above all for a shared memory (emscripten#19144). */
const MAXIMA = [65536, 32768, 16384, 8192, 4096];

export interface OpenedMemory {
  memory: WebAssembly.Memory;
  isShared: boolean;
  mostBytes: number;
  /** Whether the platform has allowed less than the usual 4 GiB. */
  isSmall: boolean;
  /** Why the memory is not shared, if that was wanted. */
  refusal: string | undefined;
}

/** The largest memory that the platform allows: a shared one if that is wanted and can be had. */
export function openMemory(wantsShared: boolean): OpenedMemory {
  let cause: unknown;
  for (const isShared of wantsShared ? [true, false] : [false]) {
    const refusal = cause === undefined ? undefined : messageOf(cause);
    for (const maximum of MAXIMA) {
      try {
        const memory = new WebAssembly.Memory({ initial: 1, maximum, shared: isShared });
        return { memory, isShared, mostBytes: maximum * PAGE_BYTES, isSmall: maximum < MAXIMA[0], refusal };
      } catch (error) {
        cause = error;
      }
    }
  }
  const remedy = globalThis.process?.versions?.node
    ? 'Node reserves 10 GiB of addresses for each: raise "ulimit -v", or set NODE_OPTIONS=--disable-wasm-trap-handler.'
    : "Dispose of engines that are no longer used, close other tabs, or load the page again.";
  throw new SolveError("limit", `No WebAssembly memory can be had (${messageOf(cause)}). ${remedy}`, { cause });
}
