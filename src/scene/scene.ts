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
export const MOST_BUBBLES = 2_000_000;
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
}

/** Multiplies z and w so that bubble number `bubble` has this `area`. */
export interface Scale {
  bubble: number;
  area: number;
}

/** A scene has `bubbles` or `circles`. `alpha`, `scale` and `offset` go with circles. */
export interface Scene {
  geometry: Geometry;
  /** The bubbles' speed U > 1, where the far fluid has speed 1. Default 2. */
  speed?: number;
  /** The bubbles as they shall be. */
  bubbles?: readonly Bubble[];
  /** One for each bubble. In free space the unit circle is bubble 0 and these follow. */
  circles?: readonly Circle[];
  /** The paper's α. In free space it goes to infinity and so shapes the scene (default 0); elsewhere it is optional. */
  alpha?: Point;
  /** Not in a channel, whose width is fixed. */
  scale?: Scale;
  /** Added to z and w, after any scale. Beside a wall its y must be 0. */
  offset?: Point;
  /** Points of the flow plane at which to report the flow. */
  probes?: readonly Point[];
}

/** A circular domain D_ζ that has passed every check. */
export interface Domain {
  geometry: Geometry;
  /** Triples (x, y, radius) of the inner circles. */
  circles: Float64Array;
  /** Always present in free space. */
  alpha: Point | undefined;
}

interface Common {
  geometry: Geometry;
  speed: number;
  /** Pairs (x, y). */
  probes: Float64Array;
  scale?: Scale;
  offset?: Point;
}

/** `bubbles` holds triples (x, y, area). */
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

/** A checked scene in its plain form again. It shares nothing with the original. */
export function sceneFrom({ geometry, speed, domain, bubbles, scale, offset, probes }: CheckedScene): Scene {
  const optional = { alpha: domain?.alpha, scale, offset, probes: probes.length > 0 ? pairsOf(probes) : undefined };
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
