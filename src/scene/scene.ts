export const GEOMETRIES = ["free-space", "half-plane", "channel"] as const;

/** No walls, a wall at y = 0, or walls at y = ±1. */
export type Geometry = (typeof GEOMETRIES)[number];

export const WALL_COUNTS = { "free-space": 0, "half-plane": 1, channel: 2 } as const;

/** Past this the kernels' 4 GiB of memory run out at any tolerance. */
export const MOST_BUBBLES = 2_000_000;

export type Point = readonly [x: number, y: number];

/** One of the paper's inner circles C_j, in the unit disk of the ζ-plane. */
export interface Circle {
  center: Point;
  radius: number;
}

/** Multiplies z and w so that bubble number `bubble` has this `area`. */
export interface Scale {
  bubble: number;
  area: number;
}

export interface Scene {
  geometry: Geometry;
  /** The bubbles' speed U > 1, where the far fluid has speed 1. Default 2. */
  speed?: number;
  /** One for each bubble. In free space the unit circle is bubble 0 and these follow. */
  circles?: readonly Circle[];
  /** The paper's α. In free space it goes to infinity and so shapes the scene (default 0); elsewhere it is optional. */
  alpha?: Point;
  /** Not in a channel, whose width is fixed. */
  scale?: Scale;
}

/** A circular domain D_ζ that has passed every check. */
export interface Domain {
  geometry: Geometry;
  /** Triples (x, y, radius) of the inner circles. */
  circles: Float64Array;
  /** Always present in free space. */
  alpha: Point | undefined;
}

export interface CheckedScene {
  domain: Domain;
  speed: number;
  scale: Scale | undefined;
}

export function bubbleCount({ geometry, circles }: Domain): number {
  return circles.length / 3 + (geometry === "free-space" ? 1 : 0);
}
