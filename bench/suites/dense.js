import * as format from "../format.js";

const SOURCE = { layout: "sunflower", count: 31, geometry: "channel" };
const NODES = 512;

/** The dense WGSL kernel at 16,384 nodes, and how a solve's time and GPU memory grow with the nodes. */
export async function dense({ chrome }) {
  const kernels = await chrome("kernelRates", SOURCE, NODES);
  const cases = [NODES / 4, NODES / 2, NODES].map((nodes) => ({ source: SOURCE, options: { backend: "gpu", nodes } }));
  const solves = await chrome("timeSolves", cases, { warmUps: 0, minRounds: 2, seconds: 0 });
  return {
    data: { kernels, solves },
    tables: [
      format.table(kernels, {
        kernel: (row) => row.kernel,
        product: (row) => format.time(row.seconds),
        "10⁹ pairs a second": (row) => format.number(row.rate / 1e9),
        "against plain": (row) => format.ratio(row.rate / kernels[0].rate),
      }),
      format.table(solves, {
        nodes: (row) => format.count(row.unknowns),
        "in dense products": (row) => format.percent(row.productSeconds / row.solveSeconds),
        ...format.SOLVE_COLUMNS,
      }),
    ],
  };
}
