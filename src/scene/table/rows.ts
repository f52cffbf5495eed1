// Which rows of a table are the scene's bubbles.

import { badValue, InputError } from "../../errors.js";
import { readNumber } from "../spelling.js";
import { isRecord } from "../values.js";
import { placesNamed, unknownColumn } from "./columns.js";
import type { Row, Sheet } from "./header.js";
import type { Heading } from "./headings.js";

/** Only rows with these values in these columns count. "*" takes every value. */
export type Where = Record<string, string | number>;
export type Warn = (message: string) => void;

/** Labels of the rows that spreadsheets and ImageJ add below the data. */
const SUMMARY = /^(total|sum|mean|average|avg|median|sd|std|stdev|min|max)s?:?$/i;
/** ImageJ labels a row with its image, and may add a colon and more. */
const IMAGE_NAME = /^.*?\.(tiff?|png|jpe?g|bmp|gif|avi)(?=:|$)/i;
const MAX_LISTED = 5;

function listSome(values: (string | number)[]): string {
  return values.slice(0, MAX_LISTED).join(", ") + (values.length > MAX_LISTED ? ", …" : "");
}

function warnOfDropped(rows: Row[], reason: string, warn: Warn): void {
  const lines = listSome(rows.map(({ line }) => line));
  if (rows.length > 0) warn(`${rows.length > 1 ? `Lines ${lines} are` : `Line ${lines} is`} left out, as ${reason}.`);
}

function dropSummary(data: Row[], warn: Warn): void {
  const labelOf = ({ cells }: Row) => cells.find((cell) => SUMMARY.test(cell.trim()))?.trim();
  const summary = data.splice(1 + data.findLastIndex((row) => !labelOf(row)));
  const labels = summary.map((row) => JSON.stringify(labelOf(row)));
  // On its own, either of these may as well be a name.
  if (summary.length === 1 && /min|max/i.test(labels[0])) {
    const problem = `Line ${summary[0].line} is labelled ${labels[0]}, so it could be a summary or a bubble.`;
    throw new InputError("file", `${problem} Remove the row, or rename it.`);
  }
  warnOfDropped(summary, `a summary (${listSome(labels)})`, warn);
}

/** The rows that are neither empty, a comment, the header again nor a summary. */
export function dataRows({ rows, headings }: Sheet, places: number[], warn: Warn): Row[] {
  const [data, comments, headers]: Row[][] = [[], [], []];
  for (const row of rows) {
    const { cells } = row;
    if (/^\s*[#%](?![A-Z]+[/!?])/.test(cells[0])) {
      if (places.every((place) => /\d/.test(cells[place] ?? ""))) comments.push(row);
    } else if (places.every((place) => cells[place]?.trim() === headings[place].text)) {
      headers.push(row);
    } else if (cells.some((cell) => cell.trim() !== "")) {
      data.push(row);
    }
  }
  warnOfDropped(comments, "a comment, since # or % begins one", warn);
  warnOfDropped(headers, "the header again. The rows above and below are taken as one scene", warn);
  dropSummary(data, warn);
  return data;
}

/** So that 2, 2.0 and 2,0 are one value. */
function valueIn(cell = ""): string {
  const number = readNumber(cell.replace(",", "."));
  return typeof number === "number" ? String(number) : (IMAGE_NAME.exec(cell.trim())?.[0] ?? cell.trim());
}

function valuesIn(rows: Row[], place: number): string[] {
  return [...new Set(rows.map(({ cells }) => valueIn(cells[place])))].filter((value) => value !== "");
}

export function checkWhere(where: Where = {}): [name: string, value: string][] {
  if (!isRecord(where)) throw badValue("where", where, 'Give a value for a column, such as { "Slice": 2 }.');
  return Object.entries(where).map(([name, value]) => {
    if (typeof value !== "string" && !Number.isFinite(value))
      throw badValue(`where.${name}`, value, "Give a number or a text.");
    return [name, String(value).trim()];
  });
}

function isFrameColumn({ role, name }: Heading, rows: Row[], place: number): boolean {
  return role === "frame" || (name === "label" && IMAGE_NAME.test(rows[0].cells[place] ?? ""));
}

/** The rows of one frame. `used` are the columns that give the bubbles. */
export function pickRows(data: Row[], headings: Heading[], used: number[], where: [string, string][]): Row[] {
  let rows = data;
  let takesAll = false;
  for (const [name, value] of where) {
    const [place] = placesNamed(headings, name);
    if (place === undefined) throw unknownColumn("where", name, headings);
    takesAll ||= value === "*";
    const wanted = IMAGE_NAME.exec(value)?.[0] === value || !IMAGE_NAME.test(value) ? valueIn(value) : undefined;
    const isPicked = ({ cells }: Row) =>
      value === "*" || cells[place]?.trim() === value || valueIn(cells[place]) === wanted;
    const picked = rows.filter(isPicked);
    if (picked.length === 0)
      throw badValue(
        "where",
        `${name}=${value}`,
        `No row has that value. Choose one of ${listSome(valuesIn(rows, place))}.`,
      );
    rows = picked;
  }
  const suspects = [...headings.keys()].filter(
    (place) => !used.includes(place) && isFrameColumn(headings[place], rows, place),
  );
  for (const place of takesAll ? [] : suspects.sort((a, b) => headings[a].rank - headings[b].rank)) {
    const [values, { text }] = [valuesIn(rows, place), headings[place]];
    if (values.length <= 1) continue;
    const flag = (value: string) =>
      `--where ${/^[\w.=-]+$/.test(text + value) ? `${text}=${value}` : `"${text}=${value}"`}`;
    const problem = `The table holds ${values.length} frames: the column ${text} has the values ${listSome(values)}.`;
    throw new InputError(
      "where",
      `${problem} Pick one, as in ${flag(values[0])}. If the rows are one scene, give ${flag("*")}.`,
    );
  }
  return rows;
}

/** A scene is flat, so a third coordinate that varies is lost. */
export function warnOfDepth(rows: Row[], headings: Heading[], used: number[], warn: Warn): void {
  const place = headings.findIndex(({ role }, i) => role === "z" && !used.includes(i) && valuesIn(rows, i).length > 1);
  if (place >= 0)
    warn(
      `The column ${headings[place].text} varies, and is passed over: every row is put in one plane. --where picks a layer.`,
    );
}
