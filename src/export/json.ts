import type { Flow } from "../flow/flow.js";

const FORMAT = 1;

export function pairsOf(flat: Float64Array): [number, number][] {
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
}

/** The result as JSON, in pieces: a million bubbles do not fit one string. With 0 `points` there are no boundaries. */
export function* resultJson(flow: Flow, points: number): Generator<string> {
  yield `{\n  "format": ${FORMAT},\n  "geometry": "${flow.geometry}",\n  "speed": ${flow.speed},\n  "bubbles": [`;
  for (let j = 0; j < flow.areas.length; j++) {
    const centroid = [flow.centroids[2 * j], flow.centroids[2 * j + 1]];
    const boundary = points > 0 ? pairsOf(flow.boundary(j, points)) : undefined;
    yield `${j > 0 ? "," : ""}\n    ${JSON.stringify({ area: flow.areas[j], centroid, boundary })}`;
  }
  yield `\n  ],\n  "diagnostics": ${JSON.stringify(flow.diagnostics)}\n}\n`;
}
