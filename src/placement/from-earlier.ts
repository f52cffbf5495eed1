import type { Flow } from "../flow/flow.js";
import { matchEntries } from "../numerics/matching.js";
import { mean } from "../numerics/vectors.js";
import { FLUID_RANGES, type Geometry } from "../scene/scene.js";
import { slopesOf } from "./slopes.js";
import type { Trial } from "./trials.js";
import { centerAlongChannel, logRadiusOf, unknownsFrom } from "./unknowns.js";

/** A disk for an added bubble: displaced as its nearest neighbour is, and small enough to fit. */
function fitNewDisk(geometry: Geometry, { unknowns, layout }: Trial, others: number[], i: number): boolean {
  const distance = (values: Float64Array, k: number) =>
    Math.hypot(values[k] - values[i], values[k + 1] - values[i + 1]);
  const nearest = others.reduce((best, k) => (distance(layout, k) < distance(layout, best) ? k : best));
  const [floor, ceiling] = FLUID_RANGES[geometry];
  for (const share of [1, 0]) {
    for (const axis of [0, 1])
      unknowns[i + axis] = layout[i + axis] + share * (unknowns[nearest + axis] - layout[nearest + axis]);
    const walls = Math.min(unknowns[i + 1] - floor, ceiling - unknowns[i + 1]);
    const room = others.reduce((least, k) => Math.min(least, distance(unknowns, k) - Math.exp(unknowns[k + 2])), walls);
    if (!(room > 0)) continue;
    unknowns[i + 2] = layout[i + 2] = Math.min(layout[i + 2], Math.log(room / 2));
    return true;
  }
  return false;
}

/** An earlier flow's disks as a trial for a new layout, if most of its bubbles are still there. */
export function trialFrom(earlier: Flow, speed: number, target: Float64Array, offset: number): Trial | undefined {
  const { shapes, areas, centroids, magnification, geometry } = earlier;
  const old = unknownsFrom(shapes.maps.disks, magnification, [earlier.offset[0] - offset, earlier.offset[1]]);
  if (geometry === "channel") {
    // The disks may slide along a channel freely. Put them back beside their bubbles.
    const lag = mean(areas.map((_, i) => centroids[2 * i] - offset - old[3 * i]));
    for (let i = 0; i < old.length; i += 3) old[i] += lag;
  }
  const isSame = (i: number, j: number) =>
    (centroids[2 * i] - offset - target[3 * j]) ** 2 + (centroids[2 * i + 1] - target[3 * j + 1]) ** 2 < areas[i] / 16;
  const origins = matchEntries(areas.length, target.length / 3, isSame);
  const trial: Trial = {
    unknowns: target.slice(),
    layout: target.slice(),
    secants: [],
    slopes: new Float64Array((4 * target.length) / 3),
  };
  const slopes = slopesOf(shapes.maps);
  const [placed, added]: number[][] = [[], []];
  origins.forEach((i, j) => {
    (i < 0 ? added : placed).push(3 * j);
    trial.slopes?.set(i < 0 ? [1, 0, 1, 0] : slopes.subarray(4 * i, 4 * i + 4), 4 * j);
    if (i < 0) return;
    for (let part = 0; part < 3; part++) trial.unknowns[3 * j + part] = old[3 * i + part];
    trial.layout[3 * j] = centroids[2 * i] - offset;
    trial.layout[3 * j + 1] = centroids[2 * i + 1];
    trial.layout[3 * j + 2] = logRadiusOf(areas[i], speed);
  });
  if (placed.length === 0 || added.length > 64) return undefined;
  for (const i of added) {
    if (!fitNewDisk(geometry, trial, placed, i)) return undefined;
    placed.push(i);
  }
  centerAlongChannel(geometry, trial.layout);
  const unchanged = areas.length === origins.length && shapes.scene.speed === speed;
  return { ...trial, secants: unchanged ? (shapes.secants ?? []) : [] };
}
