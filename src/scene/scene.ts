import type { Curve } from "../numerics/curve.js";
import { type Direction, fromStream, type Turn } from "./turn.js";

export const GEOMETRIES = ["free-space", "half-plane", "channel"] as const;

/** No walls, a wall at y = 0, or walls at y = ±1. */
export type Geometry = (typeof GEOMETRIES)[number];

export const WALL_COUNTS = { "free-space": 0, "half-plane": 1, channel: 2 } as const;
/** The least and the greatest y of the fluid. */
export const FLUID_RANGES: Record<Geometry, readonly [number, number]> = {
  "free-space": [-Infinity, Infinity],
  "half-plane": [0, Infinity],
  channel: [-1, 1],
};

/** Past this the kernels' 4 GiB of memory run out at any tolerance. */
export const MAX_BUBBLES = 2_000_000;
/** |u| = e^(πx/2), and its square must stay within f64 at both ends. */
export const LONGEST_CHANNEL = 320;

export type Point = readonly [x: number, y: number];

/** One of the paper's inner circles C_j, in the unit disk of the ζ-plane. */
export interface Circle {
  center: Point;
  radius: number;
}

export interface Bubble {
  area: number;
  centroid: Point;
  /** For `move`: this bubble's own μ, in place of the scene's law. 0 makes it a fixed pillar. */
  mobility?: number;
  /** With `tension`: points of its outline, in order. The outline is moved to the centroid and scaled to the area. */
  boundary?: readonly Point[];
}

/** With `tension` an outline says all. */
export interface Outline extends Partial<Pick<Bubble, "area" | "centroid">> {
  /** Points, or their pairs (x, y) as `boundary(j)` gives them. */
  boundary: readonly Point[] | Float64Array | Float32Array;
}

/** Multiplies z and w so that bubble number `bubble` has this `area`. */
export interface Scale {
  bubble: number;
  area: number;
}

/** Where the paper's origin and its two unit vectors lie in the user's coordinates. */
export interface Axes {
  origin: Point;
  x: Point;
  y: Point;
}

/** A scene has `bubbles` or `circles`. `walls` and `direction` go with bubbles; `alpha`, `scale`, `offset` and `axes` with circles. */
export interface Scene {
  geometry: Geometry;
  /** The bubbles' speed U > 1, where the far fluid has speed 1. Default 2. */
  speed?: number;
  /** The bubbles as they shall be. */
  bubbles?: readonly Bubble[];
  /** Where the walls cross the axis that `direction` does not name: two for a channel, and one for the half-plane. */
  walls?: readonly number[];
  /** Where the far fluid goes. Default "x". */
  direction?: Direction;
  /** One for each bubble. In free space the unit circle is bubble 0 and these follow. */
  circles?: readonly Circle[];
  /** The paper's α. In free space it goes to infinity and so shapes the scene (default 0); elsewhere it is optional. */
  alpha?: Point;
  /** Not in a channel, whose width is fixed. */
  scale?: Scale;
  /** Added to z and w, after any scale. Beside a wall its y must be 0. */
  offset?: Point;
  /** Applied last. `circleScene` gives it for a scene that had `walls` or `direction`. */
  axes?: Axes;
  /** Points of the flow plane at which to report the flow. */
  probes?: readonly Point[];
  /** For `move`: each bubble's velocity is μ times the flow that it feels, with μ from 0 to 2. Default 2. */
  mobility?: number;
  /** For `move`, in place of `mobility`: the length d of Bretherton's drag, by which large bubbles outrun small ones. */
  drag?: number;
  /** For `move`, in place of either: the surface tension B, an area. Bubbles then deform. */
  tension?: number;
  /** For `move`: a channel's bubbles repeat along it at this distance. */
  period?: number;
  /** For `move`: a gap does not shrink below this share of the smaller radius. Default 0.05. */
  clearance?: number;
  /** For `move`: the time at which the bubbles lie so. Default 0. */
  time?: number;
}

/** What `move` takes. */
export interface MotionScene extends Omit<Scene, "bubbles"> {
  bubbles?: readonly (Bubble | Outline)[];
}

/** The keys that only a scene of moving bubbles has. */
export const MOTION_KEYS = ["mobility", "drag", "tension", "period", "clearance", "time"] as const;

/** A circular domain D_ζ that has passed every check. */
export interface Domain {
  geometry: Geometry;
  /** Triples (x, y, radius) of the inner circles. */
  circles: Float64Array;
  /** Always present in free space. */
  alpha: Point | undefined;
  /** Only a slit map may have these in place of the inner circles, which then merely bound them. They run counterclockwise. */
  curves?: Curve[];
}

/** How the paper's plane lies in the user's: a point z of it has the stream coordinates `origin` + `unit`·z. */
export interface Pose {
  turn: Turn;
  origin: Point;
  unit: number;
  /** The least and the greatest y of the fluid, in stream coordinates. */
  fluid: readonly [number, number];
  /** As the scene states them, or as its `axes` imply. */
  walls?: readonly number[];
  direction?: Direction;
}

interface Common {
  geometry: Geometry;
  speed: number;
  pose: Pose;
  /** Pairs (x, y). */
  probes: Float64Array;
  scale?: Scale;
  offset?: Point;
}

/** `bubbles` holds triples (x, y, area), in the user's coordinates. */
export type CheckedScene = Common &
  ({ domain: Domain; bubbles?: undefined } | { domain?: undefined; bubbles: Float64Array });

export function bubbleCount({ geometry, circles }: Domain): number {
  return circles.length / 3 + (geometry === "free-space" ? 1 : 0);
}

export function pairsOf(flat: Float64Array): Point[] {
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
}

export function circlesOf(triples: Float64Array): Circle[] {
  return Array.from({ length: triples.length / 3 }, (_, j) => ({
    center: [triples[3 * j], triples[3 * j + 1]],
    radius: triples[3 * j + 2],
  }));
}

/** Nothing, if the user has stated no coordinates of their own. */
export function axesOf({ turn, origin, unit, walls, direction }: Pose): Axes | undefined {
  if (!walls && !direction) return undefined;
  return { origin: fromStream(turn, origin), x: fromStream(turn, [unit, 0]), y: fromStream(turn, [0, unit]) };
}

/** A checked scene in its plain form again. It shares nothing with the original. */
export function sceneFrom({ geometry, speed, pose, domain, bubbles, scale, offset, probes }: CheckedScene): Scene {
  const optional = {
    ...(domain
      ? { alpha: domain.alpha, scale, offset, axes: axesOf(pose) }
      : { walls: pose.walls, direction: pose.direction }),
    probes: probes.length > 0 ? pairsOf(probes) : undefined,
  };
  const given = structuredClone(
    Object.fromEntries(Object.entries(optional).filter(([, value]) => value !== undefined)),
  );
  if (domain) return { geometry, speed, ...given, circles: circlesOf(domain.circles) };
  return {
    geometry,
    speed,
    ...given,
    bubbles: circlesOf(bubbles).map(({ center, radius }) => ({ centroid: center, area: radius })),
  };
}
