import { badValue } from "../errors.js";
import { seededRandom } from "../numerics/random.js";
import { cloud, grid, stream, train } from "./layouts.js";
import { dropCircles } from "./packing.js";
import { type Circle, type Geometry, MAX_BUBBLES, type Scene } from "./scene.js";
import { readGeometry } from "./spelling.js";
import { checkChoice, checkInteger, checkNumber, checkRecord } from "./values.js";

export const LAYOUTS = ["grid", "cloud", "train", "sunflower", "lattice", "random", "stream"] as const;

export interface GeneratorOptions {
  /** "grid", "cloud" and "train" give bubbles in the flow plane, "stream" a periodic channel of them for `move`, and the others circles in the unit disk. */
  layout: (typeof LAYOUTS)[number];
  /** How many entries. With circles in free space, the unit circle is one more bubble. */
  count: number;
  /** Default "free-space". */
  geometry?: Geometry;
  /** The same seed gives the same scene. Default 1. */
  seed?: number;
  /** For bubbles: the share of their region that they fill, up to 0.6. Default 0.25. */
  fill?: number;
  /** For a grid or a train: how far each bubble may stray, up to 0.4 of the spacing. Default 0.1. */
  jitter?: number;
}

/** Circles stay within this radius, and clear of α = 0. */
const REACH = 0.9;

/** A sunflower of few circles would reach further than this, or even leave the unit disk, and is shrunk to fit. */
const SUNFLOWER_LIMIT = 0.98;

function sunflower(count: number): Circle[] {
  const distanceOf = (k: number) => Math.sqrt(k + 2);
  const radiusOf = (k: number) => 0.45 + 0.15 * Math.sin(k);
  const outermost = Array.from({ length: Math.min(count, 8) }, (_, i) => distanceOf(count - i) + radiusOf(count - i));
  const spacing = Math.min(REACH / distanceOf(count), SUNFLOWER_LIMIT / Math.max(...outermost));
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
  const spacing = REACH / (Math.sqrt(nearest.at(-1)?.[0] ?? 1) + 1 / 3);
  return nearest.map(([, x, y]) => ({ center: [spacing * x, spacing * y], radius: spacing / 3 }));
}

const PACKED_FRACTION = 0.35;

function randomPacking(count: number, random: () => number): Circle[] {
  const totalArea = (PACKED_FRACTION * Math.PI * REACH * REACH * count) / (count + 12);
  const room = (x: number, y: number) => Math.min(REACH - Math.sqrt(x * x + y * y), Math.sqrt(x * x + y * y) / 1.5);
  return dropCircles({ count, totalArea, spread: 6, clearance: 0.08, reach: REACH, room, random });
}

/** A scene of any size. Circles can always be solved for; bubbles that fill more than a third may be too dense. */
export function generate(options: GeneratorOptions): Scene {
  checkRecord("options", options, ["layout", "count", "geometry", "seed", "fill", "jitter"]);
  const layout = checkChoice("layout", options.layout, LAYOUTS);
  const count = checkInteger("count", options.count, 1, MAX_BUBBLES);
  const geometry = readGeometry(options.geometry ?? (layout === "stream" ? "channel" : "free-space"));
  if (layout === "stream" && geometry !== "channel")
    throw badValue("geometry", geometry, "A stream is in a channel. Leave it out.");
  const random = seededRandom(checkInteger("seed", options.seed ?? 1, 0, 2 ** 32 - 1));
  if (layout === "grid" || layout === "cloud" || layout === "train" || layout === "stream") {
    const [fill, jitter] = [
      checkNumber("fill", options.fill ?? 0.25, 1e-6, 0.6),
      checkNumber("jitter", options.jitter ?? 0.1, 0, 0.4),
    ];
    const recipe = { count, geometry, fill, jitter, random };
    return layout === "stream"
      ? { geometry, ...stream(recipe) }
      : { geometry, speed: 2, bubbles: { grid, cloud, train }[layout](recipe) };
  }
  for (const item of ["fill", "jitter"] as const) {
    if (options[item] !== undefined)
      throw badValue(item, options[item], `The layout ${layout} has none. Leave it out, or use a grid.`);
  }
  return {
    geometry,
    speed: 2,
    alpha: [0, 0],
    circles: { sunflower, lattice, random: randomPacking }[layout](count, random),
  };
}
