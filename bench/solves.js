// Timed solves. These run both in the page and in Node, on the library that each passes in.
import { summarize, timeTogether } from "./timing.js";

export const GEOMETRIES = ["free-space", "half-plane", "channel"];

/** The worst error in any bubble's area or centroid, relative to that bubble's size. */
export function worstError(flow, exact) {
  return exact.areas.reduce((worst, area, j) => {
    const moved = Math.hypot(
      flow.centroids[2 * j] - exact.centroids[2 * j],
      flow.centroids[2 * j + 1] - exact.centroids[2 * j + 1],
    );
    return Math.max(worst, Math.abs(flow.areas[j] / area - 1), moved / Math.sqrt(area));
  }, 0);
}

/** A preset's name, or a generator's options. */
export function sceneOf(heleshaw, source) {
  return typeof source === "string" ? heleshaw.preset(source) : heleshaw.generate(source);
}

export async function withEngine(heleshaw, work) {
  const engine = await heleshaw.createEngine();
  return work(engine).finally(() => engine.dispose());
}

/** Times whole calls of `solve` for each of `cases`, which are { source, options }, side by side. */
export function timeSolves(heleshaw, cases, timing) {
  return withEngine(heleshaw, async (engine) => {
    const scenes = cases.map(({ source }) => sceneOf(heleshaw, source));
    const timed = await timeTogether(
      cases.map(
        ({ options }, i) =>
          () =>
            engine.solve(scenes[i], options),
      ),
      timing,
    );
    const rows = [];
    for (const [i, { seconds, result }] of timed.entries()) {
      const tolerance = Math.max(1e-12, (cases[i].options.tolerance ?? 1e-10) / (cases[i].options.nodes ? 1e9 : 100));
      const exact = await engine.solve(scenes[i], { tolerance, backend: "cpu" });
      rows.push({
        ...result.diagnostics,
        solveSeconds: result.diagnostics.seconds,
        seconds,
        error: worstError(result, exact),
      });
    }
    return rows;
  });
}

/** Each of `count` circles in turn moves by a twentieth of its radius. Times that solve with and without `start`. */
export function timeWarmStarts(heleshaw, source, tolerance, count) {
  return withEngine(heleshaw, async (engine) => {
    const scene = sceneOf(heleshaw, source);
    const samples = { cold: [], warm: [], ratios: [] };
    let error = 0;
    for (let k = 0; k < count; k++) {
      const j = Math.floor(((k + 0.5) * scene.circles.length) / count);
      const { center, radius } = scene.circles[j];
      const step = [center[0] + (radius / 20) * Math.cos(k), center[1] + (radius / 20) * Math.sin(k)];
      const moved = { ...scene, circles: scene.circles.with(j, { center: step, radius }) };
      let start;
      const cold = async () => {
        start = await engine.solve(scene, { tolerance });
      };
      const timed = await timeTogether([cold, () => engine.solve(moved, { tolerance, start })], {
        minRounds: 7,
        maxRounds: 7,
      });
      const [coldSeconds, warmSeconds] = timed.map(({ seconds }) => seconds.median);
      samples.cold.push(coldSeconds);
      samples.warm.push(warmSeconds);
      samples.ratios.push(warmSeconds / coldSeconds);
      error = Math.max(error, worstError(timed[1].result, await engine.solve(moved, { tolerance: tolerance / 100 })));
    }
    const withinAThird = samples.ratios.filter((ratio) => ratio <= 1 / 3).length;
    return {
      cold: summarize(samples.cold),
      warm: summarize(samples.warm),
      ratio: summarize(samples.ratios),
      withinAThird,
      error,
    };
  });
}

/** Places the bubbles of each of `sources`, side by side with forward solves of the circles that give them. */
export function timePlacements(heleshaw, sources, tolerance) {
  return withEngine(heleshaw, async (engine) => {
    const jobs = [];
    for (const scene of sources.map((source) => sceneOf(heleshaw, source))) {
      const circles = (await engine.solve(scene, { tolerance })).circleScene();
      jobs.push(...[circles, scene].map((given) => () => engine.solve(given, { tolerance })));
    }
    const timed = await timeTogether(jobs, { warmUps: 0, seconds: 5 });
    return sources.map(({ count }, i) => {
      const { seconds, result } = timed[2 * i + 1];
      return { count, forward: timed[2 * i].seconds, seconds, solves: result.diagnostics.solves };
    });
  });
}
