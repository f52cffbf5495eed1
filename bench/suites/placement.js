import * as format from "../format.js";
import { GEOMETRIES, withEngine } from "../solves.js";
import { summarize } from "../timing.js";

const CASES = [
  ...GEOMETRIES.map((geometry) => ({ layout: "grid", geometry, fill: 0.25, tolerance: 1e-6, counts: [1000, 10_000] })),
  { layout: "cloud", geometry: "channel", fill: 0.2, tolerance: 1e-9, counts: [1000] },
  { layout: "cloud", geometry: "channel", fill: 0.2, tolerance: 1e-3, counts: [10_000, 100_000] },
  { layout: "cloud", geometry: "channel", fill: 0.25, tolerance: 1e-3, counts: [10_000, 100_000] },
  { layout: "cloud", geometry: "free-space", fill: 0.2, tolerance: 1e-3, counts: [10_000, 100_000] },
];
const STEP_TOLERANCE = 2e-2;
const STEPS = 200;
const TRIPS = 1000;
const TRIP_MS = 30_000;

/** Placing bubbles, against a forward solve of their circles and against a tenth as many. */
export async function placement({ node }) {
  const rows = [];
  for (const { counts, tolerance, ...source } of CASES) {
    const timed = await node(
      "timePlacements",
      counts.map((count) => ({ ...source, count })),
      tolerance,
    );
    rows.push(...timed.map((row, i) => ({ ...source, tolerance, ...row, fewer: timed[i - 1]?.seconds })));
  }
  const columns = {
    layout: (row) => `${row.layout}, ${row.geometry}, fill ${row.fill}`,
    tolerance: (row) => format.error(row.tolerance),
    bubbles: (row) => format.count(row.count),
    "forward solve": (row) => format.time(row.forward),
    placing: (row) => format.time(row.seconds),
    solves: (row) => row.solves,
    "against forward": (row) => format.ratio(row.seconds.median / row.forward.median),
    "against a tenth": (row) => (row.fewer ? format.ratio(row.seconds.median / row.fewer.median) : ""),
  };
  return { data: rows, tables: [format.table(rows, columns)] };
}

async function timeDrag(engine, sceneAt, solveDisksOf) {
  let flow = await engine.solve(sceneAt(0), { tolerance: 1e-3 });
  const [samples, estimates] = [[], []];
  for (let step = 1; step <= STEPS; step++) {
    const [scene, began] = [sceneAt(step), performance.now()];
    flow = await engine.solve(scene, { start: flow, steps: 1, tolerance: STEP_TOLERANCE });
    samples.push((performance.now() - began) / 1000);
    estimates.push(flow.diagnostics.errorEstimate);
  }
  const { bubbles } = sceneAt(STEPS);
  const truth = await solveDisksOf(engine, flow, 1e-4);
  const misses = truth.bubbles.map(({ centroid: [x, y], area }, j) => {
    const moved = Math.hypot(x - bubbles[j].centroid[0], y - bubbles[j].centroid[1]);
    return Math.max(moved / Math.sqrt(area), Math.abs(area / bubbles[j].area - 1));
  });
  const mean = samples.reduce((a, b) => a + b) / STEPS;
  return {
    seconds: summarize(samples),
    mean,
    estimate: Math.max(...estimates),
    error: misses.reduce((a, b) => Math.max(a, b)),
  };
}

/** One step after another, while a bubble goes 40 times its size along a lane through a cloud. */
export async function steps({ heleshaw, server }) {
  const { dragAlongLane, solveDisksOf } = await server.load("/test/support/drags.js");
  const rows = [];
  await withEngine(heleshaw, async (engine) => {
    for (const geometry of ["free-space", "channel"]) {
      for (const count of [1000, 10_000, 100_000]) {
        const cloud = heleshaw.generate({ layout: "cloud", count, geometry, fill: 0.2 });
        rows.push({
          geometry,
          count,
          ...(await timeDrag(engine, dragAlongLane(cloud, count / 2, STEPS), solveDisksOf)),
        });
      }
    }
  });
  const columns = {
    geometry: (row) => row.geometry,
    bubbles: (row) => format.count(row.count),
    "a step": (row) => format.time(row.seconds),
    "mean, ms": (row) => format.number(1000 * row.mean),
    "mean against 1,000": (row) => format.ratio(row.mean / rows.find(({ geometry }) => geometry === row.geometry).mean),
    "worst estimate": (row) => format.error(row.estimate),
    "error at the end": (row) => format.error(row.error),
  };
  return { data: rows, tables: [format.table(rows, columns)] };
}

/** Solves random circles, and finds their bubbles again from the centroids and areas. */
export async function trips({ heleshaw, server }) {
  const { roundTripFlow } = await server.load("/test/support/round-trips.js");
  const rows = [];
  await withEngine(heleshaw, async (engine) => {
    for (let seed = 0; seed < TRIPS; seed++) {
      const { geometry, speed, bubbles } = await roundTripFlow(engine, seed);
      const found = await engine
        .solve({ geometry, speed, bubbles }, { tolerance: 1e-7, signal: AbortSignal.timeout(TRIP_MS) })
        .catch((error) => error);
      rows.push({
        seed,
        seconds: found.diagnostics?.seconds,
        strategy: found.diagnostics?.placement,
        failure: found.message,
      });
    }
  });
  const seconds = rows.flatMap((row) => row.seconds ?? []);
  const columns = {
    "found within 30 s": () => `${format.count(seconds.length)} of ${format.count(TRIPS)}`,
    time: () => format.time(summarize(seconds)),
    "over a second": () => seconds.filter((each) => each > 1).length,
    "over ten": () => seconds.filter((each) => each > 10).length,
  };
  return { data: rows, tables: [format.table([{}], columns)] };
}
