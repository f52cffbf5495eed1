// Writes the README's animation: a stream of bubbles, seen from the frame that travels with them.
import { writeFileSync } from "node:fs";
import { interpolatePlasma } from "d3-scale-chromatic";
import { createEngine, generate } from "../dist/index.js";

const COUNT = 130;
const FRAMES = 100;
const SECONDS = 20;
/** The simulated time of one frame, in mean radii. */
const FRAME_TIME = 0.7;
/** SVG units for a half-width of the channel. Coordinates are rounded, so more gives smoother paths and a larger file. */
const SCALE = 400;
const SPEEDS = [0.7, 1.35];

const engine = await createEngine();
const scene = generate({ layout: "stream", count: COUNT, fill: 0.24 });
const states = [await engine.move(scene, { tolerance: 1e-3 })];
while (states.length <= FRAMES) states.push(await engine.move(states.at(-1), { duration: FRAME_TIME * scene.drag }));
engine.dispose();

const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const drift = mean(states.map(({ speed }) => speed));
const circles = scene.bubbles.map(({ area }, j) => {
  const positions = states.map(({ centroids, time }) =>
    [centroids[2 * j] - drift * time, -centroids[2 * j + 1]].map((value) => Math.round(SCALE * value)),
  );
  const speed = mean(states.map(({ velocities }) => Math.hypot(velocities[2 * j], velocities[2 * j + 1])));
  const color = interpolatePlasma(
    0.25 + 0.72 * Math.max(0, Math.min(1, (speed - SPEEDS[0]) / (SPEEDS[1] - SPEEDS[0]))),
  );
  const motion = `<animateMotion dur="${SECONDS}s" calcMode="linear" repeatCount="indefinite" values="${positions.join(";")}"/>`;
  return `<circle r="${(SCALE * Math.sqrt(area / Math.PI)).toFixed(1)}" fill="${color}">${motion}</circle>`;
});

const [period, width, rim] = [SCALE * scene.period, 6 * SCALE, SCALE / 25];
const copies = [-1, 1, 2].map((k) => `<use href="#period" x="${k * period}"/>`);
writeFileSync(
  "docs/stream.svg",
  [
    `<svg xmlns="http://www.w3.org/2000/svg" width="900" viewBox="0 ${-SCALE - rim} ${width} ${2 * (SCALE + rim)}">`,
    `<path d="M0 ${-SCALE - rim}h${width}v${2 * (SCALE + rim)}H0z" fill="#a8bad1"/>`,
    `<path d="M0 ${-SCALE}h${width}V${SCALE}H0z" fill="#142640"/>`,
    `<g id="period">${circles.join("\n")}</g>`,
    ...copies,
    "</svg>\n",
  ].join("\n"),
);
