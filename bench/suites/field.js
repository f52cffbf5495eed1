import * as format from "../format.js";

/** A 512 × 512 grid at 1e-4 around 25 and 1,000 bubbles, and the direct Cauchy sum at the same accuracy. */
export async function field({ chrome }) {
  const rows = await chrome("timeFields", [25, 1000], 512, 1e-4);
  const usual = (row) => rows.find(({ backend, count }) => backend === row.backend && count === 1000);
  const columns = {
    backend: (row) => row.backend,
    bubbles: (row) => format.count(row.count),
    method: (row) => (row.nodes ? `direct sum, ${row.nodes} nodes a bubble` : "`sample`"),
    time: (row) => format.time(row.seconds),
    "against `sample` at 1,000": (row) => format.ratio(row.seconds.median / usual(row).seconds.median),
    "worst velocity error": (row) => format.error(row.error),
  };
  return { data: rows, tables: [format.table(rows, columns)] };
}
