// Parses a table's numbers, whose decimal mark may be a point or a comma.

import { InputError } from "../../errors.js";
import { readNumber } from "../parse.js";

export interface Cell {
  text: string;
  line: number;
  column: string;
}

type DecimalMark = "." | ",";

/** Matches digits grouped in threes by spaces or apostrophes, which is unambiguous. */
const SPACED = /^[+-]?\d{1,3}([ \u00a0\u202f'’]\d{3})+([.,]\d*)?$/;
const GROUPED = { ".": /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/, ",": /^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/ };

/** The number, if the text is one when `mark` is the decimal mark. */
function parseWithMark(mark: DecimalMark, text: string): number | undefined {
  const other = mark === "." ? "," : ".";
  const ungrouped = GROUPED[mark].test(text) ? text.replaceAll(other, "") : text;
  const value = ungrouped.includes(other) ? undefined : readNumber(ungrouped.replace(mark, "."));
  return Number.isFinite(value) ? (value as number) : undefined;
}

function cellError({ text, line, column }: Cell, problem: string): InputError {
  const value = text.trim() === "" ? "empty" : JSON.stringify(text.slice(0, 40));
  return new InputError("file", `Line ${line}, column ${column}, is ${value}. ${problem}`);
}

function parseWithBothMarks(cell: string): Record<DecimalMark, number | undefined> {
  const cleaned = cell.trim().replace(/^'/, "").replace("−", "-");
  const text = SPACED.test(cleaned) ? cleaned.replace(/[ \u00a0\u202f'’]/g, "") : cleaned;
  return { ".": parseWithMark(".", text), ",": parseWithMark(",", text) };
}

/** The decimal mark that some of these texts require, provided that none requires the other. */
function inferDecimalMark(texts: string[]): DecimalMark | undefined {
  const readings = texts.map(parseWithBothMarks);
  const needs = (mark: DecimalMark, other: DecimalMark) =>
    readings.some((reading) => reading[mark] !== undefined && reading[other] === undefined);
  const [point, comma] = [needs(".", ","), needs(",", ".")];
  return point === comma ? undefined : point ? "." : ",";
}

/**
 * A table has one decimal mark. It is inferred from `cells`, or from `everyCell` if they are ambiguous. The default is
 * a comma if semicolons separate the columns, and otherwise a point.
 */
export function parseCells(cells: Cell[], hasSemicolons: boolean, everyCell: () => string[]): number[] {
  const readings = cells.map((cell) => {
    const reading = { cell, ...parseWithBothMarks(cell.text) };
    if (reading["."] === undefined && reading[","] === undefined)
      throw cellError(cell, "Give a number there, or remove the row.");
    return reading;
  });
  const [needsPoint, needsComma] = ([",", "."] as const).map((mark) =>
    readings.find((reading) => reading[mark] === undefined),
  );
  if (needsPoint && needsComma) {
    const other = `line ${needsPoint.cell.line} has ${JSON.stringify(needsPoint.cell.text)}`;
    throw cellError(needsComma.cell, `That has a decimal comma, but ${other}. Use one decimal mark throughout.`);
  }
  if (needsPoint || needsComma) return readings.map((reading) => reading[needsPoint ? "." : ","] as number);

  // Every number such as 1,234 or 1.234 could have a decimal mark or a thousands separator.
  const defaultMark = hasSemicolons ? "," : ".";
  const ambiguous = readings.find(({ cell }) => cell.text.includes(defaultMark === "," ? "." : ","));
  const inferred = ambiguous && inferDecimalMark(everyCell());
  if (ambiguous && !inferred) {
    const remedy = "Write it with another digit, or without the separator.";
    throw cellError(ambiguous.cell, `That could be a decimal fraction or a number in the thousands. ${remedy}`);
  }
  return readings.map((reading) => reading[inferred ?? defaultMark] as number);
}
