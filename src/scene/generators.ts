import { seededRandom } from "../numerics/random.js";
import { type Circle, GEOMETRIES, type Geometry, MOST_BUBBLES, type Scene } from "./scene.js";
import { checkChoice, checkInteger, checkRecord } from "./values.js";

export const LAYOUTS = ["sunflower", "lattice", "random"] as const;

export interface GeneratorOptions {
  layout: (typeof LAYOUTS)[number];
  /** How many circles. In free space the unit circle is one more bubble. */
  count: number;
  /** Default "free-space". */
  geometry?: Geometry;
  /** The same seed gives the same scene everywhere. Default 1. */
  seed?: number;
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

const PACKED_SHARE = 0.35;
const LARGEST_OVER_SMALLEST = 6;
/** The least gap between two circles, as a share of the sum of their radii. */
const CLEARANCE = 0.08;

/** Drops circles of mixed sizes at random places, the largest first. */
function randomPacking(count: number, random: () => number): Circle[] {
  const sizes = Float64Array.from({ length: count }, () => LARGEST_OVER_SMALLEST ** (random() ** 2))
    .sort()
    .reverse();
  const unit =
    REACH * Math.sqrt(PACKED_SHARE / sizes.reduce((sum, size) => sum + size * size, 4 * (sizes[0] ?? 0) ** 2));
  const cell = 2 * (1 + CLEARANCE) * unit * sizes[0];
  const side = Math.ceil(2 / cell) + 2;
  const cellOf = (x: number, y: number) => Math.floor((x + 1) / cell + 1) + side * Math.floor((y + 1) / cell + 1);
  const around = [-side, 0, side].flatMap((row) => [row - 1, row, row + 1]);
  const cells: Circle[][] = Array.from({ length: side * side }, () => []);

  return Array.from(sizes, (size) => {
    // Shrinking a little with each miss makes sure that the search ends.
    for (let radius = unit * size; ; radius *= 0.9995) {
      const [x, y] = [REACH * (2 * random() - 1), REACH * (2 * random() - 1)];
      const distance = Math.sqrt(x * x + y * y);
      if (distance + radius > REACH || distance < 1.5 * radius) continue;
      const hits = (other: Circle) =>
        (x - other.center[0]) ** 2 + (y - other.center[1]) ** 2 < ((1 + CLEARANCE) * (radius + other.radius)) ** 2;
      if (around.some((offset) => cells[cellOf(x, y) + offset].some(hits))) continue;
      const circle: Circle = { center: [x, y], radius };
      cells[cellOf(x, y)].push(circle);
      return circle;
    }
  });
}

/** A valid scene of any size. */
export function generate(options: GeneratorOptions): Scene {
  checkRecord("options", options, ["layout", "count", "geometry", "seed"]);
  const layout = checkChoice("layout", options.layout, LAYOUTS);
  const count = checkInteger("count", options.count, 1, MOST_BUBBLES);
  const geometry = checkChoice("geometry", options.geometry ?? "free-space", GEOMETRIES);
  const random = seededRandom(checkInteger("seed", options.seed ?? 1, 0, 2 ** 32 - 1));
  const circles = { sunflower, lattice, random: randomPacking }[layout](count, random);
  return { geometry, speed: 2, alpha: [0, 0], circles };
}
