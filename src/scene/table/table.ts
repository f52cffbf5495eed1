import { InputError } from "../../errors.js";
import { checkMobility } from "../check-bubbles.js";
import type { Bubble, Scene } from "../scene.js";
import { readNumber } from "../spelling.js";
import { checkChoice } from "../values.js";
import {
  type ColumnNames,
  type Columns,
  candidatesFor,
  checkColumnNames,
  chooseColumns,
  isTrackpySize,
} from "./columns.js";
import { findSheet, type Row, type Sheet } from "./header.js";
import { SIZES } from "./headings.js";
import { type Cell, readNumbers } from "./numbers.js";
import { checkWhere, dataRows, pickRows, type Warn, type Where, warnOfDepth } from "./rows.js";
import { AREA_FROM, checkSizes, entriesOf, type Hints, ownerOf, RADIUS_OWNERS, type RadiusOwner } from "./sizes.js";

export interface TableOptions {
  /** Headings for any of x, y and one size, such as `{ x: "u", diameter: "Feret" }`. */
  columns?: ColumnNames;
  /** Picks rows, such as `{ Slice: 2 }`. */
  where?: Where;
  /** Whether a radius is a measured bubble's, or that of one of the paper's circles. */
  radiusOf?: RadiusOwner;
  /**
   * Reads it for `move`: a table's radius is a bubble's own, and its column `mobility` counts. A scene with a law or a time
   * needs no telling.
   */
  moving?: boolean;
}

/** Two sizes of one bubble whose areas differ by more than this factor are worth a word. */
const DISAGREEMENT = 1.25;

function cellsOf(rows: Row[], { headings, delimiter }: Sheet, places: number[]): Cell[] {
  return rows.flatMap(({ cells, line }) => {
    if (cells.slice(headings.length).some((cell) => cell.trim() !== "")) {
      const hint = delimiter === "," ? " With decimal commas, separate the columns by semicolons." : "";
      const problem = `Line ${line} has ${cells.length} cells and the header ${headings.length}.`;
      throw new InputError("file", `${problem} Give every column a heading.${hint}`);
    }
    return places.map((place) => ({ text: cells[place] ?? "", line, column: headings[place].text }));
  });
}

function warnOfSize({ headings }: Sheet, { places, size }: Columns, row: Row, area: number, warn: Warn): void {
  const taken = headings[places[2]].text;
  if (isTrackpySize(headings, places[2])) {
    const caveat = "trackpy's size is a radius of gyration, which is 0.71 of an even disk's radius";
    warn(`The column ${taken} is taken as the radius, though ${caveat}. Name another with --columns radius=NAME.`);
  }
  for (const other of SIZES.filter((kind) => kind !== size)) {
    const [place] = candidatesFor(other, headings, {});
    const ratio = AREA_FROM[other](readNumber(row.cells[place]?.replace(",", ".")) as number) / area;
    if (!(ratio > DISAGREEMENT || ratio < 1 / DISAGREEMENT) || isTrackpySize(headings, place)) continue;
    const { text } = headings[place];
    warn(
      `The sizes are from the column ${taken}, with which ${text} disagrees. For that one, give --columns ${other}=${text}.`,
    );
    return;
  }
}

/** An empty cell leaves a bubble to the scene's law. */
function withMobilities(bubbles: readonly Bubble[], rows: Row[], { headings }: Sheet): readonly Bubble[] {
  const place = headings.findIndex(({ text }) => text.trim().toLowerCase() === "mobility");
  return bubbles.map((bubble, j) => {
    const text = rows[j].cells[place]?.trim().replace(",", ".");
    return text ? { ...bubble, mobility: checkMobility(`The mobility on line ${rows[j].line}`, text) } : bubble;
  });
}

/** The circles or bubbles of a CSV or TSV table. */
export function readTable(text: string, options: TableOptions & Hints, warn: Warn): Pick<Scene, "circles" | "bubbles"> {
  const [names, where] = [checkColumnNames(options.columns), checkWhere(options.where)];
  if (options.radiusOf !== undefined) checkChoice("radiusOf", options.radiusOf, RADIUS_OWNERS);
  const sheet = findSheet(text, names);
  const { headings, line } = sheet;
  const columns = chooseColumns(headings, names, line);
  const { places, size } = columns;
  const data = dataRows(sheet, places, warn);
  if (data.length === 0)
    throw new InputError("file", `The table has no rows below its header on line ${line}. Add one for each bubble.`);
  const rows = pickRows(data, headings, places, where);
  const numbers = readNumbers(cellsOf(rows, sheet, places), sheet.delimiter === ";", () =>
    data.flatMap(({ cells }) => cells),
  );
  checkSizes(
    numbers,
    rows.map((row) => row.line),
    headings[places[2]],
  );
  warnOfDepth(rows, headings, places, warn);
  const isTracked = size === "radius" && isTrackpySize(headings, places[2]);
  const hints = isTracked ? { ...options, radiusOf: options.radiusOf ?? "bubbles" } : options;
  const owner = ownerOf(
    size,
    numbers,
    places.map((place) => headings[place]),
    hints,
    warn,
  );
  if (names[size] === undefined) warnOfSize(sheet, columns, rows[0], AREA_FROM[size](numbers[2]), warn);
  const entries = entriesOf(owner, size, numbers);
  return options.moving && entries.bubbles ? { bubbles: withMobilities(entries.bubbles, rows, sheet) } : entries;
}
