// Writes the manual's plot of the speed that a channel selects for a bubble, against the surface tension.
import { writeFileSync } from "node:fs";
import { plot } from "../bench/plot.js";
import { createEngine } from "../dist/index.js";
import { launchChrome } from "./chrome.js";

const TENSIONS = [1, 0.5, 0.2, 0.1, 0.05, 0.03, 0.02, 0.01, 0.005, 0.003, 0.002];
/** Each bubble begins as the last one ended, and has settled to six digits by then. */
const DURATION = 25;
const LAW = { series: "2 − 2.9 B^⅔", factor: 2.9, below: 0.05 };

const engine = await createEngine();
const points = [];
let scene = { geometry: "channel", bubbles: [{ centroid: [0, 0], area: Math.PI / 4 }] };
for (const tension of TENSIONS) {
  const state = await engine.move({ ...scene, tension }, { duration: DURATION, tolerance: 1e-6 });
  scene = state.scene();
  points.push({ x: tension, y: state.speed, series: "computed" });
  if (tension <= LAW.below) points.push({ x: tension, y: 2 - LAW.factor * tension ** (2 / 3), series: LAW.series });
}
engine.dispose();

const browser = await launchChrome("none");
const chart = {
  points,
  x: "surface tension B",
  y: "speed U",
  ticks: [0.003, 0.01, 0.03, 0.1, 0.3, 1],
  fromZero: false,
};
writeFileSync("docs/plots/speed-against-tension.svg", await plot(await browser.newPage(), chart));
await browser.close();
