import { createReadStream } from "node:fs";
import { InputError, messageOf } from "../errors.js";
import { type ReadOptions, readScene } from "../scene/read.js";
import type { Scene } from "../scene/scene.js";
import { RUN_OPENING } from "../scene/stored-motion.js";
import { checkFileSize } from "../scene/text.js";

const SHORTEN_EVERY_BYTES = 2 ** 24;
const HEADER_BYTES = 4096;
/** What a run's last lines may be: a whole frame, one that is cut short or its ending, and nothing. */
const LAST_LINES = 3;

/** A stored run may be far larger than memory, and only its header and its last frame count. */
function withoutEarlyFrames(bytes: Buffer): Buffer {
  const header = bytes.indexOf("\n");
  let start = bytes.length;
  for (let line = 0; line < LAST_LINES && start > header; line++) start = bytes.lastIndexOf("\n", start - 1);
  return Buffer.concat([bytes.subarray(0, header), bytes.subarray(start)]);
}

async function readBytes(path: string): Promise<Uint8Array> {
  let chunks: Buffer[] = [];
  let [length, shortened] = [0, 0];
  for await (const chunk of path === "-" ? process.stdin : createReadStream(path, { highWaterMark: 2 ** 20 })) {
    length += chunk.length;
    chunks.push(chunk);
    if (length > shortened + SHORTEN_EVERY_BYTES && RUN_OPENING.test(chunks[0].toString("latin1", 0, HEADER_BYTES))) {
      chunks = [withoutEarlyFrames(Buffer.concat(chunks))];
      length = shortened = chunks[0].length;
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
