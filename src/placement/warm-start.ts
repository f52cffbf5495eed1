import type { Flow } from "../flow/flow.js";
import { matchEntries } from "../numerics/matching.js";
import { setTriple, tripleAt, tripleCount, xAt, yAt } from "../numerics/triples.js";
import { mean } from "../numerics/vectors.js";
import { FLUID_RANGES, type Geometry } from "../scene/scene.js";
import type { Iterate } from "./forward-solver.js";
import { slopesOf } from "./pair-model/slopes.js";
import { centerAlongChannel, logRadiusAt, logRadiusOf, unknownsFrom } from "./unknowns.js";

/** With more new bubbles than this, a cold start is quicker, since each is compared with all others. */
const MAX_ADDED = 64;

/** Gives new bubble j a disk that fits, displaced like its nearest neighbour's or else not at all, if there is room. */
function addDisk(geometry: Geometry, { unknowns, layout }: Iterate, others: number[], j: number): boolean {
  const distance = (triples: Float64Array, k: number, x: number, y: number) =>
    Math.hypot(xAt(triples, k) - x, yAt(triples, k) - y);
  const [[x, y, logRadius], [floor, ceiling]] = [tripleAt(layout, j), FLUID_RANGES[geometry]];
  const nearest = others.reduce((best, k) => (distance(layout, k, x, y) < distance(layout, best, x, y) ? k : best));
  const displacement = [xAt, yAt].map((at) => at(unknowns, nearest) - at(layout, nearest));
  for (const [dx, dy] of [displacement, [0, 0]]) {
    const gapTo = (k: number) => distance(unknowns, k, x + dx, y + dy) - Math.exp(logRadiusAt(unknowns, k));
    const room = others.reduce((min, k) => Math.min(min, gapTo(k)), Math.min(y + dy - floor, ceiling - y - dy));
    if (!(room > 0)) continue;
    setTriple(unknowns, j, x + dx, y + dy, Math.min(logRadius, Math.log(room / 2)));
    setTriple(layout, j, x, y, logRadiusAt(unknowns, j));
    return true;
  }
  return false;
}

/** An earlier flow's disks as the first iterate for a new layout, if most of its bubbles are still there. */
export function warmIterate(earlier: Flow, speed: number, target: Float64Array, offset: number): Iterate | undefined {
  const { shapes, areas, centroids, magnification, geometry } = earlier;
  const old = unknownsFrom(shapes.maps.disks, magnification, [earlier.offset[0] - offset, earlier.offset[1]]);
  // The disks may slide freely along a channel, so they are put back beside their bubbles.
  const shift = geometry === "channel" ? mean(areas.map((_, i) => centroids[2 * i] - offset - xAt(old, i))) : 0;
  const isSame = (i: number, j: number) =>
    (centroids[2 * i] - offset - xAt(target, j)) ** 2 + (centroids[2 * i + 1] - yAt(target, j)) ** 2 < areas[i] / 16;
  const origins = matchEntries(areas.length, tripleCount(target), isSame);
  const [unknowns, layout, slopes] = [target.slice(), target.slice(), new Float64Array(4 * origins.length)];
  const oldSlopes = slopesOf(shapes.maps);
  const [placed, added]: number[][] = [[], []];
  origins.forEach((i, j) => {
    (i < 0 ? added : placed).push(j);
    slopes.set(i < 0 ? [1, 0, 1, 0] : oldSlopes.subarray(4 * i, 4 * i + 4), 4 * j);
    if (i < 0) return;
    setTriple(unknowns, j, xAt(old, i) + shift, yAt(old, i), logRadiusAt(old, i));
    setTriple(layout, j, centroids[2 * i] - offset, centroids[2 * i + 1], logRadiusOf(areas[i], speed));
  });
  if (placed.length === 0 || added.length > MAX_ADDED) return undefined;
  const isSameProblem = areas.length === origins.length && shapes.scene.speed === speed;
  const iterate = { unknowns, layout, slopes, secants: isSameProblem ? (shapes.secants ?? []) : [] };
  for (const j of added) {
    if (!addDisk(geometry, iterate, placed, j)) return undefined;
    placed.push(j);
  }
  centerAlongChannel(geometry, layout);
  return iterate;
}
