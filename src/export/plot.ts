import { ticks } from "d3-array";
import type { Window } from "../scene/window.js";

// The layout of a figure, in pixels.
const PLOT_WIDTH = 720;
const MAX_PLOT_HEIGHT = 600;
const MARGINS = { left: 62, right: 18, top: 16, bottom: 46 };
const TITLE_HEIGHT = 26;
const LEGEND_ROW_HEIGHT = 20;
/** An estimate for the 13-pixel font. Too small a value clips the legend. */
const CHARACTER_WIDTH = 7.4;
const PIXELS_PER_TICK = 75;
/** In pixels. A vertex is dropped if the line moves by less. More gives smaller files, with visible corners. */
const SIMPLIFY_TOLERANCE = 0.12;

export function escapeText(text: string): string {
  const printable = [...text].filter((character) => character >= " " && character < "\ufffe").join("");
  return printable.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export interface LegendEntry {
  label: string;
  /** SVG attributes of its line. */
  style: string;
}

/** Douglas–Peucker simplification. It appends to `kept` the indices after `first` that remain. */
function simplify(xs: number[], ys: number[], first: number, last: number, kept: number[]): void {
  const [dx, dy] = [xs[last] - xs[first], ys[last] - ys[first]];
  const length = Math.hypot(dx, dy);
  let [farthest, maxDistance] = [0, SIMPLIFY_TOLERANCE];
  for (let i = first + 1; i < last; i++) {
    const [x, y] = [xs[i] - xs[first], ys[i] - ys[first]];
    const distance = length > SIMPLIFY_TOLERANCE ? Math.abs(x * dy - y * dx) / length : Math.hypot(x, y);
    if (distance > maxDistance) [farthest, maxDistance] = [i, distance];
  }
  if (farthest === 0) return void kept.push(last);
  simplify(xs, ys, first, farthest, kept);
  simplify(xs, ys, farthest, last, kept);
}

function tickLabel(value: number): string {
  return String(Number(value.toPrecision(15))).replace("-", "−");
}

/** An SVG plot with equal scales on both axes. Shapes are in pixels from the top left corner of the window. */
export class Plot {
  readonly width: number;
  readonly height: number;
  /** Pixels per unit of length. */
  readonly scale: number;
  readonly yDown: boolean;
  readonly #window: Window;

  constructor(window: Window, yDown = false) {
    const [spanX, spanY] = [window.x[1] - window.x[0], window.y[1] - window.y[0]];
    this.#window = window;
    this.yDown = yDown;
    this.scale = Math.min(PLOT_WIDTH / spanX, MAX_PLOT_HEIGHT / spanY);
    this.width = Number((spanX * this.scale).toFixed(1));
    this.height = Number((spanY * this.scale).toFixed(1));
  }

  x(value: number): number {
    return Math.round(10 * (value - this.#window.x[0]) * this.scale) / 10;
  }

  y(value: number): number {
    return Math.round(10 * this.#distanceFromTop(value) * this.scale) / 10;
  }

  #distanceFromTop(y: number): number {
    return this.yDown ? y - this.#window.y[0] : this.#window.y[1] - y;
  }

  /** Path data through pairs (x, y), in short relative steps. */
  path(points: ArrayLike<number>, closed = false): string {
    const count = points.length / 2;
    const indices = Array.from({ length: count + Number(closed) }, (_, i) => 2 * (i % count));
    const xs = indices.map((at) => (points[at] - this.#window.x[0]) * this.scale);
    const ys = indices.map((at) => this.#distanceFromTop(points[at + 1]) * this.scale);
    const kept = [0];
    simplify(xs, ys, 0, xs.length - 1, kept);
    const tenths = kept.map((i) => [Math.round(10 * xs[i]), Math.round(10 * ys[i])]);
    const steps = tenths.slice(1).flatMap(([x, y], i) => [(x - tenths[i][0]) / 10, (y - tenths[i][1]) / 10]);
    const packed = steps.join(" ").replaceAll(" -", "-").replace(/\b0\./g, ".");
    return `M${tenths[0][0] / 10} ${tenths[0][1] / 10}l${packed}${closed ? "z" : ""}`;
  }

  /** The whole image: `shapes` clipped to the window, with axes named `names`, and any title and legend. */
  toSvg(shapes: string[], names: readonly [string, string], title: string | undefined, legend: LegendEntry[]): string {
    const { width, height } = this;
    const top = MARGINS.top + (title ? TITLE_HEIGHT : 0);
    const legendWidth =
      legend.length > 0 ? 46 + CHARACTER_WIDTH * Math.max(...legend.map(({ label }) => label.length)) : 0;
    const titleWidth = 1.15 * CHARACTER_WIDTH * (title?.length ?? 0);
    const fullWidth = Math.ceil(MARGINS.left + Math.max(width + legendWidth, titleWidth) + MARGINS.right);
    const fullHeight = Math.ceil(top + Math.max(height, LEGEND_ROW_HEIGHT * legend.length) + MARGINS.bottom);
    const xTicks = ticks(...this.#window.x, Math.max(2, width / PIXELS_PER_TICK));
    const yTicks = ticks(...this.#window.y, Math.max(height < 40 ? 1 : 2, height / PIXELS_PER_TICK));
    const marks = [
      ...xTicks.map((value) => `M${this.x(value)} ${height}v5`),
      ...yTicks.map((value) => `M0 ${this.y(value)}h-5`),
    ];
    return [
      `<svg xmlns="http://www.w3.org/2000/svg" width="${fullWidth}" height="${fullHeight}" viewBox="0 0 ${fullWidth} ${fullHeight}" font-family="Helvetica, Arial, sans-serif" font-size="13">`,
      '<rect width="100%" height="100%" fill="#fff"/>',
      `<g transform="translate(${MARGINS.left} ${top})">`,
      ...(title ? [`<text y="-14" font-size="15">${escapeText(title)}</text>`] : []),
      `<svg width="${width}" height="${height}" fill="none" stroke-linejoin="round">`,
      ...shapes,
      "</svg>",
      `<path d="M0 0H${width}V${height}H0z${marks.join("")}" fill="none" stroke="#333" stroke-width=".8"/>`,
      '<g text-anchor="middle">',
      ...xTicks.map((value) => `<text x="${this.x(value)}" y="${height + 19}">${tickLabel(value)}</text>`),
      `<text x="${width / 2}" y="${height + 38}" font-style="italic">${names[0]}</text>`,
      `<text transform="translate(-46 ${height / 2}) rotate(-90)" font-style="italic">${names[1]}</text>`,
      '</g><g text-anchor="end">',
      ...yTicks.map((value) => `<text x="-8" y="${this.y(value) + 4}">${tickLabel(value)}</text>`),
      "</g>",
      ...legend.map(({ label, style }, i) => {
        const y = 10 + LEGEND_ROW_HEIGHT * i;
        return `<path d="M${width + 14} ${y}h24" ${style}/><text x="${width + 44}" y="${y + 4}">${escapeText(label)}</text>`;
      }),
      "</g></svg>\n",
    ].join("\n");
  }
}
