import { createReadStream } from "node:fs";
import { InputError, messageOf } from "../errors.js";
import { type ReadOptions, readScene } from "../scene/read.js";
import type { Scene } from "../scene/scene.js";
import { RUN_HEADER } from "../scene/stored-motion.js";
import { checkFileSize } from "../scene/text.js";

/** A stored run is trimmed each time that this much more has been read. More takes more memory, and fewer copies. */
const TRIM_INTERVAL_BYTES = 2 ** 24;
/** A stored run is recognised by a first line that ends within this many bytes. */
const HEADER_BYTES = 4096;
/** The lines to keep at the end: a complete frame, a truncated frame or the footer, and an empty line. */
const TAIL_LINES = 3;

/** A stored run may be far larger than memory, and only its header and its last frame are needed. */
function withoutEarlyFrames(bytes: Buffer): Buffer {
  const header = bytes.indexOf("\n");
  let start = bytes.length;
  for (let line = 0; line < TAIL_LINES && start > header; line++) start = bytes.lastIndexOf("\n", start - 1);
  return Buffer.concat([bytes.subarray(0, header), bytes.subarray(start)]);
}

async function readBytes(path: string): Promise<Uint8Array> {
  let chunks: Buffer[] = [];
  let [length, trimmedLength] = [0, 0];
  for await (const chunk of path === "-" ? process.stdin : createReadStream(path, { highWaterMark: 2 ** 20 })) {
    length += chunk.length;
    chunks.push(chunk);
    const isTrimDue = length > trimmedLength + TRIM_INTERVAL_BYTES;
    if (isTrimDue && RUN_HEADER.test(chunks[0].toString("latin1", 0, HEADER_BYTES))) {
      chunks = [withoutEarlyFrames(Buffer.concat(chunks))];
      length = trimmedLength = chunks[0].length;
    }
    checkFileSize(length);
  }
  return Buffer.concat(chunks);
}

/** The scene in a file, or on standard input for "-". */
export async function readSceneFile(path: string, options: ReadOptions): Promise<Scene> {
  const name = path === "-" ? "standard input" : path;
  const bytes = await readBytes(path).catch((error) => {
    if (error instanceof InputError) throw error;
    throw new InputError("scene", `${name} cannot be read (${messageOf(error)}). Give the path of a scene file.`);
  });
  try {
    return readScene(bytes, { ...options, onWarning: (message) => console.error(`heleshaw: ${name}: ${message}`) });
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.item, `${name}: ${error.message}`) : error;
  }
}
