// Turns what a solve on the device has read back into slit maps. This is the part of it that needs f64.

import { GpuMeasures } from "../../gpu/generated.js";
import { asFloats } from "../../gpu/records.js";
import type { Disks } from "../disks.js";
import { positionNoise, SHARE_FROM_AFAR } from "./f32-noise.js";

const { words: WORDS } = GpuMeasures;
const {
  area: AREA,
  changes: CHANGES,
  datums: DATUMS,
  drift: DRIFT,
  flattening: FLATTENING,
  magnitude: MAGNITUDE,
} = GpuMeasures.at;
const { order: ORDER, shrinkage: SHRINKAGE, size: SIZE, start: START, tail: TAIL } = GpuMeasures.at;

export function widened(words: Uint32Array, slots: number, unit: number): Float64Array {
  const values = new Float64Array(asFloats(words).subarray(0, 2 * slots));
  if (unit !== 1) for (let i = 0; i < values.length; i++) values[i] *= unit;
  return values;
}

/** The worst of what the device has found in any bubble, and the maps' real constants. Math.max passes NaN on. */
export function summarize(records: Uint32Array, unit: number) {
  const floats = asFloats(records);
  let tail = 0;
  let shrinkage = 1;
  let flattest = 0;
  let largest = 0;
  let vertical = 0;
  let horizontal = 0;
  for (let i = 0; i < floats.length; i += WORDS) {
    tail = Math.max(tail, floats[i + TAIL]);
    shrinkage = Math.max(shrinkage, floats[i + SHRINKAGE]);
    largest = Math.max(largest, floats[i + MAGNITUDE]);
    if (floats[i + FLATTENING] > floats[flattest + FLATTENING]) flattest = i;
    vertical += floats[i + DATUMS];
    horizontal += floats[i + DATUMS + 1];
  }
  const audit = { tail, shrinkage, flattening: Math.max(1, floats[flattest + FLATTENING]), flattest: flattest / WORDS };
  const noise = noiseOf(floats, Math.max(largest, Math.abs(vertical), Math.abs(horizontal)));
  return { audit, noise, datums: [unit * vertical, unit * horizontal] };
}

function noiseOf(floats: Float32Array, largest: number) {
  let perSmallest = 0;
  let blended = 0;
  for (let i = 0; i < floats.length; i += WORDS) {
    const perSize = 1 / (floats[i + SIZE] * Math.sqrt(floats[i + AREA]));
    perSmallest = Math.max(perSmallest, perSize);
    blended = Math.max(blended, (SHARE_FROM_AFAR * largest + (1 - SHARE_FROM_AFAR) * floats[i + MAGNITUDE]) * perSize);
  }
  return positionNoise(largest * perSmallest, blended);
}

/** Turns each L₀ into the slit maps' constant, and gathers the bubbles' measures. */
export function assemble(disks: Disks, records: Uint32Array, series: Float64Array[], datums: number[], unit: number) {
  const [floats, circles, isChannel] = [asFloats(records), disks.circles, disks.geometry === "channel"];
  const [[vertical, horizontal], [verticalDatum, horizontalDatum]] = [series, datums];
  const count = circles.length / 3;
  const [starts, orders] = [new Uint32Array(count), new Uint32Array(count)];
  const [areas, verticalCenters, horizontalCenters] = [count, 2 * count, 2 * count].map((n) => new Float64Array(n));
  let squaredReach = 0;
  for (let j = 0, i = 0; j < count; j++, i += WORDS) {
    const x = circles[3 * j];
    const y = circles[3 * j + 1];
    const square = x * x + y * y;
    // Ψ at the centre, written out because a pair for each bubble would cost more than the logarithm.
    const along = isChannel ? Math.log(square) / Math.PI : x;
    const across = isChannel ? (-2 / Math.PI) * Math.atan(x / y) : y;
    const size = unit * floats[i + SIZE];
    const constant = records[i + START] << 1;
    starts[j] = records[i + START];
    orders[j] = records[i + ORDER];
    vertical[constant] += unit * floats[i + CHANGES] + along - verticalDatum;
    vertical[constant + 1] += unit * floats[i + CHANGES + 1] + across;
    horizontal[constant] += unit * floats[i + CHANGES + 2] + along - horizontalDatum;
    horizontal[constant + 1] += unit * floats[i + CHANGES + 3] + across;
    areas[j] = 4 * Math.PI * floats[i + AREA] * size * size;
    horizontalCenters[2 * j] = horizontal[constant] + size * floats[i + DRIFT];
    horizontalCenters[2 * j + 1] = horizontal[constant + 1];
    verticalCenters[2 * j] = vertical[constant];
    verticalCenters[2 * j + 1] = vertical[constant + 1] + size * floats[i + DRIFT + 1];
    squaredReach = Math.max(squaredReach, square / (circles[3 * j + 2] * circles[3 * j + 2]));
  }
  return {
    maps: { disks, foci: new Float64Array(2 * count), starts, orders, vertical, horizontal },
    measures: { areas, verticalCenters, horizontalCenters },
    /** The largest rounding of a centre in f64, in radii. */
    blur: Number.EPSILON * Math.sqrt(squaredReach),
  };
}
