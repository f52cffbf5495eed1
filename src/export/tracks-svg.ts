import { DEFAULT_BOUNDARY_POINTS } from "../flow/flow.js";
import { visitCopies } from "../motion/copies.js";
import type { MotionEvent } from "../motion/events.js";
import { pointsToDraw } from "../motion/outline-points.js";
import { isDeformable, isPillar, type MotionState, statesIds } from "../motion/state.js";
import { cornersOf, type Window, widened, windowAround } from "../scene/window.js";
import { escapeText, Plot } from "./plot.js";
import { ancestorsOf, joinOf, pathsOf, type TrackFrame } from "./track-paths.js";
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

function outlineShapes(plot: Plot, state: MotionState): string {
  const { areas, centroids } = state;
  const bubbles = [...areas.keys()].filter((j) => !isPillar(state, j));
  const boundaryOf = (j: number) => state.boundary(j, pointsToDraw(state, j, plot.scale, DEFAULT_BOUNDARY_POINTS));
  if (isDeformable(state)) return bubbles.map((j) => `<path d="${plot.path(boundaryOf(j), true)}"/>`).join("");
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

/** Where ids are stated, each path is an element with its id as the title, and begins at the ends of its ancestors'. */
function pathShapes(plot: Plot, first: MotionState, frames: TrackFrame[], events: MotionEvent[]): string {
  const paths = pathsOf(frames);
  for (const [j, id] of first.ids.entries()) if (isPillar(first, j)) paths.delete(id);
  if (!statesIds(first))
    return `<path class="paths" ${STYLES.path} d="${Array.from(paths.values(), (path) => plot.path(path)).join("\n")}"/>`;
  const ancestors = ancestorsOf(events, paths);
  const shapes = Array.from(paths, ([id, path]) => {
    const joins = (ancestors.get(id) ?? []).map((ancestor) => joinOf(paths.get(ancestor) ?? path, path, first));
    const data = [...joins, path].map((points) => plot.path(points)).join("");
    return `<path d="${data}"><title>${escapeText(String(id))}</title></path>`;
  });
  return `<g class="paths" ${STYLES.path}>${shapes.join("\n")}</g>`;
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
  let [frames, stride, count] = [[] as TrackFrame[], 1, 0];
  const changes: MotionEvent[] = [];
  const ends: { state: MotionState; time: number }[] = [];
  return {
    frame(state, time) {
      ends[0] ??= { state, time };
      ends[1] = { state, time };
      for (const event of state.events) if (event.into.length > 0) changes.push(event);
      // States share their model's ids, so those cost no memory for each frame.
      if (count++ % stride === 0)
        frames.push({ ids: state.integratorState.model.stated.ids, centroids: state.centroids });
      if (frames.length > MIN_FRAMES && frames.length * state.centroids.length > MAX_STORED_COORDINATES)
        [frames, stride] = [frames.filter((_, i) => i % 2 === 0), 2 * stride];
      return "";
    },
    footer() {
      const [first, last] = ends.map(({ state }) => state);
      const all = [...frames, last];
      const window = fitWindow(
        [first, last],
        all.map(({ centroids }) => centroids),
      );
      const plot = new Plot(window, yDown);
      const shapes = [
        `<g class="start" ${STYLES.start}>${outlineShapes(plot, first)}</g>`,
        `<g class="bubbles" ${STYLES.end} fill="#d6e9f7">${outlineShapes(plot, last)}</g>`,
        `<g class="pillars" ${SOLID_STYLE}>${pillarShapes(plot, last, window)}</g>`,
        pathShapes(plot, first, all, changes),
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
