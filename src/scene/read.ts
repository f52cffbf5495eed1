import { type ParseError, parse, printParseErrorCode } from "jsonc-parser";
import { badValue, InputError } from "../errors.js";
import { checkScene } from "./check.js";
import { type Geometry, type Scene, sceneFrom } from "./scene.js";
import { readTable } from "./table.js";
import { isRecord } from "./values.js";

/** Two million bubbles take less than half of this, and a longer text does not fit a string. */
const MOST_FILE_BYTES = 400e6;
/** The format of results that this release writes. */
export const RESULT_FORMAT = 1;

export function checkFileSize(bytes: number): void {
  if (bytes <= MOST_FILE_BYTES) return;
  throw new InputError(
    "file",
    `The file has more than ${MOST_FILE_BYTES / 1e6} MB, which is the limit. Give a smaller scene.`,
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

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // The slower parser allows comments and trailing commas, and says where anything else goes wrong.
    const errors: ParseError[] = [];
    const value = parse(text, errors, { allowTrailingComma: true });
    if (errors.length === 0) return value;
    const lines = text.slice(0, errors[0].offset).split(/\r\n?|\n/);
    const problem = printParseErrorCode(errors[0].error)
      .replace(/\B[A-Z]/g, " $&")
      .toLowerCase();
    const near = JSON.stringify(text.slice(errors[0].offset, errors[0].offset + 20));
    throw new InputError(
      "file",
      `The JSON breaks at line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}: ${problem} at ${near}. Mend it there.`,
    );
  }
}

/** A stored result, as the scene of its bubbles. */
function fromResult({ format, geometry, speed, bubbles, probes }: Record<string, unknown>): Record<string, unknown> {
  if (format !== RESULT_FORMAT)
    throw badValue("format", format, `This release reads format ${RESULT_FORMAT}. Update heleshaw.`);
  const pick = (list: unknown, take: (entry: Record<string, unknown>) => unknown) =>
    Array.isArray(list) ? list.map((entry) => (isRecord(entry) ? take(entry) : entry)) : list;
  return {
    geometry,
    speed,
    bubbles: pick(bubbles, ({ centroid, area }) => ({ centroid, area })),
    probes: pick(probes, ({ point }) => point),
  };
}

/**
 * Reads a file's contents: a JSON scene, a stored result, or a CSV or TSV table with the columns x, y and radius or
 * area. `geometry` is needed for a table, and replaces that of a scene. The scene that it returns has been checked.
 */
export function readScene(
  contents: string | Uint8Array | ArrayBuffer,
  { geometry }: { geometry?: Geometry } = {},
): Scene {
  const isBytes = contents instanceof ArrayBuffer || ArrayBuffer.isView(contents);
  if (!isBytes && typeof contents !== "string")
    throw badValue("contents", contents, "Give a file's text or its bytes.");
  const text = (
    typeof contents === "string"
      ? contents
      : decode(contents instanceof ArrayBuffer ? new Uint8Array(contents) : contents)
  ).replace(/^\ufeff+/, "");
  if (text.trim() === "")
    throw new InputError("file", "The file is empty. Give a JSON scene, or a table with a header.");
  if (!/^\s*(\{|\[\s*[[{\d\]]|\/[/*])/.test(text)) {
    const entries = readTable(text);
    if (geometry === undefined) {
      throw new InputError(
        "geometry",
        "A table does not say where its walls are. Give the geometry (--geometry): free-space, half-plane or channel.",
      );
    }
    return sceneFrom(checkScene({ geometry, ...entries }));
  }
  let value = parseJson(text);
  if (isRecord(value) && "format" in value) value = fromResult(value);
  if (isRecord(value) && geometry !== undefined) {
    value = {
      ...Object.fromEntries(Object.entries(value).filter(([key]) => key.toLowerCase() !== "geometry")),
      geometry,
    };
  }
  return sceneFrom(checkScene(value));
}
