const significant = (value, digits = 3) =>
  Number(value.toPrecision(digits)).toLocaleString("en", { maximumSignificantDigits: digits });

export const count = (value) => value.toLocaleString("en");
export const ratio = (value) => `${significant(value)}×`;
export const percent = (fraction) => `${Math.round(100 * fraction)}%`;
export const error = (value) => value.toExponential(0);
export const megabytes = (bytes) => significant(bytes / 1e6);
export const number = significant;

/** The median, with the quickest and the slowest run in brackets. */
export function time({ median, min, max, runs }) {
  const [factor, unit] = median < 1 ? [1000, "ms"] : [1, "s"];
  const spread = runs > 1 ? ` (${significant(factor * min, 2)}–${significant(factor * max, 2)})` : "";
  return `${significant(factor * median)} ${unit}${spread}`;
}

/** The median of a ratio, with its range in brackets. */
export const ratioRange = ({ median, min, max }) => `${median.toFixed(2)} (${min.toFixed(2)}–${max.toFixed(2)})`;

/** A Markdown table. `columns` maps each heading to the function that fills its cells. */
export function table(rows, columns) {
  const line = (cells) => `| ${cells.join(" | ")} |`;
  const headings = Object.keys(columns);
  const body = rows.map((row) => line(Object.values(columns).map((cell) => cell(row))));
  return [line(headings), line(headings.map(() => "---")), ...body].join("\n");
}

export const SOLVE_COLUMNS = {
  time: (row) => time(row.seconds),
  iterations: (row) => row.iterations,
  error: (row) => error(row.error),
  "CPU MB": (row) => megabytes(row.cpuBytes),
  "GPU MB": (row) => megabytes(row.gpuBytes),
};
