import type { Flow } from "../flow/flow.js";
import type { Scene } from "../scene/scene.js";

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

/** A scene as JSON in pieces, with each entry of its lists on a line of its own. */
export function* sceneJson(scene: Scene): Generator<string> {
  let separator = "{";
  for (const [key, value] of Object.entries(scene)) {
    if (value === undefined) continue;
    yield `${separator}\n  ${JSON.stringify(key)}: `;
    separator = ",";
    if (!Array.isArray(value) || typeof value[0] !== "object") {
      yield JSON.stringify(value);
      continue;
    }
    for (const [i, entry] of value.entries()) yield `${i > 0 ? "," : "["}\n    ${JSON.stringify(entry)}`;
    yield "\n  ]";
  }
  yield "\n}\n";
}
