// In the page: a small public call for each set of shaders, and the numbers by which its result is judged.
import { generate, preset } from "../../src/index.ts";

const round = (x, y, radius, more) => ({ centroid: [x, y], area: Math.PI * radius * radius, ...more });
const row = (count, item) => Array.from({ length: count }, (_, j) => item(j));
const GRID = { x: [-1.003, 2], y: [-0.997, 1], columns: 31, rows: 21 };
const PILE = {
  geometry: "channel",
  period: 6,
  drag: 0.05,
  bubbles: [40, 4].flatMap((count, i) => row(count, (j) => round(-0.102 * j, 0.4 * i, 0.05, j ? {} : { mobility: 0 }))),
};
const SOFT = {
  geometry: "channel",
  period: 3,
  tension: 0.01,
  bubbles: row(12, (j) => round(0.204 * (j % 6), 0.3 * (j > 5), 0.1)),
};
const NEAR_WALL = {
  geometry: "channel",
  circles: [
    { center: [0.6, 0], radius: 0.399 },
    ...row(60, (j) => ({ center: [-0.7 + 0.1 * (j % 8), -0.35 + 0.1 * (j >> 3)], radius: 0.03 })),
  ],
};

const solving = (scene, options) => async (engine, backend) => {
  const { centroids, areas, diagnostics } = await engine.solve(scene, { ...options, backend });
  return { values: [...centroids, ...areas].map((value) => value / Math.sqrt(Math.min(...areas))), diagnostics };
};
const moving = (scene, options) => async (engine, backend) => {
  const { velocities, diagnostics } = await engine.move(scene, { ...options, backend });
  return { values: [...velocities], diagnostics };
};
const sampling = (make, tolerance) => async (engine, backend) => {
  const { velocity, diagnostics } = await engine.sample(await make(engine), { grid: GRID, tolerance, backend });
  return { values: [...velocity], diagnostics };
};
const flowOf = (name) => (engine) => engine.solve(preset(name), { backend: "cpu" });
const stateOf = (scene) => (engine) => engine.move(scene, { backend: "cpu", tolerance: 1e-2 });

/** Each job's call, and how far two sound results may lie apart. */
export const JOBS = {
  circles: [solving(generate({ layout: "random", count: 200, geometry: "half-plane" }), { tolerance: 1e-3 }), 1e-2],
  "circles beyond f32": [solving(generate({ layout: "sunflower", count: 300 }), { tolerance: 2e-5 }), 1e-2],
  "circles with a focus": [solving(NEAR_WALL, { tolerance: 1e-7 }), 1e-5],
  nystrom: [solving(preset("channel-schematic"), { method: "nystrom", tolerance: 1e-3 }), 1e-2],
  field: [sampling(flowOf("free-space-two"), 1e-3), 1e-2],
  "field in a channel": [sampling(flowOf("channel-schematic"), 1e-3), 1e-2],
  round: [moving(PILE, { tolerance: 1e-3 }), 1e-2],
  deformable: [moving(SOFT, { tolerance: 1e-2, duration: 0.002 }), 0.1],
  "round field": [sampling(stateOf(PILE), 1e-2), 0.05],
  "deformable field": [sampling(stateOf({ ...SOFT, bubbles: SOFT.bubbles.slice(5, 7) }), 1e-2), 0.05],
};
