import { badValue, InputError } from "../../errors.js";
import { checkRecord, suggestion } from "../values.js";
import { type Heading, SIZES, type Size } from "./headings.js";

/** Headings, for the columns that a table does not name in a known way. At most one is a size. */
export type ColumnNames = Partial<Record<"x" | "y" | Size, string>>;

export interface Columns {
  /** Of x, y and the size. */
  places: number[];
  size: Size;
}

const MAX_LISTED = 30;
export const NAME_COLUMNS = "Name the columns, as in --columns x=NAME,y=NAME,area=NAME (or radius=, diameter=).";

export function checkColumnNames(value: ColumnNames = {}): ColumnNames {
  const given = Object.entries(checkRecord("columns", value, ["x", "y", ...SIZES])).filter(
    ([, name]) => name !== undefined,
  );
  for (const [role, name] of given)
    if (typeof name !== "string" || name.trim() === "")
      throw badValue(`columns.${role}`, name, "Give a column's heading.");
  if (SIZES.filter((size) => value[size] !== undefined).length > 1)
    throw badValue("columns", value, "One column gives the size. Name an area, a radius or a diameter, and no more.");
  return Object.fromEntries(given);
}

export function listHeadings(headings: Heading[]): string {
  const texts = headings.flatMap(({ text }) => (text ? JSON.stringify(text.slice(0, 40)) : []));
  return texts.slice(0, MAX_LISTED).join(", ") + (texts.length > MAX_LISTED ? ", …" : "");
}

/** The columns that a user's name fits best: as written, in any letter case, or without separators and units. */
export function placesNamed(headings: Heading[], name: string): number[] {
  const lower = name.trim().toLowerCase();
  const tests = [
    ({ text }: Heading) => text === name.trim(),
    ({ text }: Heading) => text.toLowerCase() === lower,
    (heading: Heading) => heading.name !== "" && heading.name === lower.replace(/[\s_.-]/g, ""),
  ];
  const found = tests.map((test) => headings.flatMap((heading, place) => (test(heading) ? place : [])));
  return found.find((places) => places.length > 0) ?? [];
}

export function unknownColumn(item: string, name: string, headings: Heading[]): InputError {
  const hint = suggestion(
    name,
    headings.map(({ text }) => text),
  );
  return badValue(item, name, `The table has no such column. ${hint}Choose one of ${listHeadings(headings)}.`);
}

/** trackpy's `size` is known only by the columns that come with it. */
export function isTrackpySize(headings: Heading[], place: number): boolean {
  return (
    headings[place].name === "size" && ["mass", "ecc"].every((name) => headings.some((other) => other.name === name))
  );
}

/** The columns that have the best claim to a role. */
export function candidatesFor(role: keyof ColumnNames, headings: Heading[], names: ColumnNames): number[] {
  if (names[role] !== undefined) return placesNamed(headings, names[role]);
  if (role !== "x" && role !== "y" && SIZES.some((size) => names[size] !== undefined)) return [];
  const taken = Object.values(names).flatMap((name) => placesNamed(headings, name));
  const free = [...headings.keys()].filter((place) => !taken.includes(place));
  const places = free.filter((place) => headings[place].role === role);
  if (places.length === 0 && role === "radius" && !headings.some((heading) => heading.role === "diameter"))
    return free.filter((place) => isTrackpySize(headings, place));
  const best = Math.min(...places.map((place) => headings[place].rank));
  return places.filter((place) => headings[place].rank === best);
}

export function hasSize(headings: Heading[], names: ColumnNames): boolean {
  return SIZES.some((size) => candidatesFor(size, headings, names).length > 0);
}

/** The area decides, then the radius, then the diameter, among those that are in the unit of x and y. */
export function chooseColumns(headings: Heading[], names: ColumnNames, line: number): Columns {
  for (const [role, name] of Object.entries(names))
    if (placesNamed(headings, name).length === 0) throw unknownColumn(`columns.${role}`, name, headings);
  const refuse = (problem: string) => new InputError("columns", `The header on line ${line} ${problem}`);
  const unitsOf = (places: number[]) => [...new Set(places.flatMap((place) => headings[place].unit ?? []))];
  const [xs, ys] = [candidatesFor("x", headings, names), candidatesFor("y", headings, names)];
  const all = SIZES.flatMap((size) =>
    candidatesFor(size, headings, names).flatMap((place) =>
      xs.flatMap((x) => ys.map((y) => ({ places: [x, y, place], size }))),
    ),
  );
  if (all.length === 0) {
    const lack = xs.length === 0 ? "x" : ys.length === 0 ? "y" : "a size";
    throw refuse(`has ${listHeadings(headings)}, and no column gives ${lack}. ${NAME_COLUMNS}`);
  }
  const inOneUnit = all.filter(({ places }) => unitsOf(places).length <= 1);
  if (inOneUnit.length === 0)
    throw refuse(
      `mixes the units ${unitsOf(all[0].places).join(" and ")}. Convert the columns to one unit, or choose others with --columns.`,
    );
  const [chosen, rival] = inOneUnit;
  if (new Set(chosen.places).size < 3)
    throw badValue("columns", names, "Two of its names are one column. Name three different ones.");
  if (rival?.size !== chosen.size) return chosen;
  const part = chosen.places.findIndex((place, i) => place !== rival.places[i]);
  const [role, twins] = [["x", "y", chosen.size][part], [chosen, rival].map(({ places }) => headings[places[part]])];
  throw refuse(
    `has two columns for ${role}: ${listHeadings(twins)}. Choose one with --columns ${role}=NAME, or rename the other.`,
  );
}
