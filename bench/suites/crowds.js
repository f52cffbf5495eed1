import { InvalidArgumentError, Option } from "commander";
import * as format from "../format.js";
import { summarize } from "../timing.js";

const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
/** In mean radii. */
const MERGE_TIME = 2;

function positive(text) {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("Give a number above 0.");
  return Number(text);
}

const listOption = (flag, text) =>
  new Option(`${flag} <list>`, `crowds: ${text}`).argParser((list) => list.split(",").map(positive));

export const CROWD_OPTIONS = [
  listOption("--seeds", "the seeds, with commas").default(SEEDS),
  listOption("--stiffnesses", "the values of B ÷ r²").default([0.3, 0.1, 0.03]),
  listOption("--counts", "the numbers of bubbles (default: 20 for seed 1, up to 200 for seed 10)"),
  new Option("--radii <number>", "crowds: how long each runs, in mean radii").argParser(positive).default(100),
];

/** Equal ratios from 20 to 200, since the cost grows with the count. */
const countFor = (seed) => Math.round(20 * 10 ** (((seed - 1) % SEEDS.length) / (SEEDS.length - 1)));

function runsOf({ seeds, stiffnesses, counts }) {
  return seeds
    .flatMap((seed) => (counts ?? [countFor(seed)]).map((count) => ({ seed, count })))
    .flatMap((crowd) => stiffnesses.map((stiffness) => ({ ...crowd, stiffness })))
    .flatMap((crowd) => [crowd, { ...crowd, merge: MERGE_TIME }]);
}

const slowestOf = ({ max, median }) => (median > 0 ? format.ratio(max / median) : "");

const COLUMNS = {
  seed: (row) => row.seed,
  bubbles: (row) => row.count,
  "B ÷ r²": (row) => row.stiffness,
  "merge ÷ r": (row) => row.merge ?? "never",
  frames: (row) => format.count(row.seconds.runs),
  splits: (row) => row.splits,
  merges: (row) => row.merges,
  "bubbles at the end": (row) => row.finalCount,
  "median frame": (row) => (row.seconds.runs > 0 ? `${format.number(1000 * row.seconds.median)} ms` : ""),
  "slowest ÷ median": (row) => slowestOf(row.seconds),
  "in products": (row) => slowestOf(row.products),
  warnings: (row) => row.warnings.length,
  faults: (row) => row.faults.join("; ") || "none",
};

/** Periodic crowds that split, and may merge, checked after every frame. It takes days, so each row is printed at once. */
export async function crowds({ heleshaw, server, options }) {
  const { followCrowd, streamOf } = await server.load("/test/motion/deformable/crowds.js");
  const engine = await heleshaw.createEngine({ backend: "cpu" });
  const rows = [];
  console.log(`\n${format.table([], COLUMNS)}`);
  for (const run of runsOf(options)) {
    const { seconds, products, ...found } = await followCrowd(engine, streamOf(run), options.radii);
    rows.push({ ...run, ...found, seconds: summarize(seconds), products: summarize(products) });
    console.log(format.table(rows.slice(-1), COLUMNS).split("\n").at(-1));
  }
  engine.dispose();
  const failed = rows.filter(({ faults }) => faults.length > 0).length;
  if (failed > 0) process.exitCode = 1;
  return { data: { rows }, tables: [format.table(rows, COLUMNS), `${failed} of ${rows.length} runs have faults.`] };
}
