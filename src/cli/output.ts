import { accessSync, constants, createWriteStream, statSync } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { dirname, extname } from "node:path";
import { pipeline } from "node:stream/promises";
import { badValue } from "../errors.js";

/** Few enough writes that their overhead does not show. */
const CHUNK_CHARACTERS = 2 ** 16;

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

/** The format that `--out` asks for. It is checked before the solve, so that no result is lost to a wrong path. */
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

/** Writes to standard output, or to a file that is replaced only once the new one is whole. */
export async function writeOutput(path: string | undefined, pieces: Iterable<string>): Promise<void> {
  if (path === undefined) return pipeline(inChunks(pieces), process.stdout, { end: false });
  const partial = `${path}.${process.pid}.partial`;
  try {
    await pipeline(inChunks(pieces), createWriteStream(partial));
    await rename(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
}
