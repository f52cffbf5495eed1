// Parses a column's heading into a role and a unit. It knows the names that ImageJ, TrackMate, CellProfiler,
// scikit-image, trackpy and MATLAB write.

export const SIZES = ["area", "radius", "diameter"] as const;
/** What a table's column of sizes holds. */
export type Size = (typeof SIZES)[number];
export type Role = "x" | "y" | "z" | Size | "frame";

export interface Heading {
  /** As written. */
  text: string;
  /** In lower case, without separators or a unit. */
  name: string;
  role: Role | undefined;
  /** Of two columns with one role, the lower rank is taken. */
  rank: number;
  unit: string | undefined;
}

const CENTER = "(center|centre|centroid)";

/** scikit-image counts rows as 0 and columns as 1, and MATLAB counts x as 1 and y as 2. */
function coordinateNames(axis: string, indices: string): RegExp[] {
  return [
    `(${CENTER}|c)?${axis}|${axis}${CENTER}`,
    `.*areashapecenter${axis}|(pos|position|coord)${axis}|${axis}(c|pos|position|coord|coordinate)|centroids?[${indices}]`,
    `.*locationcenter${axis}|cent(er|re)s?[${indices.at(-1)}]`,
    `${axis}m|(weightedcentroid|centroidweighted)[${indices}]`,
  ].map((names) => new RegExp(`^(${names})$`));
}

/** The patterns of each role's names. A pattern's position is its rank. */
const NAMES: Record<Role, RegExp[]> = {
  x: coordinateNames("x", "1"),
  y: coordinateNames("y", "02"),
  z: coordinateNames("z", "3"),
  area: [/^area$/, /^(.*areashape|bubble|droplet|particle)area$/, /^(filledarea|areafilled)$/],
  radius: [/^(radius|r)$/, /^(radii|(eq|equiv|equivalent|bubble|droplet|particle)radius)$/],
  diameter: [
    /^(diameter|diam)$/,
    /^(diameters|(eq|equiv|.*equivalent|bubble|droplet|particle)diameter(area)?)$/,
    /^(d|dia|estimateddiameter)$/,
  ],
  frame: [
    /^(metadata)?(frame|slice)(s|id|no|nr|num|number|idx|index)?$/,
    /^(image(id|no|nr|num|number|name)?|file(name.*)?)$/,
    /^(metadata|position)?(t|time|timepoint|timestep|timestamp|step)(s|ms|sec|min)?$/,
  ],
};

const LENGTHS: [unit: string, spellings: string][] = [
  ["px", "px|pix|pxl|pixels?|voxels?"],
  ["nm", "nm|nanomet(?:er|re)s?"],
  ["µm", "[µμu]m|microns?|micromet(?:er|re)s?"],
  ["mm", "mm|millimet(?:er|re)s?"],
  ["cm", "cm|centimet(?:er|re)s?"],
  ["m", "m|met(?:er|re)s?"],
  ["inch", "inch(?:es)?"],
];
const LENGTH_PATTERNS = LENGTHS.map(([unit, spellings]) => [unit, new RegExp(`^(?:${spellings})$`)] as const);
const SQUARE = /^(sq(uare)?[._ ]*)|([_ ]*(\^|\*\*)?2|²|[_ ]*sq(uared?)?)$/g;
/** Such as radius_px, x/mm or "area in µm^2". */
const TRAILING_UNIT = new RegExp(
  `^(.+?)(?: in |[\\s_/.,-]+)((?:sq[._ ]*)?(?:${LENGTHS.map(([, spellings]) => spellings).join("|")})(?:[_^]?2|²|_?sq)?)$`,
);
const NO_UNIT = /^(|-|–|1|none|dimensionless)$/;
/** In characters. No real heading is longer, and the patterns backtrack on long texts. */
const MAX_HEADING_LENGTH = 200;

/** The standard spelling of a unit of length or of its square. Any other unit is returned in lower case. */
export function readUnit(text: string): string | undefined {
  const bare = text
    .toLowerCase()
    .trim()
    .replace(/^[([]|[)\]]$/g, "")
    .trim()
    .replace(SQUARE, "");
  if (NO_UNIT.test(bare)) return undefined;
  return bare === "in" ? "inch" : (LENGTH_PATTERNS.find(([, pattern]) => pattern.test(bare))?.[0] ?? bare);
}

export function isLength(unit: string | undefined): boolean {
  return LENGTHS.some(([name]) => name === unit);
}

function headingOf(text: string, words: string, unit: string | undefined, rankPenalty: number): Heading {
  const name = words.replace(/[\s_.#'"-]/g, "");
  for (const [role, patterns] of Object.entries(NAMES)) {
    const rank = patterns.findIndex((pattern) => pattern.test(name));
    if (rank >= 0 && unit !== "%") return { text, name, role: role as Role, rank: rank + rankPenalty, unit };
  }
  return { text, name, role: undefined, rank: 0, unit };
}

/** A % before the first heading is MATLAB's comment sign. Anywhere else it marks a percentage, as in ImageJ's %Area. */
export function readHeading(cell: string, index: number): Heading {
  const text = cell.trim();
  const cleaned = text.slice(0, MAX_HEADING_LENGTH).replace(index === 0 && text !== "%Area" ? /^%+/ : /^$/, "");
  const [, words, bracketed = ""] = /^([^([]*)(?:[([](.*)[)\]])?/.exec(cleaned) ?? [];
  const plain = headingOf(text, words.toLowerCase(), readUnit(bracketed), 0);
  const split = TRAILING_UNIT.exec(
    words
      .trim()
      .replace(/([a-z])(?=[A-Z])/g, "$1_")
      .toLowerCase(),
  );
  const withUnit = split && !plain.unit && headingOf(text, split[1], readUnit(split[2]), 0.5);
  return withUnit && (withUnit.role || !plain.role) ? withUnit : plain;
}
