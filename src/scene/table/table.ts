import { badValue, InputError } from "../../errors.js";
import { checkMobility } from "../check-bubbles.js";
import { readNumber } from "../parse.js";
import type { Bubble, Scene } from "../scene.js";
import { checkChoice } from "../values.js";
import {
  type ColumnNames,
  type Columns,
  candidateColumns,
  checkColumnNames,
  chooseColumns,
  findColumnsNamed,
  isTrackpySize,
} from "./columns.js";
import { SIZES } from "./headings.js";
import { withIds } from "./ids.js";
import { type Cell, parseCells } from "./numbers.js";
import { checkWhere, selectDataRows, selectFrame, type Warn, type Where, warnIfDepthVaries } from "./rows.js";
import { findSheet, type Row, type Sheet } from "./sheet.js";
import { AREA_FROM, checkSizes, ENTRY_KINDS, type EntryKind, entriesOf, type Hints, inferEntryKind } from "./sizes.js";

/** How `readScene` interprets a CSV or TSV table. */
export interface TableOptions {
  /** The headings of any of x, y and one size, such as `{ x: "u", diameter: "Feret" }`. Default: recognised by name. `id` names a column of ids. */
  columns?: ColumnNames;
  /** Keeps only the rows with these values, such as `{ Slice: 2 }`. Default: all rows, which must be one frame. */
  where?: Where;
  /** Whether a radius is that of a measured bubble or of one of the paper's circles. Default: inferred. */
  radiusOf?: EntryKind;
  /**
   * Reads the scene for `move`: a table's radius is a bubble's, and its column `mobility` is used. Default false, but a
   * scene that has a law of motion or a time is always read for `move`.
   */
  moving?: boolean;
}

/** Size columns whose areas differ by more than this factor get a warning. Nearer to 1, rounding would cause one. */
const MAX_AREA_MISMATCH = 1.25;

function cellsOf(rows: Row[], { headings, delimiter }: Sheet, indices: number[]): Cell[] {
  return rows.flatMap(({ cells, line }) => {
    if (cells.slice(headings.length).some((cell) => cell.trim() !== "")) {
      const hint = delimiter === "," ? " With decimal commas, separate the columns by semicolons." : "";
      const problem = `Line ${line} has ${cells.length} cells and the header ${headings.length}.`;
      throw new InputError("file", `${problem} Give every column a heading.${hint}`);
    }
    return indices.map((index) => ({ text: cells[index] ?? "", line, column: headings[index].text }));
  });
}

function warnAboutSize({ headings }: Sheet, { indices, size }: Columns, row: Row, area: number, warn: Warn): void {
  const taken = headings[indices[2]].text;
  if (isTrackpySize(headings, indices[2])) {
    const caveat = "trackpy's size is a radius of gyration, which is 0.71 of an even disk's radius";
    warn(`The column ${taken} is taken as the radius, though ${caveat}. Name another with --columns radius=NAME.`);
  }
  for (const other of SIZES.filter((kind) => kind !== size)) {
    const [index] = candidateColumns(other, headings, {});
    const ratio = AREA_FROM[other](readNumber(row.cells[index]?.replace(",", ".")) as number) / area;
    if (!(ratio > MAX_AREA_MISMATCH || ratio < 1 / MAX_AREA_MISMATCH) || isTrackpySize(headings, index)) continue;
    const { text } = headings[index];
    const remedy = `For that one, give --columns ${other}=${text}.`;
    warn(`The sizes are from the column ${taken}, with which ${text} disagrees. ${remedy}`);
    return;
  }
}

/** A bubble with an empty cell follows the scene's law. */
function withMobilities(bubbles: readonly Bubble[], rows: Row[], { headings }: Sheet): readonly Bubble[] {
  const index = headings.findIndex(({ text }) => text.trim().toLowerCase() === "mobility");
  return bubbles.map((bubble, j) => {
    const text = rows[j].cells[index]?.trim().replace(",", ".");
    return text ? { ...bubble, mobility: checkMobility(`The mobility on line ${rows[j].line}`, text) } : bubble;
  });
}

/** The circles or bubbles of a CSV or TSV table. */
export function readTable(text: string, options: TableOptions & Hints, warn: Warn): Pick<Scene, "circles" | "bubbles"> {
  const [names, where] = [checkColumnNames(options.columns), checkWhere(options.where)];
  if (options.radiusOf !== undefined) checkChoice("radiusOf", options.radiusOf, ENTRY_KINDS);
  const sheet = findSheet(text, names);
  const { headings, line } = sheet;
  const columns = chooseColumns(headings, names, line);
  const { indices, size } = columns;
  const data = selectDataRows(sheet, indices, warn);
  if (data.length === 0)
    throw new InputError("file", `The table has no rows below its header on line ${line}. Add one for each bubble.`);
  const idColumns = names.id === undefined ? [] : findColumnsNamed(headings, names.id).slice(0, 1);
  const rows = selectFrame(data, headings, [...indices, ...idColumns], where);
  const everyCell = () => data.flatMap(({ cells }) => cells);
  const triples = Float64Array.from(parseCells(cellsOf(rows, sheet, indices), sheet.delimiter === ";", everyCell));
  const usedHeadings = indices.map((index) => headings[index]);
  checkSizes(triples, rows, usedHeadings[2]);
  warnIfDepthVaries(rows, headings, indices, warn);
  const isTrackpy = size === "radius" && isTrackpySize(headings, indices[2]);
  const hints = isTrackpy ? { ...options, radiusOf: options.radiusOf ?? "bubbles" } : options;
  const kind = inferEntryKind(size, triples, usedHeadings, hints, warn);
  if (names[size] === undefined) warnAboutSize(sheet, columns, rows[0], AREA_FROM[size](triples[2]), warn);
  const { circles, bubbles } = entriesOf(kind, size, triples);
  if (circles && names.id !== undefined)
    throw badValue(
      "columns.id",
      names.id,
      "The paper's circles have no ids. Leave it out, or give --radius-of bubbles.",
    );
  if (!bubbles) return { circles };
  const named = idColumns.length > 0 ? withIds(bubbles, rows, headings, idColumns[0]) : bubbles;
  return { bubbles: options.moving ? withMobilities(named, rows, sheet) : named };
}
