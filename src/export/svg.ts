import { badValue } from "../errors.js";
import { checkFlow, DEFAULT_BOUNDARY_POINTS, type Flow, MAX_BOUNDARY_POINTS } from "../flow/flow.js";
import type { Streamline } from "../flow/streamlines/choice.js";
import { outlineAt, visitCopies } from "../motion/copies.js";
import { pointsToDraw } from "../motion/outline-points.js";
import { checkState, isPillar, isState, type MotionState } from "../motion/state.js";
import { unitCircle } from "../numerics/fft.js";
import type { Point } from "../scene/scene.js";
import { handednessOf } from "../scene/turn.js";
import { checkChoice, checkInteger, checkRecord } from "../scene/values.js";
import { checkWindow, cornersOf, longerSide, type Window, widened, windowAround } from "../scene/window.js";
import { Plot } from "./plot.js";
import { fluidRegion, SOLID_STYLE, UNBOUNDED, wallShapes } from "./walls.js";

export const PLANES = ["z", "zeta", "w", "tau"] as const;
/** The flow plane z, the plane ζ of the circles, or the slit plane of the potential w or τ. */
export type Plane = (typeof PLANES)[number];

/** What `toSvg` draws. */
export interface FigureOptions {
  /** The flow plane z (the default), the circles of ζ, or the slits of w or τ. */
  plane?: Plane;
  /** From `engine.streamlines`, for the plane z. If any is a dividing streamline, stagnation points are marked too. */
  streamlines?: readonly Streamline[];
  /** The legend, with one entry for each flow. Default, for several flows: their speeds, or the times of states. */
  labels?: readonly string[];
  /** Text above the plot. Default: none. */
  title?: string;
  /** The rectangle to show, in the plane's coordinates. Default: one that contains every bubble. */
  window?: Window;
  /** The number of points on each boundary. Bubbles a few pixels wide get at most 16. Default 128, or more on a bubble whose shape needs them. */
  points?: number;
  /** Lets y grow downwards, as it does in an image. Default false. */
  yDown?: boolean;
}

const AXIS_NAMES = { z: ["x", "y"], zeta: ["Re ζ", "Im ζ"], w: ["Re w", "Im w"], tau: ["Re τ", "Im τ"] } as const;
/** Okabe and Ito's colours, which colour-blind readers can tell apart. */
const COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/** The padding around circles and slits, as a fraction of their extent. */
const MARGIN = 0.08;
/** A bubble whose √area is below this many pixels gets fewer points. More gives smaller files, with visible corners. */
const SMALL_BUBBLE_PIXELS = 6;
const POINTS_ON_SMALL_BUBBLE = 16;
/** With more bubbles than this, lines and dots are drawn thinner so that they do not merge. */
const CROWDED_COUNT = 200;

interface Drawing {
  /** Pairs (x, y) for each bubble's outline, circle or slit. */
  curves: Float64Array[];
  closed: boolean;
  /** Its edges are infinite where there is no wall. */
  fluid: Window;
  alpha?: Point;
  pillars?: Float64Array[];
}

function drawCircles(flow: Flow, points: number): Drawing {
  const around = unitCircle(points);
  const { circles: inner = [], alpha } = flow.circleScene();
  const circles = [{ center: [0, 0], radius: 1 }, ...inner];
  const curves = circles.map(({ center, radius }) => around.map((value, i) => center[i & 1] + radius * value));
  return { curves, closed: true, fluid: { x: UNBOUNDED, y: UNBOUNDED }, alpha };
}

function drawSlits(flow: Flow, plane: "w" | "tau"): Drawing {
  const ends = flow.slits(plane);
  const factor = handednessOf(flow.pose.turn) * (plane === "w" ? 1 : 1 - flow.speed);
  const [lower, upper] = flow.pose.fluid.map((y) => factor * y).sort((a, b) => a - b);
  const fluid = { x: UNBOUNDED, y: [lower, upper] as const };
  return { curves: Array.from(flow.areas, (_, j) => ends.subarray(4 * j, 4 * j + 4)), closed: false, fluid };
}

function drawFlow(flow: Flow, points: number, scale: number): Drawing {
  const coarse = Math.min(points, POINTS_ON_SMALL_BUBBLE);
  const curves = Array.from(flow.areas, (area, j) =>
    flow.boundary(j, Math.sqrt(area) * scale < SMALL_BUBBLE_PIXELS ? coarse : points),
  );
  return { curves, closed: true, fluid: fluidRegion(flow.pose) };
}

function drawState(state: MotionState, given: number | undefined, window: Window, scale: number): Drawing {
  const points = given ?? DEFAULT_BOUNDARY_POINTS;
  const [curves, pillars]: Float64Array[][] = [[], []];
  const [fine, coarse] = [points, Math.min(points, POINTS_ON_SMALL_BUBBLE)].map((count) =>
    checkInteger("points", count, 3, MAX_BOUNDARY_POINTS),
  );
  visitCopies(state, state.centroids, window, (j, x, y, radius) => {
    const count = given === undefined ? pointsToDraw(state, j, scale, fine) : fine;
    const outline = outlineAt(state, j, x, y, radius * scale < SMALL_BUBBLE_PIXELS / 2 ? coarse : count);
    (isPillar(state, j) ? pillars : curves).push(outline);
  });
  return { curves, pillars, closed: true, fluid: fluidRegion(state.pose) };
}

function drawAuxiliaryPlane(shown: Flow | MotionState, plane: Exclude<Plane, "z">, points: number): Drawing {
  if (isState(shown)) throw badValue("plane", plane, 'Moving bubbles have no slit maps. Draw the plane "z".');
  return plane === "zeta" ? drawCircles(shown, points) : drawSlits(shown, plane);
}

function fitWindow(drawings: Drawing[]): Window {
  const corners = drawings.flatMap(({ curves }) => curves.flatMap((curve) => cornersOf(windowAround(curve))));
  const x = corners[0] ?? 0;
  const walls = drawings.flatMap(({ fluid }) => fluid.y.filter(Number.isFinite).flatMap((y) => [x, y]));
  const tight = windowAround(corners.length + walls.length > 0 ? [...corners, ...walls] : [0, 0]);
  const side = longerSide(tight) || 1;
  // A single slit has zero height, so each side is made at least half as long as the longer one.
  const withMinSpan = ([min, max]: Window["x"]): Window["x"] => {
    const padding = Math.max(0, side / 2 - (max - min)) / 2;
    return [min - padding, max + padding];
  };
  return widened({ x: withMinSpan(tight.x), y: withMinSpan(tight.y) }, MARGIN * side);
}

function streamlineShapes(plot: Plot, streamlines: readonly Streamline[]): string[] {
  return [false, true].flatMap((dividing) => {
    const data = streamlines.filter((line) => line.dividing === dividing).map(({ points }) => plot.path(points));
    const style = dividing ? 'stroke="#d55e00" stroke-width=".7"' : 'stroke="#7d8791" stroke-width=".7"';
    return data.length > 0
      ? [`<path class="${dividing ? "dividing" : "streamlines"}" ${style} d="${data.join("")}"/>`]
      : [];
  });
}

function dots(plot: Plot, points: ArrayLike<number>, diameter: number): string {
  const data = Array.from(
    { length: points.length / 2 },
    (_, i) => `M${plot.x(points[2 * i])} ${plot.y(points[2 * i + 1])}h.01`,
  );
  return `<path stroke="#d55e00" stroke-width="${diameter}" stroke-linecap="round" d="${data.join("")}"/>`;
}

function defaultLabel(shown: Flow | MotionState): string {
  return isState(shown) ? `t = ${Number(shown.time.toPrecision(12))}` : `U = ${shown.speed}`;
}

function checkFigureOptions(options: FigureOptions, count: number): void {
  checkRecord("options", options, ["plane", "streamlines", "labels", "title", "window", "points", "yDown"]);
  const { labels, title, streamlines, yDown } = options;
  if (yDown !== undefined && typeof yDown !== "boolean") throw badValue("yDown", yDown, "Give true or false.");
  if (labels !== undefined && !(Array.isArray(labels) && labels.length === count)) {
    throw badValue("labels", labels, `Give a list of texts, one for each flow: ${count} in all.`);
  }
  if (title !== undefined && typeof title !== "string") throw badValue("title", title, "Give text.");
  if (streamlines !== undefined && !Array.isArray(streamlines)) {
    throw badValue("streamlines", streamlines, "Give the list that engine.streamlines resolves to.");
  }
}

/**
 * An SVG document with equal scales on both axes. One flow or state is drawn filled. Several are drawn as outlines over
 * each other, with a legend.
 */
export function toSvg(
  shown: Flow | MotionState | readonly (Flow | MotionState)[],
  options: FigureOptions = {},
): string {
  const flows = (Array.isArray(shown) && shown.length > 0 ? shown : [shown]).map((flow) =>
    isState(flow) ? checkState("state", flow) : checkFlow("flow", flow),
  );
  checkFigureOptions(options, flows.length);
  const { streamlines = [], points = DEFAULT_BOUNDARY_POINTS, title } = options;
  const plane = checkChoice("plane", options.plane ?? "z", PLANES);
  const requested = options.window && checkWindow("window", options.window);
  const auxiliary = plane === "z" ? [] : flows.map((flow) => drawAuxiliaryPlane(flow, plane, points));
  const window =
    requested ??
    (plane === "z" ? windowAround(flows.flatMap((flow) => cornersOf(flow.window()))) : fitWindow(auxiliary));
  const plot = new Plot(window, options.yDown);
  const drawInFlowPlane = (flow: Flow | MotionState) =>
    isState(flow) ? drawState(flow, options.points, window, plot.scale) : drawFlow(flow, points, plot.scale);
  const drawings = plane === "z" ? flows.map(drawInFlowPlane) : auxiliary;

  const isCrowded = drawings[0].curves.length > CROWDED_COUNT;
  const styles = drawings.map(({ closed }, i) => {
    const dashes = i < COLORS.length ? "" : ` stroke-dasharray="${2 * Math.floor(i / COLORS.length) + 3} 2"`;
    return `stroke="${COLORS[i % COLORS.length]}" stroke-width="${isCrowded ? 0.5 : closed ? 1.4 : 2}"${dashes}`;
  });
  const fill = flows.length === 1 && drawings[0].closed ? ' fill="#d6e9f7" fill-rule="evenodd"' : "";
  const shapes = [
    ...(plane === "z" ? streamlineShapes(plot, streamlines) : []),
    ...drawings.map(
      ({ curves, closed }, i) =>
        `<path class="bubbles" ${styles[i]}${fill} d="${curves.map((curve) => plot.path(curve, closed)).join("\n")}"/>`,
    ),
    ...(drawings[0].pillars ?? []).map(
      (pillar) => `<path class="pillar" ${SOLID_STYLE} d="${plot.path(pillar, true)}"/>`,
    ),
    ...wallShapes(plot, drawings[0].fluid),
  ];
  if (plane === "z" && !isState(flows[0]) && streamlines.some(({ dividing }) => dividing))
    shapes.push(dots(plot, flows[0].stagnationPoints(), isCrowded ? 1.5 : 4));
  const { alpha } = drawings[0];
  if (alpha)
    shapes.push(
      dots(plot, alpha, 5),
      `<text x="${plot.x(alpha[0]) + 5}" y="${plot.y(alpha[1]) - 4}" fill="#000" font-style="italic">α</text>`,
    );

  const labels = options.labels ?? (flows.length > 1 ? flows.map(defaultLabel) : []);
  const legend = labels.map((label, i) => ({ label: String(label), style: styles[i] }));
  return plot.toSvg(shapes, AXIS_NAMES[plane], title, legend);
}
