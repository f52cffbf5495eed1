import { createScanner, type ParseError, parse, printParseErrorCode } from "jsonc-parser";
import { InputError } from "../errors.js";

/** Levels of nesting. A result needs five, and the JSONC parser recurses, so far more would overflow the stack. */
const MAX_DEPTH = 64;
/** JSON.parse accepts any depth, so only this much of valid JSON is scanned. Scanning it all would slow large files. */
const PRECHECK_CHARACTERS = 4096;

function describePosition(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
}

function checkNesting(text: string): void {
  const scanner = createScanner(text, true);
  for (const closers: string[] = []; scanner.getPosition() < text.length; ) {
    scanner.scan();
    const first = text[scanner.getTokenOffset()];
    if (first === "[" || first === "{") closers.push(first === "[" ? "]" : "}");
    else if (first === closers.at(-1)) closers.pop();
    if (closers.length <= MAX_DEPTH) continue;
    const problem = `The JSON nests more than ${MAX_DEPTH} levels deep at ${describePosition(text, scanner.getTokenOffset())}`;
    const remedy = "A scene needs 4: remove the extra brackets.";
    throw new InputError("file", `${problem}, which is the limit on nesting. ${remedy}`);
  }
}

export function parseJson(text: string): unknown {
  checkNesting(text.slice(0, PRECHECK_CHARACTERS));
  try {
    return JSON.parse(text);
  } catch {
    checkNesting(text);
    return parseJsonc(text);
  }
}

/** The slower parser. It allows comments and trailing commas, and reports the position of any other error. */
function parseJsonc(text: string): unknown {
  const errors: ParseError[] = [];
  const value = parse(text, errors, { allowTrailingComma: true });
  if (errors.length === 0) return value;
  const [{ error, offset }] = errors;
  const problem = printParseErrorCode(error)
    .replace(/\B[A-Z]/g, " $&")
    .toLowerCase();
  const near = JSON.stringify(text.slice(offset, offset + 20));
  const position = describePosition(text, offset);
  throw new InputError("file", `The JSON breaks at ${position}: ${problem} at ${near}. Correct it there.`);
}
