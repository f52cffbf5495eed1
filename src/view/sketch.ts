import type { Diagnostics } from "../flow/diagnostics.js";
import { Flow } from "../flow/flow.js";
import { disksOf } from "../maps/disks.js";
import { measureBubbles } from "../maps/measures.js";
import { emptyMaps } from "../maps/pieces.js";
import { targetOf, unknownsFrom } from "../placement/unknowns.js";
import { inPaperPlane } from "../scene/pose.js";
import type { CheckedScene } from "../scene/scene.js";

/** Each bubble as the ellipse that it would be alone. Nothing but the viewer may see this flow. */
export function sketchOf(scene: CheckedScene): Flow {
  const { geometry, speed, pose, offset } = scene;
  const layout = scene.domain
    ? unknownsFrom(disksOf(scene.domain), 1, [0, 0])
    : targetOf(inPaperPlane(pose, scene.bubbles), speed);
  const maps = emptyMaps({ geometry, circles: layout, datum: undefined }, new Uint32Array(layout.length / 3).fill(1));
  for (let i = 0, at = 0; i < layout.length; i += 3, at += 4) {
    maps.vertical[at] = maps.horizontal[at] = layout[i];
    maps.vertical[at + 1] = maps.horizontal[at + 1] = layout[i + 1];
    maps.horizontal[at + 2] = Math.exp(layout[i + 2]);
    maps.vertical[at + 2] = -maps.horizontal[at + 2];
  }
  const shapes = {
    scene,
    maps,
    measures: measureBubbles(maps, 1),
    tolerance: 1,
    offset,
    isContinued: false,
    isSketch: true,
  };
  return new Flow(shapes, speed, {} as Diagnostics);
}
