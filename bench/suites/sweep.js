import * as format from "../format.js";

const TOLERANCE = 1e-4;
const COUNTS = [10, 100, 1000, 10_000, 100_000];
/** The largest count that each takes, to keep the sweep to minutes. */
const SOLVERS = [
  { method: "nystrom", backend: "cpu", maxCount: 1000 },
  { method: "nystrom", backend: "gpu", maxCount: 1000 },
  { method: "multipole", backend: "cpu", maxCount: 100_000 },
  { method: "multipole", backend: "gpu", maxCount: 10_000 },
];

/** Every method and backend on sunflowers in a channel, in Chrome and in Node. */
export async function sweep({ chrome, node, nodeHasGpu }) {
  const rows = [];
  for (const [host, measure] of Object.entries({ Chrome: chrome, Node: node })) {
    for (const count of COUNTS) {
      const solvers = SOLVERS.filter(
        ({ maxCount, backend }) => count <= maxCount && (backend === "cpu" || host === "Chrome" || nodeHasGpu),
      );
      const source = { layout: "sunflower", count, geometry: "channel" };
      const cases = solvers.map(({ method, backend }) => ({
        source,
        options: { method, backend, tolerance: TOLERANCE },
      }));
      const timed = await measure("timeSolves", cases, { warmUps: count === 1000 ? 0 : 1, minRounds: 3, seconds: 1 });
      const dense = timed.find(({ method, backend }) => method === "nystrom" && backend === "gpu");
      rows.push(
        ...timed.map((row) => ({ ...row, host, count, gain: dense && dense.seconds.median / row.seconds.median })),
      );
    }
  }
  const points = rows.map((row) => ({
    x: row.count,
    y: row.seconds.median,
    series: `${row.method}, ${row.backend}, ${row.host}`,
  }));
  return {
    data: rows,
    tables: [
      format.table(rows, {
        host: (row) => row.host,
        bubbles: (row) => format.count(row.count),
        solver: (row) => `${row.method}, ${row.backend}`,
        "against dense WGSL": (row) => (row.gain ? format.ratio(row.gain) : ""),
        ...format.SOLVE_COLUMNS,
      }),
    ],
    charts: {
      "time-against-bubbles": { points, x: "bubbles", y: `seconds, at a tolerance of ${TOLERANCE}`, logY: true },
    },
  };
}
