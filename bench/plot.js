import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const require = createRequire(import.meta.url);
const bundleOf = (name, file) => join(dirname(require.resolve(name)), "..", "dist", file);

/** In the page: lines through points { x, y, series }, with a legend. */
function draw({ points, x, y, logY, ticks, fromZero = true }) {
  const { Plot } = window;
  const channels = { x: "x", y: "y", stroke: "series" };
  const names = [...new Set(points.map(({ series }) => series))];
  const svg = Plot.plot({
    width: 720,
    height: 380,
    marginLeft: 56,
    marginRight: 210,
    marginTop: 32,
    marginBottom: 44,
    style: { background: "white", color: "black", fontSize: "12px" },
    x: {
      type: "log",
      label: x,
      ticks: ticks ?? [...new Set(points.map((point) => point.x))],
      tickFormat: ticks ? "~g" : ",d",
      grid: true,
    },
    y: logY
      ? { type: "log", label: y, grid: true, nice: true, ticks: 5, tickFormat: "~g" }
      : { label: y, grid: true, zero: fromZero },
    marks: [
      Plot.line(points, channels),
      Plot.dot(points, { ...channels, fill: "series", r: 2.5 }),
      ...names.map((name, i) =>
        Plot.text([name], { frameAnchor: "top-right", textAnchor: "start", dx: 16, dy: 18 * i, fill: (d) => d }),
      ),
    ],
  });
  return new XMLSerializer().serializeToString(svg);
}

/** An SVG chart, drawn by Observable Plot in the benchmark's page. */
export async function plot(page, chart) {
  if (!(await page.evaluate(() => "Plot" in window))) {
    await page.addScriptTag({ path: bundleOf("d3", "d3.min.js") });
    await page.addScriptTag({ path: bundleOf("@observablehq/plot", "plot.umd.min.js") });
  }
  return page.evaluate(draw, chart);
}
