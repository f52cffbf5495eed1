// Selects the rows of a table that are the scene's bubbles.

import { badValue, InputError } from "../../errors.js";
import { readNumber } from "../parse.js";
import { isRecord } from "../values.js";
import { findColumnsNamed, unknownColumnError } from "./columns.js";
import type { Heading } from "./headings.js";
import type { Row, Sheet } from "./sheet.js";

/** A filter from column names to the values that a row must have. "*" accepts every value. */
export type Where = Record<string, string | number>;
export type Warn = (message: string) => void;

/** Labels of the rows that spreadsheets and ImageJ add below the data. */
const SUMMARY = /^(total|sum|mean|average|avg|median|sd|std|stdev|min|max)s?:?$/i;
/** ImageJ labels a row with its image, and may add a colon and more. */
const IMAGE_NAME = /^.*?\.(tiff?|png|jpe?g|bmp|gif|avi)(?=:|$)/i;
/** Values or line numbers that a message lists. More would bury the remedy. */
const MAX_LISTED = 5;

function abbreviateList(values: (string | number)[]): string {
  return values.slice(0, MAX_LISTED).join(", ") + (values.length > MAX_LISTED ? ", …" : "");
}

function warnDropped(rows: Row[], reason: string, warn: Warn): void {
  const lines = abbreviateList(rows.map(({ line }) => line));
  if (rows.length > 0) warn(`${rows.length > 1 ? `Lines ${lines} are` : `Line ${lines} is`} left out, as ${reason}.`);
}

function dropSummary(data: Row[], warn: Warn): void {
  const labelOf = ({ cells }: Row) => cells.find((cell) => SUMMARY.test(cell.trim()))?.trim();
  const summary = data.splice(1 + data.findLastIndex((row) => !labelOf(row)));
  const labels = summary.map((row) => JSON.stringify(labelOf(row)));
  // A lone "Min" or "Max" could also be a name.
  if (summary.length === 1 && /min|max/i.test(labels[0])) {
    const problem = `Line ${summary[0].line} is labelled ${labels[0]}, so it could be a summary or a bubble.`;
    throw new InputError("file", `${problem} Remove the row, or rename it.`);
  }
  warnDropped(summary, `a summary (${abbreviateList(labels)})`, warn);
}

/** Drops empty rows, comments, repeated headers and a trailing summary. */
export function selectDataRows({ rows, headings }: Sheet, indices: number[], warn: Warn): Row[] {
  const [data, comments, headers]: Row[][] = [[], [], []];
  for (const row of rows) {
    const { cells } = row;
    if (/^\s*[#%](?![A-Z]+[/!?])/.test(cells[0])) {
      if (indices.every((index) => /\d/.test(cells[index] ?? ""))) comments.push(row);
    } else if (indices.every((index) => cells[index]?.trim() === headings[index].text)) {
      headers.push(row);
    } else if (cells.some((cell) => cell.trim() !== "")) {
      data.push(row);
    }
  }
  warnDropped(comments, "a comment, since # or % begins one", warn);
  warnDropped(headers, "the header again. The rows above and below are taken as one scene", warn);
  dropSummary(data, warn);
  return data;
}

/** Makes 2, 2.0 and 2,0 equal, and reduces one of ImageJ's labels to its image. */
function normalizeValue(cell = ""): string {
  const number = readNumber(cell.replace(",", "."));
  return typeof number === "number" ? String(number) : (IMAGE_NAME.exec(cell.trim())?.[0] ?? cell.trim());
}

function distinctValues(rows: Row[], index: number): string[] {
  return [...new Set(rows.map(({ cells }) => normalizeValue(cells[index])))].filter((value) => value !== "");
}

export function checkWhere(where: Where = {}): [name: string, value: string][] {
  if (!isRecord(where)) throw badValue("where", where, 'Give a value for a column, such as { "Slice": 2 }.');
  return Object.entries(where).map(([name, value]) => {
    if (typeof value !== "string" && !Number.isFinite(value))
      throw badValue(`where.${name}`, value, "Give a number or a text.");
    return [name, String(value).trim()];
  });
}

function isFrameColumn({ role, name }: Heading, rows: Row[], index: number): boolean {
  return role === "frame" || (name === "label" && IMAGE_NAME.test(rows[0].cells[index] ?? ""));
}

/** Applies `where`, and refuses rows that still span several frames. `used` are the columns of x, y and the size. */
export function selectFrame(data: Row[], headings: Heading[], used: number[], where: [string, string][]): Row[] {
  let rows = data;
  let takesAll = false;
  for (const [name, value] of where) {
    const [index] = findColumnsNamed(headings, name);
    if (index === undefined) throw unknownColumnError("where", name, headings);
    takesAll ||= value === "*";
    const wanted = IMAGE_NAME.exec(value)?.[0] === value || !IMAGE_NAME.test(value) ? normalizeValue(value) : undefined;
    const isPicked = ({ cells }: Row) =>
      value === "*" || cells[index]?.trim() === value || normalizeValue(cells[index]) === wanted;
    const picked = rows.filter(isPicked);
    if (picked.length === 0) {
      const choices = abbreviateList(distinctValues(rows, index));
      throw badValue("where", `${name}=${value}`, `No row has that value. Choose one of ${choices}.`);
    }
    rows = picked;
  }
  const frameColumns = [...headings.keys()].filter(
    (index) => !used.includes(index) && isFrameColumn(headings[index], rows, index),
  );
  for (const index of takesAll ? [] : frameColumns.sort((a, b) => headings[a].rank - headings[b].rank)) {
    const [values, { text }] = [distinctValues(rows, index), headings[index]];
    if (values.length <= 1) continue;
    const flag = (value: string) =>
      `--where ${/^[\w.=-]+$/.test(text + value) ? `${text}=${value}` : `"${text}=${value}"`}`;
    const problem = `The table holds ${values.length} frames: the column ${text} has the values ${abbreviateList(values)}.`;
    const remedy = `Pick one, as in ${flag(values[0])}. If the rows are one scene, give ${flag("*")}.`;
    throw new InputError("where", `${problem} ${remedy}`);
  }
  return rows;
}

/** A scene is planar, so a z that varies is discarded. */
export function warnIfDepthVaries(rows: Row[], headings: Heading[], used: number[], warn: Warn): void {
  const index = headings.findIndex(
    ({ role }, i) => role === "z" && !used.includes(i) && distinctValues(rows, i).length > 1,
  );
  const effect = "every row is put in one plane. --where picks a layer.";
  if (index >= 0) warn(`The column ${headings[index].text} varies, and is passed over: ${effect}`);
}
