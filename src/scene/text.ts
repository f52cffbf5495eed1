// Decodes a file's bytes, and extracts the text of its scene.

import { badValue, InputError } from "../errors.js";

/** Two million bubbles take less than half of this, and a much longer text would not fit in a string. */
const MAX_FILE_BYTES = 400e6;
/** Matches a fenced code block of Markdown, whose closing fence may be missing. */
const FENCED = /^[ \t]*(```+|~~~+)[\w \t-]*(?:\r\n?|\n)(.*?)(?:^[ \t]*\1[`~]*[ \t]*$|(?!.))/gms;

export function checkFileSize(bytes: number): void {
  const problem = `The file has more than ${MAX_FILE_BYTES / 1e6} MB, which is the limit.`;
  if (bytes > MAX_FILE_BYTES) throw new InputError("file", `${problem} Give a smaller scene.`);
}

function decode(bytes: Uint8Array): string {
  checkFileSize(bytes.length);
  const [first, second] = bytes;
  // These are the signatures of ZIP (.xlsx, .ods) and of OLE (.xls).
  if ((first === 0x50 && second === 0x4b && bytes[2] === 3) || (first === 0xd0 && second === 0xcf)) {
    throw new InputError("file", "The file is a spreadsheet's own format, or an archive. Save it as CSV.");
  }
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0))
    return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // It is a legacy code page. They all agree on digits and on the headings that are recognised.
    return new TextDecoder("latin1").decode(bytes);
  }
}

export function decodeText(contents: string | Uint8Array | ArrayBuffer): string {
  const source = contents instanceof ArrayBuffer ? new Uint8Array(contents) : contents;
  if (typeof source !== "string" && !ArrayBuffer.isView(source))
    throw badValue("contents", contents, "Give a file's text or its bytes.");
  return (typeof source === "string" ? source : decode(source)).replace(/^\ufeff+/, "");
}

export function isJson(text: string): boolean {
  return /^\s*(\{|\[\s*[[{\d\]]|\/[/*])/.test(text);
}

/** The content of a Markdown code block, if there is one. Blank lines are put first, to preserve line numbers. */
export function stripCodeFences(text: string): string {
  if (isJson(text) || !/```|~~~/.test(text)) return text;
  const blocks = [...text.matchAll(FENCED)].filter(([, , body]) => body.trim() !== "");
  if (blocks.length === 0) return text;
  // This skips a block with a shell command, which has one line. A table has digits below its first line.
  const candidates = blocks.filter(([, , body]) => isJson(body) || /[\r\n].*\d/.test(body.trim()));
  const linesBefore = ({ index }: RegExpExecArray) => text.slice(0, index).split(/\r\n?|\n/).length;
  if (candidates.length > 1) {
    const problem = `The file has fenced blocks on lines ${candidates.slice(0, 2).map(linesBefore).join(" and ")}`;
    throw new InputError("file", `${problem}, and either could be the scene. Keep one.`);
  }
  return candidates.length === 0 ? text : "\n".repeat(linesBefore(candidates[0])) + candidates[0][2];
}
