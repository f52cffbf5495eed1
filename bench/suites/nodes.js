import * as format from "../format.js";
import { GEOMETRIES } from "../solves.js";

const SCENES = ["schematic", "25"].flatMap((name) => GEOMETRIES.map((geometry) => `${geometry}-${name}`));
const NODES = [16, 32, 64, 128, 256, 512];

/** The paper's two plots: time and iterations against the nodes on each circle, on its own scenes. */
export async function nodes({ node }) {
  const rows = [];
  for (const source of SCENES) {
    const cases = NODES.map((nodes) => ({ source, options: { nodes, backend: "cpu", tolerance: 1e-12 } }));
    const timed = await node("timeSolves", cases, { warmUps: 0, minRounds: 2, seconds: 1 });
    rows.push(...timed.map((row, i) => ({ ...row, source, nodes: NODES[i] })));
  }
  const against = (y) => rows.map((row) => ({ x: row.nodes, y: y(row), series: row.source }));
  const x = "nodes on each circle, n";
  return {
    data: rows,
    tables: [format.table(rows, { scene: (row) => row.source, n: (row) => row.nodes, ...format.SOLVE_COLUMNS })],
    charts: {
      "time-against-nodes": { points: against((row) => row.seconds.median), x, y: "seconds", logY: true },
      "iterations-against-nodes": {
        points: against((row) => row.iterations),
        x,
        y: "GMRES iterations, both maps at once",
      },
    },
  };
}
