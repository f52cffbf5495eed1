import { visitCopies } from "../motion/copies.js";
import { isDeformable, isPillar, type MotionState } from "../motion/state.js";
import { cornersOf, type Window, widened, windowAround } from "../scene/window.js";
import { Plot } from "./plot.js";
import type { TrackFormat } from "./tracks.js";
import { fluidRegion, SOLID_STYLE, wallShapes } from "./walls.js";

/** Beyond this many, every other frame is dropped. More gives smoother paths, at 8 bytes each. */
const MAX_STORED_COORDINATES = 4e6;
/** No frame is dropped until there are more than this, so that the paths of a very large scene keep some shape. */
const MIN_FRAMES = 8;
const STYLES = {
  path: 'stroke="#d55e00" stroke-width=".9"',
  start: 'stroke="#7d8791" stroke-width=".8" stroke-dasharray="3 2"',
  end: 'stroke="#0072b2" stroke-width="1.2"',
};

function circleAt(plot: Plot, x: number, y: number, radius: number): string {
  return `<circle cx="${plot.x(x)}" cy="${plot.y(y)}" r="${(plot.scale * radius).toPrecision(3)}"/>`;
}

function outlineShapes(plot: Plot, state: MotionState, bubbles: number[]): string {
  const { areas, centroids } = state;
  if (isDeformable(state)) return bubbles.map((j) => `<path d="${plot.path(state.boundary(j), true)}"/>`).join("");
  return bubbles
    .map((j) => circleAt(plot, centroids[2 * j], centroids[2 * j + 1], Math.sqrt(areas[j] / Math.PI)))
    .join("");
}

/** Paths are not wrapped into one period, so the pillars are drawn in every period of the window. */
function pillarShapes(plot: Plot, state: MotionState, window: Window): string {
  let shapes = "";
  visitCopies(state, state.centroids, window, (j, x, y, radius) => {
    if (isPillar(state, j)) shapes += circleAt(plot, x, y, radius);
  });
  return shapes;
}

function fitWindow(ends: MotionState[], frames: Float64Array[]): Window {
  const margin = 1.5 * Math.sqrt(ends[0].areas.reduce((a, b) => Math.max(a, b), 0) / Math.PI);
  const reached = frames.filter((frame) => frame.length > 0).map((frame) => widened(windowAround(frame), margin));
  const [all, first] = [
    windowAround([...ends.map((state) => state.window()), ...reached].flatMap(cornersOf)),
    ends[0].window(),
  ];
  // Across a channel, the first state's window already spans the walls.
  return ends[0].geometry !== "channel"
    ? all
    : { ...all, ...(ends[0].pose.turn.axis === 0 ? { y: first.y } : { x: first.x }) };
}

/** Each bubble's path, from a dashed outline to a filled one. Frames emit nothing: the footer is the whole figure. */
export function tracksSvg(yDown: boolean | undefined): TrackFormat {
  let [frames, stride, count] = [[] as Float64Array[], 1, 0];
  const ends: { state: MotionState; time: number }[] = [];
  return {
    frame(state, time) {
      ends[0] ??= { state, time };
      ends[1] = { state, time };
      if (count++ % stride === 0) frames.push(state.centroids);
      if (frames.length > MIN_FRAMES && frames.length * state.centroids.length > MAX_STORED_COORDINATES)
        [frames, stride] = [frames.filter((_, i) => i % 2 === 0), 2 * stride];
      return "";
    },
    footer() {
      const [first, last] = ends.map(({ state }) => state);
      const all = [...frames, last.centroids];
      const window = fitWindow([first, last], all);
      const plot = new Plot(window, yDown);
      const moving = [...first.areas.keys()].filter((j) => !isPillar(first, j));
      const paths = moving.map((j) => plot.path(all.flatMap((frame) => [frame[2 * j], frame[2 * j + 1]])));
      const shapes = [
        `<g class="start" ${STYLES.start}>${outlineShapes(plot, first, moving)}</g>`,
        `<g class="bubbles" ${STYLES.end} fill="#d6e9f7">${outlineShapes(plot, last, moving)}</g>`,
        `<g class="pillars" ${SOLID_STYLE}>${pillarShapes(plot, last, window)}</g>`,
        `<path class="paths" ${STYLES.path} d="${paths.join("\n")}"/>`,
        ...wallShapes(plot, fluidRegion(first.pose)),
      ];
      const legend = [
        { label: `t = ${ends[0].time}`, style: STYLES.start },
        { label: `t = ${ends[1].time}`, style: STYLES.end },
        { label: "paths", style: STYLES.path },
      ];
      return plot.toSvg(shapes, ["x", "y"], undefined, legend);
    },
  };
}
