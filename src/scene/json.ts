import { createScanner, type ParseError, parse, printParseErrorCode } from "jsonc-parser";
import { InputError } from "../errors.js";

/** A result needs five levels, and the tolerant parser recurses. */
const DEEPEST = 64;
/** JSON.parse takes any depth, so only so much of its text is looked at. */
const FIRST_CHARACTERS = 4096;

function placeOf(text: string, offset: number): string {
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
    if (closers.length <= DEEPEST) continue;
    const problem = `The JSON nests more than ${DEEPEST} levels deep at ${placeOf(text, scanner.getTokenOffset())}`;
    throw new InputError(
      "file",
      `${problem}, which is the limit on nesting. A scene needs 4: remove the extra brackets.`,
    );
  }
}

export function parseJson(text: string): unknown {
  checkNesting(text.slice(0, FIRST_CHARACTERS));
  try {
    return JSON.parse(text);
  } catch {
    checkNesting(text);
    return parseTolerantly(text);
  }
}

/** The slower parser allows comments and trailing commas, and says where anything else goes wrong. */
function parseTolerantly(text: string): unknown {
  const errors: ParseError[] = [];
  const value = parse(text, errors, { allowTrailingComma: true });
  if (errors.length === 0) return value;
  const [{ error, offset }] = errors;
  const problem = printParseErrorCode(error)
    .replace(/\B[A-Z]/g, " $&")
    .toLowerCase();
  const near = JSON.stringify(text.slice(offset, offset + 20));
  throw new InputError("file", `The JSON breaks at ${placeOf(text, offset)}: ${problem} at ${near}. Mend it there.`);
}
