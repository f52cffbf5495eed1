import { messageOf, SolveError } from "../errors.js";

export const PAGE_BYTES = 65536;
/** Limits in pages to try in turn, from 4 GiB down. iOS refuses a large one, above all if shared (emscripten#19144). */
const MAX_PAGES = [65536, 32768, 16384, 8192, 4096];

export interface OpenedMemory {
  memory: WebAssembly.Memory;
  isShared: boolean;
  maxBytes: number;
  /** Whether the platform has allowed less than the usual 4 GiB. */
  isReduced: boolean;
  /** Why the memory is not shared, if sharing was requested. */
  sharingError: string | undefined;
}

/** Creates the largest memory that the platform allows, shared if that is requested and possible. */
export function openMemory(wantsShared: boolean): OpenedMemory {
  let cause: unknown;
  for (const isShared of wantsShared ? [true, false] : [false]) {
    const sharingError = cause === undefined ? undefined : messageOf(cause);
    for (const maximum of MAX_PAGES) {
      try {
        const memory = new WebAssembly.Memory({ initial: 1, maximum, shared: isShared });
        return { memory, isShared, maxBytes: maximum * PAGE_BYTES, isReduced: maximum < MAX_PAGES[0], sharingError };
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
