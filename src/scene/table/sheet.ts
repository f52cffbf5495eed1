// Splits a table's text into cells, and finds its delimiter and its header.

import { dsvFormat } from "d3-dsv";
import { InputError } from "../../errors.js";
import { COLUMNS_REMEDY, type ColumnNames, candidateColumns, findColumnsNamed, hasSize } from "./columns.js";
import { type Heading, isLength, readHeading, readUnit } from "./headings.js";

export interface Row {
  cells: string[];
  line: number;
}

export interface Sheet {
  delimiter: string;
  headings: Heading[];
  /** The header's line, or 0 if the columns are known by their numbers. */
  line: number;
  /** The rows below the header and any subheadings. */
  rows: Row[];
}

const DELIMITERS = ["\t", ";", ",", "|", " "];
/** The header must lie within this many characters. More allows a longer preamble, parsed once for each delimiter. */
const HEADER_SEARCH_CHARACTERS = 65_536;

function parseRows(text: string, delimiter: string): Row[] {
  const plain =
    delimiter === " " ? text.replace(/^[ \t]*([#%][ \t]+(?=x\b|y\b))?|[ \t]+$/gim, "").replace(/[ \t]+/g, " ") : text;
  return dsvFormat(delimiter)
    .parseRows(plain)
    .map((cells, i) => ({ cells, line: i + 1 }));
}

const hasLetters = (text: string) => /[a-df-z]/i.test(text);

/** How many of x, y and a size a row names, from 0 to 3. A partial match lets the error say which one is missing. */
function headerScore({ cells }: Row, names: ColumnNames): number {
  const isNamed = Object.values(names).some((name) => !/^\s*\d+\s*$/.test(name));
  if (cells.length < 2 || !(isNamed || cells.some(hasLetters) || cells[0] === "")) return 0;
  const headings = cells.map(readHeading);
  const coordinates = (["x", "y"] as const).filter((role) => candidateColumns(role, headings, names).length > 0);
  const score = coordinates.length + Number(hasSize(headings, names));
  return score === 0 && Object.values(names).some((name) => findColumnsNamed(headings, name).length > 0) ? 1 : score;
}

function noHeaderError(text: string): InputError {
  const first = text
    .trim()
    .split(/[\r\n]/, 1)[0]
    .slice(0, 80);
  const problem = `No row names the columns x, y and a size; the first is ${JSON.stringify(first)}.`;
  if (hasLetters(first)) return new InputError("columns", `${problem} ${COLUMNS_REMEDY}`);
  const remedy = "Put x,y,area or x,y,radius above the numbers, or count the columns, as in --columns x=1,y=2,area=3.";
  const ambiguity = "The table has no header, so its third column could be a radius or an area.";
  return new InputError("columns", `${ambiguity} ${remedy}`);
}

/** A table without a header, whose columns the user has given by number. */
function numberedSheet(text: string, names: ColumnNames): Sheet | undefined {
  const numbers = Object.values(names).map(Number);
  if (numbers.length < 3 || !numbers.every((number) => Number.isInteger(number) && number > 0)) return undefined;
  const first = text.trim().split(/[\r\n]/, 1)[0];
  const delimiter = DELIMITERS.find((candidate) => parseRows(first, candidate)[0].cells.length >= 3);
  if (!delimiter) return undefined;
  const [{ cells }] = parseRows(first, delimiter);
  if (cells.some((cell, index) => index + 1 !== Number(names.id) && hasLetters(cell))) return undefined;
  const headings = cells.map((_, index) => readHeading(String(index + 1), index));
  return { delimiter, headings, line: 0, rows: parseRows(text, delimiter) };
}

const isUnitCell = (cell = "") => /^\s*([([](\D*|1)[)\]]|[-–])\s*$/.test(cell) || isLength(readUnit(cell));

/** Removes the rows that continue the header, and records their units: TrackMate's, a row of units, Markdown's rule. */
function consumeSubheadings({ headings, rows }: Sheet, names: ColumnNames): void {
  const [[x], [y]] = [candidateColumns("x", headings, names), candidateColumns("y", headings, names)];
  for (; rows.length > 0 && x !== undefined && y !== undefined; rows.shift()) {
    const { cells } = rows[0];
    if (cells.every((cell) => /^\s*(:?-+:?)?\s*$/.test(cell))) continue;
    const [xHeading, yHeading] = [x, y].map((index) => readHeading(cells[index] ?? "", index));
    const isNames = xHeading.role === "x" && yHeading.role === "y";
    const hasNumber = cells.some((cell) => /^\s*[+-]?[\d.,]+\s*$/.test(cell));
    if (!isNames && (hasNumber || !isUnitCell(cells[x]) || !isUnitCell(cells[y]))) return;
    headings.forEach((heading, index) => {
      const cell = cells[index] ?? "";
      heading.unit ??= isNames ? readHeading(cell, index).unit : readUnit(cell);
    });
  }
}

/** Tries each delimiter, and takes the row with the best score as the header. Any title above it is skipped. */
export function findSheet(text: string, names: ColumnNames): Sheet {
  let best = { score: 0, delimiter: "", line: 0 };
  for (const delimiter of DELIMITERS) {
    for (const row of best.score < 3 ? parseRows(text.slice(0, HEADER_SEARCH_CHARACTERS), delimiter) : []) {
      const score = headerScore(row, names);
      if (score > best.score) best = { score, delimiter, line: row.line };
      if (score === 3) break;
    }
  }
  const numbered = best.score < 3 && numberedSheet(text, names);
  if (numbered) return numbered;
  if (best.score === 0) throw noHeaderError(text);
  const { delimiter, line } = best;
  const rows = parseRows(text, delimiter);
  const sheet = { delimiter, line, headings: rows[line - 1].cells.map(readHeading), rows: rows.slice(line) };
  consumeSubheadings(sheet, names);
  return sheet;
}
