import * as format from "../format.js";

/**
 * A 512 × 512 grid at 1e-4 around 25 and 1,000 bubbles, and the direct Cauchy sum at the same accuracy;
 * then one point among 100,000.
 */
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
  const probes = await chrome("timeProbes", 100_000, 1e-4);
  const probeColumns = {
    backend: (row) => row.backend,
    "first `sample`": (row) => format.time(row.first),
    "each later one": (row) => format.time(row.again),
  };
  return { data: { grids: rows, probes }, tables: [format.table(rows, columns), format.table(probes, probeColumns)] };
}
