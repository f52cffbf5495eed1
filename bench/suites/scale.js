import { execFileSync } from "node:child_process";
import * as format from "../format.js";
import { GEOMETRIES } from "../solves.js";
import { summarize } from "../timing.js";

const TOLERANCE = 1e-6;

/** One solve in a process of its own, whose memory afterwards is its peak: WebAssembly gives none back. */
function solveAlone(source) {
  const script = `
    import { createEngine, generate } from ${JSON.stringify(import.meta.resolve("../../dist/index.js"))};
    const [engine, scene] = [await createEngine(), generate(${JSON.stringify(source)})];
    const began = performance.now();
    const { diagnostics } = await engine.solve(scene, { tolerance: ${TOLERANCE} });
    const seconds = (performance.now() - began) / 1000;
    console.log(JSON.stringify({ ...diagnostics, seconds, peakBytes: process.memoryUsage.rss() }));
    engine.dispose();`;
  return JSON.parse(execFileSync(process.execPath, ["--input-type=module", "--eval", script]));
}

/** 10,000 sunflower bubbles against 100,000. */
export async function scale({ node }) {
  const rows = [];
  for (const geometry of GEOMETRIES) {
    const sources = [10_000, 100_000].map((count) => ({ layout: "sunflower", count, geometry }));
    const timed = await node(
      "timeSolves",
      sources.map((source) => ({ source, options: { tolerance: TOLERANCE } })),
      { minRounds: 7 },
    );
    const growth = (row) => row.seconds.median / timed[0].seconds.median;
    rows.push(
      ...timed.map((row, i) => ({
        ...row,
        ...sources[i],
        growth: growth(row),
        peakBytes: solveAlone(sources[i]).peakBytes,
      })),
    );
  }
  const { time, iterations, error } = format.SOLVE_COLUMNS;
  const columns = {
    geometry: (row) => row.geometry,
    bubbles: (row) => format.count(row.count),
    time,
    "against 10,000": (row) => format.ratio(row.growth),
    iterations,
    error,
    "process MB": (row) => format.megabytes(row.peakBytes),
  };
  return { data: rows, tables: [format.table(rows, columns)] };
}

/** A million sunflower bubbles, once in each geometry. It needs 5 GB of memory. */
export function million() {
  const rows = GEOMETRIES.map((geometry) => ({
    geometry,
    ...solveAlone({ layout: "sunflower", count: 1_000_000, geometry }),
  }));
  const columns = {
    geometry: (row) => row.geometry,
    time: (row) => format.time(summarize([row.seconds])),
    iterations: (row) => row.iterations,
    "error estimate": (row) => format.error(row.errorEstimate),
    "process MB": (row) => format.megabytes(row.peakBytes),
  };
  return { data: rows, tables: [format.table(rows, columns)] };
}
