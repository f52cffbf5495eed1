// Chooses the columns that give x, y and the size.

import { badValue, InputError } from "../../errors.js";
import { omitUndefined } from "../scene.js";
import { checkRecord, suggestName } from "../values.js";
import { type Heading, SIZES, type Size } from "./headings.js";

/** The headings of columns whose names are not recognised. At most one of them is a size. Ids are read only if `id` is given. */
export type ColumnNames = Partial<Record<"x" | "y" | Size | "id", string>>;

export interface Columns {
  /** The column indices of x, y and the size. */
  indices: number[];
  size: Size;
}

/** Headings that an error message lists. More would bury the remedy. */
const MAX_LISTED = 30;
export const COLUMNS_REMEDY = "Name the columns, as in --columns x=NAME,y=NAME,area=NAME (or radius=, diameter=).";

export function checkColumnNames(value: ColumnNames = {}): ColumnNames {
  const given = omitUndefined(checkRecord("columns", value, ["x", "y", ...SIZES, "id"]));
  for (const [role, name] of Object.entries(given))
    if (typeof name !== "string" || name.trim() === "")
      throw badValue(`columns.${role}`, name, "Give a column's heading.");
  if (SIZES.filter((size) => value[size] !== undefined).length > 1)
    throw badValue("columns", value, "One column gives the size. Name an area, a radius or a diameter, and no more.");
  return given;
}

export function listHeadings(headings: Heading[]): string {
  const texts = headings.flatMap(({ text }) => (text ? JSON.stringify(text.slice(0, 40)) : []));
  return texts.slice(0, MAX_LISTED).join(", ") + (texts.length > MAX_LISTED ? ", …" : "");
}

/** The columns that best match a user's name: exactly, or ignoring case, or ignoring separators and units too. */
export function findColumnsNamed(headings: Heading[], name: string): number[] {
  const lower = name.trim().toLowerCase();
  const tests = [
    ({ text }: Heading) => text === name.trim(),
    ({ text }: Heading) => text.toLowerCase() === lower,
    (heading: Heading) => heading.name !== "" && heading.name === lower.replace(/[\s_.-]/g, ""),
  ];
  const found = tests.map((test) => headings.flatMap((heading, index) => (test(heading) ? index : [])));
  return found.find((indices) => indices.length > 0) ?? [];
}

export function unknownColumnError(item: string, name: string, headings: Heading[]): InputError {
  const texts = headings.map(({ text }) => text);
  const hint = suggestName(name, texts);
  return badValue(item, name, `The table has no such column. ${hint}Choose one of ${listHeadings(headings)}.`);
}

/** trackpy's `size` is recognised only by the columns that come with it. */
export function isTrackpySize(headings: Heading[], index: number): boolean {
  const hasColumn = (name: string) => headings.some((heading) => heading.name === name);
  return headings[index].name === "size" && hasColumn("mass") && hasColumn("ecc");
}

/** The columns that the user named for a role, or else those whose headings match it with the best rank. */
export function candidateColumns(role: "x" | "y" | Size, headings: Heading[], names: ColumnNames): number[] {
  if (names[role] !== undefined) return findColumnsNamed(headings, names[role]);
  if (role !== "x" && role !== "y" && SIZES.some((size) => names[size] !== undefined)) return [];
  const taken = Object.values(names).flatMap((name) => findColumnsNamed(headings, name));
  const free = [...headings.keys()].filter((index) => !taken.includes(index));
  const indices = free.filter((index) => headings[index].role === role);
  if (indices.length === 0 && role === "radius" && !headings.some((heading) => heading.role === "diameter"))
    return free.filter((index) => isTrackpySize(headings, index));
  const best = Math.min(...indices.map((index) => headings[index].rank));
  return indices.filter((index) => headings[index].rank === best);
}

export function hasSize(headings: Heading[], names: ColumnNames): boolean {
  return SIZES.some((size) => candidateColumns(size, headings, names).length > 0);
}

/** Prefers an area to a radius, and a radius to a diameter, among the sizes that are in the unit of x and y. */
export function chooseColumns(headings: Heading[], names: ColumnNames, line: number): Columns {
  for (const [role, name] of Object.entries(names))
    if (findColumnsNamed(headings, name).length === 0) throw unknownColumnError(`columns.${role}`, name, headings);
  const headerError = (problem: string) => new InputError("columns", `The header on line ${line} ${problem}`);
  const unitsOf = (indices: number[]) => [...new Set(indices.flatMap((index) => headings[index].unit ?? []))];
  const [xs, ys] = [candidateColumns("x", headings, names), candidateColumns("y", headings, names)];
  const all = SIZES.flatMap((size) =>
    candidateColumns(size, headings, names).flatMap((index) =>
      xs.flatMap((x) => ys.map((y) => ({ indices: [x, y, index], size }))),
    ),
  );
  if (all.length === 0) {
    const missing = xs.length === 0 ? "x" : ys.length === 0 ? "y" : "a size";
    throw headerError(`has ${listHeadings(headings)}, and no column gives ${missing}. ${COLUMNS_REMEDY}`);
  }
  const consistent = all.filter(({ indices }) => unitsOf(indices).length <= 1);
  if (consistent.length === 0)
    throw headerError(
      `mixes the units ${unitsOf(all[0].indices).join(" and ")}. Convert the columns to one unit, or choose others with --columns.`,
    );
  const [chosen, runnerUp] = consistent;
  if (new Set(chosen.indices).size < 3)
    throw badValue("columns", names, "Two of its names are one column. Name three different ones.");
  if (runnerUp?.size !== chosen.size) return chosen;
  const part = chosen.indices.findIndex((index, i) => index !== runnerUp.indices[i]);
  const [role, duplicates] = [
    ["x", "y", chosen.size][part],
    [chosen, runnerUp].map(({ indices }) => headings[indices[part]]),
  ];
  const remedy = `Choose one with --columns ${role}=NAME, or rename the other.`;
  throw headerError(`has two columns for ${role}: ${listHeadings(duplicates)}. ${remedy}`);
}
