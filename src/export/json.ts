import type { Flow } from "../flow/flow.js";
import { RESULT_FORMAT } from "../scene/read.js";
import { pairsOf, type Scene } from "../scene/scene.js";

/** The result as JSON, in chunks, since a million bubbles do not fit in one string. `points` = 0 omits boundaries. */
export function* resultJson(flow: Flow, points: number): Generator<string> {
  const { geometry, speed, walls, direction } = flow;
  yield "{";
  for (const [key, value] of Object.entries({ format: RESULT_FORMAT, geometry, speed, walls, direction }))
    if (value !== undefined) yield `\n  "${key}": ${JSON.stringify(value)},`;
  yield '\n  "bubbles": [';
  for (let j = 0; j < flow.areas.length; j++) {
    const centroid = [flow.centroids[2 * j], flow.centroids[2 * j + 1]];
    const boundary = points > 0 ? pairsOf(flow.boundary(j, points)) : undefined;
    yield `${j > 0 ? "," : ""}\n    ${JSON.stringify({ area: flow.areas[j], centroid, boundary })}`;
  }
  yield '\n  ],\n  "probes": [';
  for (const [k, probe] of flow.probes.entries()) yield `${k > 0 ? "," : ""}\n    ${JSON.stringify(probe)}`;
  yield `${flow.probes.length > 0 ? "\n  " : ""}],\n  "diagnostics": ${JSON.stringify(flow.diagnostics)}\n}\n`;
}

/** A scene as JSON, in chunks, with each entry of its lists on a line of its own. */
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
