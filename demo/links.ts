// A link is "#v1=" and then base64url of deflated JSON: { "recipe": … } or { "scene": … }.

import { readScene, type Scene } from "heleshaw";
import type { Recipe } from "./recipe.js";

const PREFIX = "#v1=";
/** In characters, which is about 35,000 bubbles. Chrome refuses an address twice this long. */
const MAX_LINK_LENGTH = 1_000_000;
/** A link may inflate to this size, so that a small one cannot exhaust the page's memory. */
const MAX_INFLATED_BYTES = 20_000_000;

export type Linked = { recipe: Recipe; scene?: undefined } | { scene: Scene; recipe?: undefined };

export async function toHash(linked: Linked): Promise<string> {
  const deflated = new Blob([JSON.stringify(linked)]).stream().pipeThrough(new CompressionStream("deflate-raw"));
  const bytes = new Uint8Array(await new Response(deflated).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  if (base64.length > MAX_LINK_LENGTH) {
    throw new RangeError(
      `The link would have ${base64.length} characters, and the limit is ${MAX_LINK_LENGTH}. Save the scene as a file.`,
    );
  }
  return PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

async function inflate(text: string): Promise<string> {
  const bytes = Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (character) =>
    character.charCodeAt(0),
  );
  let length = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      length += chunk.length;
      if (length > MAX_INFLATED_BYTES) controller.error(new RangeError("too large"));
      else controller.enqueue(chunk);
    },
  });
  return new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate-raw")).pipeThrough(limit),
  ).text();
}

/** Returns undefined if the address has no scene in it. */
export async function fromHash(hash: string): Promise<Linked | undefined> {
  if (!/^#v\d+=/.test(hash)) return undefined;
  if (!hash.startsWith(PREFIX)) throw new RangeError("This link is from a later release. Open it there.");
  const linked = await inflate(hash.slice(PREFIX.length))
    .then(JSON.parse)
    .catch(() => undefined);
  if (linked?.recipe) return { recipe: linked.recipe };
  if (linked?.scene) return { scene: readScene(JSON.stringify(linked.scene)) };
  throw new RangeError("This link is cut short, damaged or too large. Ask for it again, or for the scene's file.");
}
