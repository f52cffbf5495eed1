import * as format from "../format.js";
import { timeTogether } from "../timing.js";

const TOLERANCE = 1e-2;
const FRAMES = 300;
const WARM_UP_FRAMES = 20;
/** The last is compared with the smaller crowd of its stiffness. */
const CROWDS = [
  { count: 200, stiffness: 0.3 },
  { count: 200, stiffness: 1 },
  { count: 200, stiffness: 3 },
  { count: 2000, stiffness: 1 },
];

/** Frames of a tenth of the mean radius r, with B = stiffness·r², until the last or a ShapeError. */
async function follow({ heleshaw, server }, engine, { count, stiffness }, maxFrames) {
  const { drag: radius, period: _, ...unperiodic } = heleshaw.generate({ layout: "stream", count, fill: 0.2 });
  const scene = { ...unperiodic, tension: stiffness * radius * radius, split: true };
  let state = await engine.move(scene, { tolerance: TOLERANCE });
  const frames = [];
  let end = "its last frame";
  try {
    while (frames.length < maxFrames) {
      state = await engine.move(state, { duration: radius / 10 });
      frames.push(state.diagnostics);
    }
  } catch (error) {
    if (!(error instanceof heleshaw.ShapeError)) throw error;
    end = error.reason;
  }
  const meanOf = (key) => frames.reduce((sum, frame) => sum + frame[key], 0) / frames.length;
  const [seconds, steps, iterations] = ["seconds", "steps", "iterations"].map((key) => meanOf(key));
  const { outlineAreaOf } = await server.load("/test/support/outlines.js");
  const areaError = Math.max(...state.areas.map((area, j) => Math.abs(outlineAreaOf(state, j) / area - 1)));
  const found = { finalCount: state.areas.length, contacts: state.contacts.length, areaError };
  return { count, stiffness, frames: frames.length, end, seconds, steps, iterations, ...found };
}

/** Mixed bubbles that deform and fill a fifth of a stretch of channel, against a cold steady solve. */
export async function tension(context) {
  const { heleshaw } = context;
  const engine = await heleshaw.createEngine({ backend: "cpu" });
  const sunflower = heleshaw.generate({ layout: "sunflower", count: 2000, geometry: "channel" });
  const [{ seconds: steady }] = await timeTogether([() => engine.solve(sunflower, { tolerance: 1e-4 })], {
    warmUps: 10,
  });
  await follow(context, engine, CROWDS[0], WARM_UP_FRAMES);
  const rows = [];
  for (const crowd of CROWDS) rows.push(await follow(context, engine, crowd, FRAMES));
  engine.dispose();
  const table = format.table(rows, {
    bubbles: (row) => format.count(row.count),
    "B ÷ r²": (row) => row.stiffness,
    frames: (row) => row.frames,
    "ended by": (row) => row.end,
    "a frame": (row) => `${format.count(Math.round(1000 * row.seconds))} ms`,
    "÷ steady 2,000": (row) => format.ratio(row.seconds / steady.median),
    "steps a frame": (row) => row.steps.toFixed(1),
    "products a frame": (row) => row.iterations.toFixed(0),
    "bubbles at the end": (row) => format.count(row.finalCount),
    contacts: (row) => row.contacts,
    "area error": (row) => format.error(row.areaError),
  });
  const [few, many] = rows.filter(({ stiffness }) => stiffness === CROWDS.at(-1).stiffness);
  const growth = many.seconds / few.seconds;
  const scaling = `A frame of ${format.count(many.count)} bubbles takes ${format.ratio(growth)} the time of one of ${few.count}.`;
  return { data: { steady, rows, growth }, tables: [`The steady solve takes ${format.time(steady)}.`, table, scaling] };
}
