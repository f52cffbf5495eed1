import { dsvFormat } from "d3-dsv";
import { InputError } from "../../errors.js";
import { type ColumnNames, candidatesFor, hasSize, NAME_COLUMNS, placesNamed } from "./columns.js";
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
  /** All that is below the header, its further names and its units. */
  rows: Row[];
}

const DELIMITERS = ["\t", ";", ",", "|", " "];
/** A title above the header is no longer than this many characters. */
const HEADER_WITHIN = 65_536;

function rowsOf(text: string, delimiter: string): Row[] {
  const plain =
    delimiter === " " ? text.replace(/^[ \t]*([#%][ \t]+(?=x\b|y\b))?|[ \t]+$/gim, "").replace(/[ \t]+/g, " ") : text;
  return dsvFormat(delimiter)
    .parseRows(plain)
    .map((cells, i) => ({ cells, line: i + 1 }));
}

const hasLetters = (text: string) => /[a-df-z]/i.test(text);

/** 3 for a row that names x, y and a size; less for one that is nearly such a header, whose lack can be named. */
function meritOf({ cells }: Row, names: ColumnNames): number {
  const isNamed = Object.values(names).some((name) => !/^\s*\d+\s*$/.test(name));
  if (cells.length < 2 || !(isNamed || cells.some(hasLetters) || cells[0] === "")) return 0;
  const headings = cells.map(readHeading);
  const coordinates = (["x", "y"] as const).filter((role) => candidatesFor(role, headings, names).length > 0);
  const merit = coordinates.length + Number(hasSize(headings, names));
  return merit === 0 && Object.values(names).some((name) => placesNamed(headings, name).length > 0) ? 1 : merit;
}

function noHeader(text: string): InputError {
  const first = text
    .trim()
    .split(/[\r\n]/, 1)[0]
    .slice(0, 80);
  if (hasLetters(first))
    return new InputError(
      "columns",
      `No row names the columns x, y and a size; the first is ${JSON.stringify(first)}. ${NAME_COLUMNS}`,
    );
  const remedy = "Put x,y,area or x,y,radius above the numbers, or count the columns, as in --columns x=1,y=2,area=3.";
  return new InputError(
    "columns",
    `The table has no header, so its third column could be a radius or an area. ${remedy}`,
  );
}

/** A table of numbers alone, whose columns the user has counted. */
function numberedSheet(text: string, names: ColumnNames): Sheet | undefined {
  const numbers = Object.values(names).map(Number);
  if (numbers.length < 3 || !numbers.every((number) => Number.isInteger(number) && number > 0)) return undefined;
  const first = text.trim().split(/[\r\n]/, 1)[0];
  const delimiter = DELIMITERS.find((candidate) => rowsOf(first, candidate)[0].cells.length >= 3);
  if (!delimiter || hasLetters(first)) return undefined;
  const headings = rowsOf(first, delimiter)[0].cells.map((_, place) => readHeading(String(place + 1), place));
  return { delimiter, headings, line: 0, rows: rowsOf(text, delimiter) };
}

const isUnitCell = (cell = "") => /^\s*([([](\D*|1)[)\]]|[-–])\s*$/.test(cell) || isLength(readUnit(cell));

/** Takes off the rows that go on with the header: TrackMate's further names, a row of units, and Markdown's rule. */
function absorbSubheadings({ headings, rows }: Sheet, names: ColumnNames): void {
  const [[x], [y]] = [candidatesFor("x", headings, names), candidatesFor("y", headings, names)];
  for (; rows.length > 0 && x !== undefined && y !== undefined; rows.shift()) {
    const { cells } = rows[0];
    if (cells.every((cell) => /^\s*(:?-+:?)?\s*$/.test(cell))) continue;
    const [across, up] = [x, y].map((place) => readHeading(cells[place] ?? "", place));
    const isNames = across.role === "x" && up.role === "y";
    const hasNumber = cells.some((cell) => /^\s*[+-]?[\d.,]+\s*$/.test(cell));
    if (!isNames && (hasNumber || !isUnitCell(cells[x]) || !isUnitCell(cells[y]))) return;
    headings.forEach((heading, place) => {
      const cell = cells[place] ?? "";
      heading.unit ??= isNames ? readHeading(cell, place).unit : readUnit(cell);
    });
  }
}

/** Finds the separator and the header. A title above it is passed over. */
export function findSheet(text: string, names: ColumnNames): Sheet {
  let best = { merit: 0, delimiter: "", line: 0 };
  for (const delimiter of DELIMITERS) {
    for (const row of best.merit < 3 ? rowsOf(text.slice(0, HEADER_WITHIN), delimiter) : []) {
      const merit = meritOf(row, names);
      if (merit > best.merit) best = { merit, delimiter, line: row.line };
      if (merit === 3) break;
    }
  }
  const numbered = best.merit < 3 && numberedSheet(text, names);
  if (numbered) return numbered;
  if (best.merit === 0) throw noHeader(text);
  const { delimiter, line } = best;
  const rows = rowsOf(text, delimiter);
  const sheet = { delimiter, line, headings: rows[line - 1].cells.map(readHeading), rows: rows.slice(line) };
  absorbSubheadings(sheet, names);
  return sheet;
}
