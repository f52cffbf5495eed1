import { execSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as format from "../format.js";
import { GEOMETRIES, sceneOf, withEngine } from "../solves.js";
import { summarize } from "../timing.js";

const ACCURACY = 1e-9;
const PEER_TOLERANCE = 1e-10;
/** The peer takes the first of these node counts whose areas reach the accuracy. */
const SCENES = [
  ...GEOMETRIES.map((geometry) => ({
    source: `${geometry}-25`,
    nodeCounts: [64, 96, 128, 160, 192, 224, 256, 320, 384, 512],
    runs: 3,
  })),
  ...GEOMETRIES.map((geometry) => ({
    source: { layout: "sunflower", count: 1000, geometry },
    nodeCounts: [256],
    runs: 1,
  })),
];

/** The default solve against an outside solver: `COMMAND scene.json nodes tolerance` prints { seconds, areas }. */
export async function peer({ heleshaw, node, peerCommand, folder }) {
  const rows = [];
  for (const { source, nodeCounts, runs } of SCENES) {
    const scene = { alpha: [0, 0], ...sceneOf(heleshaw, source) };
    const file = join(folder, "peer-scene.json");
    writeFileSync(file, JSON.stringify(scene));
    const exact = await withEngine(heleshaw, (engine) => engine.solve(scene, { tolerance: 1e-12 }));
    const runPeer = (nodes) => {
      const { seconds, areas } = JSON.parse(
        execSync(`${peerCommand} ${JSON.stringify(file)} ${nodes} ${PEER_TOLERANCE}`),
      );
      return { nodes, seconds, error: Math.max(...exact.areas.map((area, j) => Math.abs(areas[j] / area - 1))) };
    };
    let first;
    for (const nodes of nodeCounts) if (!(first?.error <= ACCURACY)) first = runPeer(nodes);
    const seconds = summarize(
      [first, ...Array.from({ length: runs - 1 }, () => runPeer(first.nodes))].map((run) => run.seconds),
    );
    const [ours] = await node("timeSolves", [{ source, options: { tolerance: ACCURACY } }], { warmUps: 3 });
    rows.push({
      scene: source.geometry ? `${source.geometry}, sunflower of 1,000` : source,
      ours,
      theirs: { ...first, seconds },
    });
  }
  const columns = {
    scene: (row) => row.scene,
    "peer's n": (row) => row.theirs.nodes,
    peer: (row) => format.time(row.theirs.seconds),
    "its error": (row) => format.error(row.theirs.error),
    heleshaw: (row) => format.time(row.ours.seconds),
    error: (row) => format.error(row.ours.error),
    "speed-up": (row) => format.ratio(row.theirs.seconds.median / row.ours.seconds.median),
  };
  return { data: rows, tables: [format.table(rows, columns)] };
}
