// Links store only a generator's options. So no constant or order of random draws here, in layouts.ts or in packing.ts
// may change: the same options must always give the same scene.

import { badValue } from "../errors.js";
import { seededRandom } from "../numerics/random.js";
import { cloud, grid, stream, train } from "./layouts.js";
import { packCircles } from "./packing.js";
import { readGeometry } from "./parse.js";
import { type Circle, DEFAULT_SPEED, type Geometry, MAX_BUBBLES, type Scene } from "./scene.js";
import { checkChoice, checkInteger, checkNumber, checkRecord } from "./values.js";

export const LAYOUTS = ["grid", "cloud", "train", "sunflower", "lattice", "random", "stream"] as const;

/** What `generate` makes. */
export interface GeneratorOptions {
  /**
   * "grid", "cloud" and "train" give bubbles in the flow plane. "stream" gives a periodic channel of bubbles for
   * `move`. "sunflower", "lattice" and "random" give circles in the unit disk.
   */
  layout: (typeof LAYOUTS)[number];
  /** How many bubbles or circles, up to 2,000,000. With circles in free space, the unit circle is one more bubble. */
  count: number;
  /** Default "free-space". A stream is always in a "channel". */
  geometry?: Geometry;
  /** An integer from 0 to 2³² − 1. The same options give the same scene in every release. Default 1. */
  seed?: number;
  /** For bubbles: the area fraction of their region that they cover, from 1e-6 to 0.6. Default 0.25. */
  fill?: number;
  /** For a grid or a train: the largest random displacement, as a fraction of the spacing, up to 0.4. Default 0.1. */
  jitter?: number;
}

/** The radius within which circles are laid out. Nearer to 1, the gap to the unit circle would need longer series. */
const MAX_EXTENT = 0.9;

/** A sunflower of few circles would extend past this radius, or even leave the unit disk, and is shrunk to fit. */
const MAX_SUNFLOWER_EXTENT = 0.98;

/** Vogel's spiral: successive circles are a golden angle apart. Like the other layouts, it keeps clear of α = 0. */
function sunflower(count: number): Circle[] {
  const distanceOf = (k: number) => Math.sqrt(k + 2);
  const radiusOf = (k: number) => 0.45 + 0.15 * Math.sin(k);
  const outermost = Array.from({ length: Math.min(count, 8) }, (_, i) => distanceOf(count - i) + radiusOf(count - i));
  const spacing = Math.min(MAX_EXTENT / distanceOf(count), MAX_SUNFLOWER_EXTENT / Math.max(...outermost));
  return Array.from({ length: count }, (_, i) => {
    const [distance, angle] = [spacing * distanceOf(i + 1), (i + 1) * Math.PI * (3 - Math.sqrt(5))];
    return { center: [distance * Math.cos(angle), distance * Math.sin(angle)], radius: spacing * radiusOf(i + 1) };
  });
}

/** The points of a triangular lattice nearest the origin, without the origin. */
function lattice(count: number): Circle[] {
  const rings = Math.ceil(0.65 * Math.sqrt(count)) + 2;
  const sites: [squaredDistance: number, x: number, y: number][] = [];
  for (let i = -rings; i <= rings; i++) {
    for (let j = -rings; j <= rings; j++) sites.push([i * i + i * j + j * j, i + j / 2, (j * Math.sqrt(3)) / 2]);
  }
  const nearest = sites.sort((a, b) => a[0] - b[0]).slice(1, count + 1);
  const spacing = MAX_EXTENT / (Math.sqrt(nearest.at(-1)?.[0] ?? 1) + 1 / 3);
  return nearest.map(([, x, y]) => ({ center: [spacing * x, spacing * y], radius: spacing / 3 }));
}

/** The area fraction of a large random packing. A denser one rejects more trials, and shrinks its last circles. */
const PACKING_FRACTION = 0.35;

function randomPacking(count: number, random: () => number): Circle[] {
  const totalArea = (PACKING_FRACTION * Math.PI * MAX_EXTENT * MAX_EXTENT * count) / (count + 12);
  const distanceToEdge = (x: number, y: number) =>
    Math.min(MAX_EXTENT - Math.sqrt(x * x + y * y), Math.sqrt(x * x + y * y) / 1.5);
  const packing = { sizeRatio: 6, clearance: 0.08, halfExtent: MAX_EXTENT };
  return packCircles({ ...packing, count, totalArea, distanceToEdge, random });
}

/**
 * Generates a seeded scene of any size, or throws an InputError. A scene of circles always has a solution. Bubbles with
 * a `fill` above a third may be too dense to have one.
 */
export function generate(options: GeneratorOptions): Scene {
  checkRecord("options", options, ["layout", "count", "geometry", "seed", "fill", "jitter"]);
  const layout = checkChoice("layout", options.layout, LAYOUTS);
  const count = checkInteger("count", options.count, 1, MAX_BUBBLES);
  const geometry = readGeometry(options.geometry ?? (layout === "stream" ? "channel" : "free-space"));
  if (layout === "stream" && geometry !== "channel")
    throw badValue("geometry", geometry, "A stream is in a channel. Leave it out.");
  const random = seededRandom(checkInteger("seed", options.seed ?? 1, 0, 2 ** 32 - 1));
  if (layout === "grid" || layout === "cloud" || layout === "train" || layout === "stream") {
    const fill = checkNumber("fill", options.fill ?? 0.25, 1e-6, 0.6);
    const jitter = checkNumber("jitter", options.jitter ?? 0.1, 0, 0.4);
    const parameters = { count, geometry, fill, jitter, random };
    return layout === "stream"
      ? { geometry, ...stream(parameters) }
      : { geometry, speed: DEFAULT_SPEED, bubbles: { grid, cloud, train }[layout](parameters) };
  }
  for (const item of ["fill", "jitter"] as const) {
    if (options[item] !== undefined)
      throw badValue(item, options[item], `The layout ${layout} has none. Leave it out, or use a grid.`);
  }
  const circles = { sunflower, lattice, random: randomPacking }[layout](count, random);
  return { geometry, speed: DEFAULT_SPEED, alpha: [0, 0], circles };
}
