import { InputError } from "../../errors.js";
import { readNumber } from "../spelling.js";

export interface Cell {
  text: string;
  line: number;
  column: string;
}

type Mark = "." | ",";

/** Digits in threes with spaces or apostrophes between, which no one uses for anything else. */
const SPACED = /^[+-]?\d{1,3}([ \u00a0\u202f'’]\d{3})+([.,]\d*)?$/;
const GROUPED = { ".": /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/, ",": /^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/ };

/** The number, if the text is one when `mark` is the decimal mark. */
function valueWith(mark: Mark, text: string): number | undefined {
  const other = mark === "." ? "," : ".";
  const ungrouped = GROUPED[mark].test(text) ? text.replaceAll(other, "") : text;
  const value = ungrouped.includes(other) ? undefined : readNumber(ungrouped.replace(mark, "."));
  return Number.isFinite(value) ? (value as number) : undefined;
}

function refuse({ text, line, column }: Cell, problem: string): InputError {
  const value = text.trim() === "" ? "empty" : JSON.stringify(text.slice(0, 40));
  return new InputError("file", `Line ${line}, column ${column}, is ${value}. ${problem}`);
}

function readingsOf(cell: string): Record<Mark, number | undefined> {
  const tidy = cell.trim().replace(/^'/, "").replace("−", "-");
  const text = SPACED.test(tidy) ? tidy.replace(/[ \u00a0\u202f'’]/g, "") : tidy;
  return { ".": valueWith(".", text), ",": valueWith(",", text) };
}

/** The mark that some of these texts need, if none needs the other. */
function markShownBy(texts: string[]): Mark | undefined {
  const readings = texts.map(readingsOf);
  const needs = (mark: Mark, other: Mark) =>
    readings.some((reading) => reading[mark] !== undefined && reading[other] === undefined);
  const [point, comma] = [needs(".", ","), needs(",", ".")];
  return point === comma ? undefined : point ? "." : ",";
}

/**
 * A table has one decimal mark, which most of its numbers give away; if these cells do not, `everyCell` may. Semicolons
 * between columns suggest a comma.
 */
export function readNumbers(cells: Cell[], semicolons: boolean, everyCell: () => string[]): number[] {
  const readings = cells.map((cell) => {
    const reading = { cell, ...readingsOf(cell.text) };
    if (reading["."] === undefined && reading[","] === undefined)
      throw refuse(cell, "Give a number there, or remove the row.");
    return reading;
  });
  const [needsPoint, needsComma] = ([",", "."] as const).map((mark) =>
    readings.find((reading) => reading[mark] === undefined),
  );
  if (needsPoint && needsComma) {
    const other = `line ${needsPoint.cell.line} has ${JSON.stringify(needsPoint.cell.text)}`;
    throw refuse(needsComma.cell, `That has a decimal comma, but ${other}. Use one decimal mark throughout.`);
  }
  if (needsPoint || needsComma) return readings.map((reading) => reading[needsPoint ? "." : ","] as number);

  // Every number such as 1,234 or 1.234 could have a decimal mark or a thousands separator.
  const usual = semicolons ? "," : ".";
  const doubtful = readings.find(({ cell }) => cell.text.includes(usual === "," ? "." : ","));
  const shown = doubtful && markShownBy(everyCell());
  if (doubtful && !shown) {
    const remedy = "Write it with another digit, or without the separator.";
    throw refuse(doubtful.cell, `That could be a decimal fraction or a number in the thousands. ${remedy}`);
  }
  return readings.map((reading) => reading[shown ?? usual] as number);
}
