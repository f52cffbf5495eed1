import { accessSync, constants, createWriteStream, realpathSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, extname } from "node:path";
import { pipeline } from "node:stream/promises";
import { badValue } from "../errors.js";

/** Characters in each write. Smaller chunks cost more system calls, and larger ones more memory. */
const CHUNK_CHARACTERS = 2 ** 16;
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

function* inChunks(pieces: Iterable<string>): Generator<string> {
  let chunk = "";
  for (const piece of pieces) {
    chunk += piece;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk;
}

/** Returns the format that `--out` names. Call it before the solve, so that no result is lost to a wrong path. */
export function checkOutput<Format extends string>(path: string | undefined, formats: readonly Format[]): Format {
  if (path === undefined) return formats[0];
  const format = formats.find((name) => extname(path).toLowerCase() === `.${name}`);
  if (!format) throw badValue("--out", path, `End the name with ${formats.map((name) => `.${name}`).join(" or ")}.`);
  try {
    accessSync(dirname(path), constants.W_OK);
    if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return format;
  } catch {
    throw badValue("--out", path, "Its folder does not exist or cannot be written. Create it, or choose another.");
  }
  throw badValue("--out", path, "That is a folder. Name a file.");
}

/** Writes to standard output, or replaces a file atomically by renaming a temporary one. */
export async function writeOutput(path: string | undefined, pieces: Iterable<string>): Promise<void> {
  if (path === undefined) return pipeline(inChunks(pieces), process.stdout, { end: false });
  // A device or a pipe cannot be replaced, and a symbolic link must keep pointing to the file.
  const old = statSync(path, { throwIfNoEntry: false });
  if (old && !old.isFile()) return pipeline(inChunks(pieces), createWriteStream(path));
  const target = old ? realpathSync(path) : path;
  const partial = `${target}.${process.pid}.partial`;
  function removePartialAndExit(signal: NodeJS.Signals): void {
    rmSync(partial, { force: true });
    process.kill(process.pid, signal);
  }
  for (const signal of STOP_SIGNALS) process.once(signal, removePartialAndExit);
  try {
    await pipeline(inChunks(pieces), createWriteStream(partial, { mode: old?.mode }));
    renameSync(partial, target);
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, removePartialAndExit);
    rmSync(partial, { force: true });
  }
}
