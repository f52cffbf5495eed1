// From a file's bytes to the text of its scene.

import { badValue, InputError } from "../errors.js";

/** Two million bubbles take less than half of this, and a longer text does not fit a string. */
const MAX_FILE_BYTES = 400e6;
/** A fenced block of Markdown, which may lack its end. */
const FENCED = /^[ \t]*(```+|~~~+)[\w \t-]*(?:\r\n?|\n)(.*?)(?:^[ \t]*\1[`~]*[ \t]*$|(?!.))/gms;

export function checkFileSize(bytes: number): void {
  if (bytes <= MAX_FILE_BYTES) return;
  throw new InputError(
    "file",
    `The file has more than ${MAX_FILE_BYTES / 1e6} MB, which is the limit. Give a smaller scene.`,
  );
}

function decode(bytes: Uint8Array): string {
  checkFileSize(bytes.length);
  const [first, second] = bytes;
  if ((first === 0x50 && second === 0x4b && bytes[2] === 3) || (first === 0xd0 && second === 0xcf)) {
    throw new InputError("file", "The file is a spreadsheet's own format, or an archive. Save it as CSV.");
  }
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0))
    return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // A legacy code page. Which one makes no difference to numbers, or to the names that count.
    return new TextDecoder("latin1").decode(bytes);
  }
}

export function textOf(contents: string | Uint8Array | ArrayBuffer): string {
  const isBytes = contents instanceof ArrayBuffer || ArrayBuffer.isView(contents);
  if (!isBytes && typeof contents !== "string")
    throw badValue("contents", contents, "Give a file's text or its bytes.");
  const text =
    typeof contents === "string"
      ? contents
      : decode(contents instanceof ArrayBuffer ? new Uint8Array(contents) : contents);
  return text.replace(/^\ufeff+/, "");
}

export function isJson(text: string): boolean {
  return /^\s*(\{|\[\s*[[{\d\]]|\/[/*])/.test(text);
}

/** What is within Markdown's fences, if there are any, on the lines that it had. */
export function unfenced(text: string): string {
  if (isJson(text) || !/```|~~~/.test(text)) return text;
  const blocks = [...text.matchAll(FENCED)].filter(([, , body]) => body.trim() !== "");
  if (blocks.length === 0) return text;
  // A command that comes with a table is one line, and a scene or a table has numbers.
  const likely = blocks.filter(([, , body]) => isJson(body) || /[\r\n].*\d/.test(body.trim()));
  const linesBefore = ({ index }: RegExpExecArray) => text.slice(0, index).split(/\r\n?|\n/).length;
  if (likely.length > 1) {
    const problem = `The file has fenced blocks on lines ${likely.slice(0, 2).map(linesBefore).join(" and ")}`;
    throw new InputError("file", `${problem}, and either could be the scene. Keep one.`);
  }
  return likely.length === 0 ? text : "\n".repeat(linesBefore(likely[0])) + likely[0][2];
}
