import type { Curve } from "../numerics/curve.js";
import { type PackedBubbles, type PackedCircles, radiusAt, tripleCount, xAt, yAt } from "../numerics/triples.js";
import { type Direction, fromStream, type Turn } from "./turn.js";

export const GEOMETRIES = ["free-space", "half-plane", "channel"] as const;

/** The cell: no walls, one wall at y = 0, or two at y = ±1. A scene's `walls` can put them elsewhere. */
export type Geometry = (typeof GEOMETRIES)[number];

export const WALL_COUNTS = { "free-space": 0, "half-plane": 1, channel: 2 } as const;
/** The range of y that the fluid occupies, in canonical coordinates. */
export const FLUID_RANGES: Record<Geometry, readonly [number, number]> = {
  "free-space": [-Infinity, Infinity],
  "half-plane": [0, Infinity],
  channel: [-1, 1],
};

export const DEFAULT_SPEED = 2;
/** More bubbles than this exhaust the kernels' 4 GiB of memory at any tolerance. */
export const MAX_BUBBLES = 2_000_000;
/** In half-widths. The channel maps to the half-plane by |u| = e^(πx/2), and |u|² must fit f64 at both ends. */
export const MAX_CHANNEL_LENGTH = 320;

/** A point or a vector of the plane. */
export type Point = readonly [x: number, y: number];

/** One of the paper's inner circles C_j, in the unit disk of the ζ-plane. */
export interface Circle {
  /** In the ζ-plane. Circles must not touch each other or the unit circle. */
  center: Point;
  /** At least 1e-13. */
  radius: number;
}

/** The name of a moving bubble: a number or a text. 5 and "5" are the same one. */
export type BubbleId = number | string;

/** A bubble, in the scene's coordinates. */
export interface Bubble {
  /** For `move`: its name in `ids` and `events`. Default: its index in the first scene. A steady solve ignores it. */
  id?: BubbleId;
  /** Positive, in the scene's length unit squared. */
  area: number;
  /** The centre of area. It must lie between any walls. */
  centroid: Point;
  /** For `move`: this bubble's own μ, in place of the scene's law. 0 makes it a fixed pillar. */
  mobility?: number;
  /** With `tension`: points of its outline, in order. The outline is moved to the centroid and scaled to the area. */
  boundary?: readonly Point[];
}

/** A deformable bubble given by its outline. It needs `tension`. `area` and `centroid` default to the outline's. */
export interface Outline extends Partial<Pick<Bubble, "id" | "area" | "centroid">> {
  /** Points in order, in either sense, or a flat array of pairs (x, y) such as `boundary(j)` returns. */
  boundary: readonly Point[] | Float64Array | Float32Array;
}

/** A common factor on z and w, stated by the area of one bubble. */
export interface Scale {
  /** The index of the reference bubble, from 0. */
  bubble: number;
  /** The area that it shall have. */
  area: number;
}

/** The images of the canonical origin and unit vectors in the user's coordinates. */
export interface Axes {
  /** The image of z = 0. */
  origin: Point;
  /** The image of the vector (1, 0), along the flow. It must be parallel to an axis. */
  x: Point;
  /** The image of the vector (0, 1). It must be as long as `x`, and at a right angle to it. */
  y: Point;
}

/**
 * The input of a solve. It has either `bubbles` or `circles`. `walls` and `direction` go with bubbles, and `alpha`,
 * `scale`, `offset` and `axes` with circles. Velocities are in units of the far fluid's speed.
 */
export interface Scene {
  /** How many walls the cell has. */
  geometry: Geometry;
  /** The speed U of all the steady bubbles, above 1. Default 2. */
  speed?: number;
  /** Prescribed centroids and areas. The solver finds the shapes. */
  bubbles?: readonly Bubble[];
  /** Wall positions on the axis across `direction`: two for a channel (default ±1), one for the half-plane (0). */
  walls?: readonly number[];
  /** The direction of the far flow. Default "x". */
  direction?: Direction;
  /** The circles of the ζ-plane, one for each bubble. In free space the unit circle is bubble 0, and these follow. */
  circles?: readonly Circle[];
  /** The paper's α, outside the circles. In free space it maps to infinity (default 0). Elsewhere it is optional. */
  alpha?: Point;
  /** Magnifies the flow until one bubble has a given area. Not in a channel, whose width is fixed. */
  scale?: Scale;
  /** Added to z and w, after any scale. Beside a wall its y must be 0. */
  offset?: Point;
  /** Maps to the user's coordinates, after `offset`. `circleScene` sets it if the scene had `walls` or `direction`. */
  axes?: Axes;
  /** Points of the flow plane at which to report the flow. */
  probes?: readonly Point[];
  /** For `move`: μ from 0 to 2. A round bubble's velocity is μ times the ambient flow at its centre. Default 2. */
  mobility?: number;
  /** For `move`, in place of `mobility`: the length d of Bretherton's drag, which makes small bubbles slower. */
  drag?: number;
  /** For `move`, in place of either: the surface tension B, an area. Bubbles then deform. */
  tension?: number;
  /** For `move`: the length after which a channel's bubbles repeat. Default: they do not. */
  period?: number;
  /** For `move`: the least gap, as a fraction of the smaller radius, from 1e-4 to 1. Default 0.05. */
  clearance?: number;
  /** With `tension`: whether a bubble that pinches off becomes two. Default false: the run ends with a `ShapeError`. */
  split?: boolean;
  /** With `tension`: the time for which a film must be pressed until its two bubbles merge. Default: none merge. */
  merge?: number;
  /** For `move`: the least id that a new bubble may get. `state.scene()` sets it, so that no id is used twice. */
  nextId?: number;
  /** For `move`: the initial time. Time is multiplied by the far speed, and so is a length. Default 0. */
  time?: number;
}

/** The input of `engine.move`: a scene of bubbles, any of which may be given by an outline. */
export interface MotionScene extends Omit<Scene, "bubbles"> {
  /** The bubbles at the scene's `time`. They must not overlap. */
  bubbles?: readonly (Bubble | Outline)[];
}

/** The keys that apply to all of a scene's moving bubbles, throughout a run. */
export const RULE_KEYS = ["mobility", "drag", "tension", "period", "clearance", "split", "merge"] as const;
/** The keys that only a scene of moving bubbles has. */
export const MOTION_KEYS = [...RULE_KEYS, "nextId", "time"] as const;

/** A circular domain D_ζ that has passed every check. */
export interface Domain {
  geometry: Geometry;
  /** The inner circles. */
  circles: PackedCircles;
  /** Always present in free space. */
  alpha: Point | undefined;
  /** For a slit map only: counterclockwise inner boundaries of any shape. `circles` are then their bounding circles. */
  curves?: Curve[];
}

/**
 * The similarity from canonical coordinates (the paper's: flow along +x, walls at y = 0 or ±1) to the user's. A point z
 * has the stream coordinates `origin` + `unit`·z, and `orientation` maps those to the user's.
 */
export interface Pose {
  turn: Turn;
  origin: Point;
  unit: number;
  /** The range of y that the fluid occupies, in stream coordinates. */
  fluid: readonly [number, number];
  /** As the scene states them, or as its `axes` imply. */
  walls?: readonly number[];
  direction?: Direction;
}

interface CheckedSceneBase {
  geometry: Geometry;
  speed: number;
  pose: Pose;
  /** Pairs (x, y). */
  probes: Float64Array;
  scale?: Scale;
  offset?: Point;
}

/** A scene that has passed every check. `bubbles` are in the user's coordinates. */
export type CheckedScene = CheckedSceneBase &
  ({ domain: Domain; bubbles?: undefined } | { domain?: undefined; bubbles: PackedBubbles });

export function bubbleCount({ geometry, circles }: Domain): number {
  return tripleCount(circles) + (geometry === "free-space" ? 1 : 0);
}

export function pairsOf(flat: Float64Array): Point[] {
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
}

/** Unpacks circles or bubbles into objects. `size` is the radius or the area. */
export function mapTriples<Entry>(triples: Float64Array, make: (point: Point, size: number, j: number) => Entry) {
  return Array.from({ length: tripleCount(triples) }, (_, j) =>
    make([xAt(triples, j), yAt(triples, j)], radiusAt(triples, j), j),
  );
}

export const circlesOf = (packed: PackedCircles): Circle[] =>
  mapTriples(packed, (center, radius) => ({ center, radius }));

export function omitUndefined<Fields extends object>(fields: Fields): Partial<Fields> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Partial<Fields>;
}

/** Returns undefined if the scene stated neither walls nor a direction. */
export function axesOf({ turn, origin, unit, walls, direction }: Pose): Axes | undefined {
  if (!walls && !direction) return undefined;
  return { origin: fromStream(turn, origin), x: fromStream(turn, [unit, 0]), y: fromStream(turn, [0, unit]) };
}

/** The inverse of `checkScene`. The result shares no object with its argument. */
export function sceneFrom({ geometry, speed, pose, domain, bubbles, scale, offset, probes }: CheckedScene): Scene {
  const placement = domain
    ? { alpha: domain.alpha, scale, offset, axes: axesOf(pose) }
    : { walls: pose.walls, direction: pose.direction };
  const given = structuredClone(omitUndefined({ ...placement, probes: probes.length ? pairsOf(probes) : undefined }));
  if (domain) return { geometry, speed, ...given, circles: circlesOf(domain.circles) };
  return { geometry, speed, ...given, bubbles: mapTriples(bubbles, (centroid, area) => ({ centroid, area })) };
}
