import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { InputError, messageOf } from "../errors.js";

/** The parsed JSON of a file, or of standard input for "-". */
export async function readScene(path: string): Promise<unknown> {
  const name = path === "-" ? "Standard input" : path;
  let bytes: Uint8Array;
  try {
    bytes = path === "-" ? await buffer(process.stdin) : await readFile(path);
  } catch (error) {
    throw new InputError("scene", `${name} cannot be read (${messageOf(error)}). Give the path of a scene file.`);
  }
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch (error) {
    throw new InputError("scene", `${name} is not valid JSON (${messageOf(error)}). Mend it there.`);
  }
}
