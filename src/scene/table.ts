import { dsvFormat } from "d3-dsv";
import { InputError } from "../errors.js";
import type { Scene } from "./scene.js";
import { type Cell, readNumbers } from "./table-numbers.js";

const DELIMITERS = ["\t", ";", ",", "|", " "];
/** A title above the header is no longer than this many characters. */
const HEADER_WITHIN = 65_536;
const COLUMNS = {
  x: /^((center|centre|centroid|c)?x|x(center|centre|centroid))$/,
  y: /^((center|centre|centroid|c)?y|y(center|centre|centroid))$/,
  radius: /^(radius|r)$/,
  area: /^area$/,
};
/** Labels of the rows that spreadsheets and ImageJ add below the data. */
const SUMMARY = /^(total|sum|mean|average|sd|min|max)s?:?$/i;

type Column = keyof typeof COLUMNS;

interface Heading {
  column: Column | undefined;
  unit: string | undefined;
}

function readHeading(text: string): Heading {
  const [, name, unit] = /^([^([]*)(?:[([](.*)[)\]])?/.exec(text.trim().toLowerCase()) ?? [];
  const bare = name.replace(/[\s_.#%'"-]/g, "");
  const column = (Object.keys(COLUMNS) as Column[]).find((key) => COLUMNS[key].test(bare));
  return { column, unit: unit?.replace(/\^?2$|²$|^sq\.? ?/, "").trim() };
}

function rowsOf(text: string, delimiter: string): string[][] {
  const plain =
    delimiter === " " ? text.replace(/^[ \t]*([#%][ \t]+(?=x\b|y\b))?|[ \t]+$/gim, "").replace(/[ \t]+/g, " ") : text;
  return dsvFormat(delimiter).parseRows(plain);
}

function isHeader(row: string[]): boolean {
  const columns = row.map((text) => readHeading(text).column);
  return columns.includes("x") && columns.includes("y") && (columns.includes("radius") || columns.includes("area"));
}

function noHeader(text: string): InputError {
  const first = text
    .trim()
    .split(/[\r\n]/, 1)[0]
    .slice(0, 80);
  const cause = /[a-df-z]/i.test(first)
    ? `No row names the columns x, y and radius or area; the first is ${JSON.stringify(first)}.`
    : "The table has no header, so its third column could be a radius or an area.";
  return new InputError("file", `${cause} Put x,y,radius (circles) or x,y,area (bubbles) above the numbers.`);
}

/** The places of x, y and the third column. */
function findColumns(header: string[], line: number): { places: number[]; third: "radius" | "area" } {
  const headings = header.map(readHeading);
  const placesOf = (column: Column) => headings.flatMap((heading, i) => (heading.column === column ? [i] : []));
  const refuse = (problem: string) => new InputError("file", `The header on line ${line} ${problem}`);
  if (placesOf("radius").length > 0 && placesOf("area").length > 0) {
    throw refuse("has both radius and area, so the rows could be circles or bubbles. Remove or rename one.");
  }
  const third = placesOf("radius").length > 0 ? "radius" : "area";
  const places = (["x", "y", third] as const).map((column) => {
    if (placesOf(column).length > 1) throw refuse(`has two columns for ${column}. Remove or rename one.`);
    return placesOf(column)[0];
  });
  const units = new Set(places.flatMap((place) => headings[place].unit || []));
  if (units.size > 1) throw refuse(`mixes the units ${[...units].join(" and ")}. Convert the columns to one unit.`);
  return { places, third };
}

function dropSummary(data: { cells: string[]; line: number }[]): void {
  const labelOf = (cells: string[]) => cells.find((cell) => SUMMARY.test(cell.trim()));
  const summary = data.splice(1 + data.findLastIndex(({ cells }) => !labelOf(cells)));
  if (summary.length !== 1) return;
  const [{ cells, line }] = summary;
  // On its own, either of these may as well be a name.
  if (!/min|max/i.test(labelOf(cells) ?? "")) return;
  throw new InputError(
    "file",
    `Line ${line} is labelled ${JSON.stringify(labelOf(cells))}, so it could be a summary or a bubble. Remove the row, or rename it.`,
  );
}

/** The circles or bubbles of a CSV or TSV table. Other columns, empty rows, comments and a title are passed over. */
export function readTable(text: string): Pick<Scene, "circles" | "bubbles"> {
  const delimiter = DELIMITERS.find((candidate) => rowsOf(text.slice(0, HEADER_WITHIN), candidate).some(isHeader));
  if (delimiter === undefined) throw noHeader(text);
  const rows = rowsOf(text, delimiter).map((cells, i) => ({ cells, line: i + 1 }));
  const headerAt = rows.findIndex(({ cells }) => isHeader(cells));
  const header = rows[headerAt].cells;
  const { places, third } = findColumns(header, headerAt + 1);
  const isData = ({ cells }: { cells: string[] }) =>
    cells.some((cell) => cell.trim() !== "") &&
    !/^\s*[#%](?![A-Z]+[/!?])/.test(cells[0]) &&
    !places.every((place) => cells[place] === header[place]);
  const data = rows.slice(headerAt + 1).filter(isData);
  dropSummary(data);
  if (data.length === 0)
    throw new InputError(
      "file",
      `The table has no rows below its header on line ${headerAt + 1}. Add one for each bubble.`,
    );

  const cells = data.flatMap(({ cells, line }): Cell[] => {
    if (cells.slice(header.length).some((cell) => cell.trim() !== "")) {
      const hint = delimiter === "," ? " With decimal commas, separate the columns by semicolons." : "";
      throw new InputError(
        "file",
        `Line ${line} has ${cells.length} cells and the header ${header.length}. Give every column a heading.${hint}`,
      );
    }
    return places.map((place) => ({ text: cells[place] ?? "", line, column: header[place].trim() }));
  });
  const numbers = readNumbers(cells, delimiter === ";");
  const entries = data.map((_, j) => [[numbers[3 * j], numbers[3 * j + 1]], numbers[3 * j + 2]] as const);
  if (third === "radius") return { circles: entries.map(([center, radius]) => ({ center, radius })) };
  return { bubbles: entries.map(([centroid, area]) => ({ centroid, area })) };
}
