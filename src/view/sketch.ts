import type { Diagnostics } from "../flow/diagnostics.js";
import { Flow } from "../flow/flow.js";
import { disksOf } from "../maps/disks.js";
import { measureBubbles } from "../maps/measures.js";
import { emptyMaps } from "../maps/subsets.js";
import { tripleAt, tripleCount } from "../numerics/triples.js";
import { targetOf, unknownsFrom } from "../placement/unknowns.js";
import { inPaperPlane } from "../scene/pose.js";
import type { CheckedScene } from "../scene/scene.js";

/** A placeholder flow, with each bubble as the ellipse that it would be alone. It must not leave the viewer. */
export function sketchOf(scene: CheckedScene): Flow {
  const { geometry, speed, pose, offset } = scene;
  const layout = scene.domain
    ? unknownsFrom(disksOf(scene.domain), 1, [0, 0])
    : targetOf(inPaperPlane(pose, scene.bubbles), speed);
  const maps = emptyMaps({ geometry, circles: layout, datum: undefined }, new Uint32Array(tripleCount(layout)).fill(1));
  for (let j = 0, at = 0; j < tripleCount(layout); j++, at += 4) {
    const [x, y, logRadius] = tripleAt(layout, j);
    maps.vertical[at] = maps.horizontal[at] = x;
    maps.vertical[at + 1] = maps.horizontal[at + 1] = y;
    maps.horizontal[at + 2] = Math.exp(logRadius);
    maps.vertical[at + 2] = -maps.horizontal[at + 2];
  }
  const measures = measureBubbles(maps, 1);
  const shapes = { scene, maps, measures, tolerance: 1, offset, isContinued: false, isSketch: true };
  return new Flow(shapes, speed, {} as Diagnostics);
}
