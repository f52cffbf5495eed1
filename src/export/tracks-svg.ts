import { visitCopies } from "../motion/copies.js";
import type { MotionState } from "../motion/state.js";
import { cornersOf, type Window, widened, windowAround } from "../scene/window.js";
import { Canvas } from "./canvas.js";
import type { TrackFormat } from "./tracks.js";
import { fluidOf, SOLID, wallShapes } from "./walls.js";

/** Beyond this many numbers, every other frame is dropped. */
const MAX_NUMBERS = 4e6;
const MIN_FRAMES = 8;
const STYLES = {
  path: 'stroke="#d55e00" stroke-width=".9"',
  start: 'stroke="#7d8791" stroke-width=".8" stroke-dasharray="3 2"',
  end: 'stroke="#0072b2" stroke-width="1.2"',
};

function circleAt(canvas: Canvas, x: number, y: number, radius: number): string {
  return `<circle cx="${canvas.x(x)}" cy="${canvas.y(y)}" r="${(canvas.scale * radius).toPrecision(3)}"/>`;
}

function outlines(canvas: Canvas, state: MotionState, bubbles: number[]): string {
  const { areas, centroids, moment } = state;
  if (moment.history) return bubbles.map((j) => `<path d="${canvas.path(state.boundary(j), true)}"/>`).join("");
  return bubbles
    .map((j) => circleAt(canvas, centroids[2 * j], centroids[2 * j + 1], Math.sqrt(areas[j] / Math.PI)))
    .join("");
}

/** Paths run on through the periods, and meet the pillars of each. */
function pillars(canvas: Canvas, state: MotionState, window: Window): string {
  let shapes = "";
  visitCopies(state, state.centroids, window, (j, x, y, radius) => {
    if (state.moment.model.yields[j] === 0) shapes += circleAt(canvas, x, y, radius);
  });
  return shapes;
}

function windowOf(ends: MotionState[], frames: Float64Array[]): Window {
  const margin = 1.5 * Math.sqrt(ends[0].areas.reduce((a, b) => Math.max(a, b), 0) / Math.PI);
  const reached = frames.filter((frame) => frame.length > 0).map((frame) => widened(windowAround(frame), margin));
  const [all, first] = [
    windowAround([...ends.map((state) => state.window()), ...reached].flatMap(cornersOf)),
    ends[0].window(),
  ];
  // A channel's own window shows its walls, and nothing beyond.
  return ends[0].geometry !== "channel"
    ? all
    : { ...all, ...(ends[0].pose.turn.axis === 0 ? { y: first.y } : { x: first.x }) };
}

/** Each bubble's path, from a dashed outline to a filled one. The whole figure is its ending. */
export function tracksSvg(yDown: boolean | undefined): TrackFormat {
  let [frames, stride, count] = [[] as Float64Array[], 1, 0];
  const ends: { state: MotionState; time: number }[] = [];
  return {
    frame(state, time) {
      ends[0] ??= { state, time };
      ends[1] = { state, time };
      if (count++ % stride === 0) frames.push(state.centroids);
      if (frames.length > MIN_FRAMES && frames.length * state.centroids.length > MAX_NUMBERS)
        [frames, stride] = [frames.filter((_, i) => i % 2 === 0), 2 * stride];
      return "";
    },
    ending() {
      const [first, last] = ends.map(({ state }) => state);
      const all = [...frames, last.centroids];
      const window = windowOf([first, last], all);
      const canvas = new Canvas(window, yDown);
      const moving = [...first.areas.keys()].filter((j) => first.moment.model.yields[j] > 0);
      const paths = moving.map((j) => canvas.path(all.flatMap((frame) => [frame[2 * j], frame[2 * j + 1]])));
      const shapes = [
        `<g class="start" ${STYLES.start}>${outlines(canvas, first, moving)}</g>`,
        `<g class="bubbles" ${STYLES.end} fill="#d6e9f7">${outlines(canvas, last, moving)}</g>`,
        `<g class="pillars" ${SOLID}>${pillars(canvas, last, window)}</g>`,
        `<path class="paths" ${STYLES.path} d="${paths.join("\n")}"/>`,
        ...wallShapes(canvas, fluidOf(first.pose)),
      ];
      const legend = [
        { label: `t = ${ends[0].time}`, style: STYLES.start },
        { label: `t = ${ends[1].time}`, style: STYLES.end },
        { label: "paths", style: STYLES.path },
      ];
      return canvas.toSvg(shapes, ["x", "y"], undefined, legend);
    },
  };
}
