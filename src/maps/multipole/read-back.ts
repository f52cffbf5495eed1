// Turns the read-back of a resident solve into slit maps. This is the part that needs f64.

import { DeviceFault } from "../../gpu/faults.js";
import { GpuMeasures } from "../../gpu/generated.js";
import { asFloats } from "../../gpu/records.js";
import { radiusAt, tripleCount, xAt, yAt } from "../../numerics/triples.js";
import type { Disks } from "../disks.js";
import { GLOBAL_FRACTION, positionNoise } from "./f32-noise.js";

const { words: WORDS } = GpuMeasures;
const { area: AREA, centroidOffset: OFFSET, changes: CHANGES, datums: DATUMS } = GpuMeasures.at;
const { flattening: FLATTENING, magnitude: MAGNITUDE } = GpuMeasures.at;
const { order: ORDER, shrinkage: SHRINKAGE, size: SIZE, start: START, tail: TAIL } = GpuMeasures.at;

function toDoubles(words: Uint32Array, slots: number, unit: number): Float64Array {
  const values = new Float64Array(asFloats(words).subarray(0, 2 * slots));
  if (unit !== 1) for (let i = 0; i < values.length; i++) values[i] *= unit;
  return values;
}

/** The maxima of the error check over the bubbles, and the maps' real constants. Math.max propagates NaN. */
function summarize(records: Uint32Array, unit: number) {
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
  const check = { tail, shrinkage, flattening: Math.max(1, floats[flattest + FLATTENING]), flattest: flattest / WORDS };
  const { noise, smallestBubble } = noiseOf(floats, Math.max(largest, Math.abs(vertical), Math.abs(horizontal)));
  return { check, noise, smallestBubble: unit * smallestBubble, datums: [unit * vertical, unit * horizontal] };
}

function noiseOf(floats: Float32Array, largest: number) {
  let perSmallest = 0;
  let blended = 0;
  for (let i = 0; i < floats.length; i += WORDS) {
    const perSize = 1 / (floats[i + SIZE] * Math.sqrt(floats[i + AREA]));
    perSmallest = Math.max(perSmallest, perSize);
    blended = Math.max(blended, (GLOBAL_FRACTION * largest + (1 - GLOBAL_FRACTION) * floats[i + MAGNITUDE]) * perSize);
  }
  return { noise: positionNoise(largest * perSmallest, blended), smallestBubble: 1 / perSmallest };
}

/** Turns each L₀ into the slit maps' constant, and gathers the bubbles' measures. */
function assemble(disks: Disks, records: Uint32Array, series: Float64Array[], datums: number[], unit: number) {
  const [floats, circles, isChannel] = [asFloats(records), disks.circles, disks.geometry === "channel"];
  const [[vertical, horizontal], [verticalDatum, horizontalDatum]] = [series, datums];
  const count = tripleCount(circles);
  const [starts, orders] = [new Uint32Array(count), new Uint32Array(count)];
  const [areas, verticalCenters, horizontalCenters] = [count, 2 * count, 2 * count].map((n) => new Float64Array(n));
  let maxSquaredRatio = 0;
  for (let j = 0, i = 0; j < count; j++, i += WORDS) {
    const x = xAt(circles, j);
    const y = yAt(circles, j);
    const square = x * x + y * y;
    // Ψ at the centre, written out because a pair for each bubble would cost more than the logarithm.
    const along = isChannel ? Math.log(square) / Math.PI : x;
    const across = isChannel ? (-2 / Math.PI) * Math.atan(x / y) : y;
    const size = unit * floats[i + SIZE];
    const constant = records[i + START] << 1;
    starts[j] = records[i + START];
    orders[j] = records[i + ORDER];
    if (orders[j] === 0 || 2 * (starts[j] + orders[j]) >= vertical.length) throw new DeviceFault("a series is missing");
    vertical[constant] += unit * floats[i + CHANGES] + along - verticalDatum;
    vertical[constant + 1] += unit * floats[i + CHANGES + 1] + across;
    horizontal[constant] += unit * floats[i + CHANGES + 2] + along - horizontalDatum;
    horizontal[constant + 1] += unit * floats[i + CHANGES + 3] + across;
    areas[j] = 4 * Math.PI * floats[i + AREA] * size * size;
    horizontalCenters[2 * j] = horizontal[constant] + size * floats[i + OFFSET];
    horizontalCenters[2 * j + 1] = horizontal[constant + 1];
    verticalCenters[2 * j] = vertical[constant];
    verticalCenters[2 * j + 1] = vertical[constant + 1] + size * floats[i + OFFSET + 1];
    maxSquaredRatio = Math.max(maxSquaredRatio, square / (radiusAt(circles, j) * radiusAt(circles, j)));
  }
  return {
    maps: { disks, foci: new Float64Array(2 * count), starts, orders, vertical, horizontal },
    measures: { areas, verticalCenters, horizontalCenters },
    /** The largest rounding of a centre in f64, in radii. */
    centerError: Number.EPSILON * Math.sqrt(maxSquaredRatio),
  };
}

export type ResidentResult = ReturnType<typeof resultFrom>;

/** `words` has the bubbles' measures and then both maps' series, of `slots` each. GMRES stopped at `gmresError`. */
export function resultFrom(disks: Disks, words: Uint32Array[], unit: number, slots: number, gmresError: number) {
  const [records, ...series] = words;
  const summary = summarize(records, unit);
  const vectors = series.map((values) => toDoubles(values, slots, unit));
  return { ...assemble(disks, records, vectors, summary.datums, unit), ...summary, gmresError };
}
