import { createReadStream } from "node:fs";
import { InputError, messageOf } from "../errors.js";
import { checkFileSize, readScene } from "../scene/read.js";
import type { Geometry, Scene } from "../scene/scene.js";

async function readBytes(path: string): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of path === "-" ? process.stdin : createReadStream(path, { highWaterMark: 2 ** 20 })) {
    length += chunk.length;
    checkFileSize(length);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** The scene in a file, or on standard input for "-". */
export async function readSceneFile(path: string, geometry: Geometry | undefined): Promise<Scene> {
  const name = path === "-" ? "standard input" : path;
  const bytes = await readBytes(path).catch((error) => {
    if (error instanceof InputError) throw error;
    throw new InputError("scene", `${name} cannot be read (${messageOf(error)}). Give the path of a scene file.`);
  });
  try {
    return readScene(bytes, { geometry });
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.item, `${name}: ${error.message}`) : error;
  }
}
