import type { Bubble, MotionState, Scene } from "heleshaw";
import { showError, showMessage } from "./dom.js";
import type { Drag } from "./drag.js";
import type { EditTarget } from "./editor.js";
import { findFreePosition, transformBubble } from "./overlaps.js";
import { meanRadiusOf, type Player, type SceneEdit } from "./player.js";

const NO_PILLARS = "With tension every bubble is free. Choose another law to pin one.";
const NO_ROOM = "There is no room for it there.";

function changeBubble(j: number, changes: (bubble: Bubble, scene: Scene) => Partial<Bubble>): SceneEdit {
  return (scene) => ({
    ...scene,
    bubbles: scene.bubbles?.map((bubble, i) => (i === j ? { ...bubble, ...changes(bubble, scene) } : bubble)),
  });
}

/** A held bubble is a pillar at the free position nearest the pointer. It gets its mobility back on release. */
async function holdBubble(player: Player, j: number, drag: Drag): Promise<void> {
  const original = (player.state as MotionState).bubbles[j];
  const moveToPointer = (mobility: number | undefined) =>
    changeBubble(j, (bubble, scene) => {
      const centroid = findFreePosition(scene, j, drag.displace(original.centroid), bubble) ?? bubble.centroid;
      return { ...transformBubble(bubble, centroid), mobility: scene.tension === undefined ? mobility : undefined };
    });
  while (await drag.nextMove()) player.hold(moveToPointer(0));
  if (player.hold(undefined)) player.edit(moveToPointer(original.mobility));
}

/** Edits moving bubbles. Each edit changes the scene between two calls of the player. */
export function movingTarget(player: Player): EditTarget {
  return {
    get count() {
      return player.state?.areas.length;
    },
    describe(j) {
      const { centroids, velocities } = player.state as MotionState;
      const format = (pairs: Float64Array) => [0, 1].map((i) => Number(pairs[2 * j + i].toPrecision(4))).join(", ");
      return `at (${format(centroids)}), velocity (${format(velocities)})`;
    },
    // It returns at once, so that keys work while a bubble is held.
    drag: (j, drag) => void holdBubble(player, j, drag).catch(showError),
    adjust(j, [dx, dy], growth) {
      const adjust = changeBubble(j, (bubble, scene) => {
        const [[x, y], size] = [bubble.centroid, Math.sqrt(bubble.area)];
        const grown = transformBubble(bubble, bubble.centroid, growth * bubble.area);
        const centroid = findFreePosition(scene, j, [x + size * dx, y + size * dy], grown);
        if (!centroid) showMessage(NO_ROOM);
        return centroid ? transformBubble(grown, centroid) : {};
      });
      player.edit(adjust);
    },
    async add(point, defaultRadius) {
      const area = Math.PI * (player.state?.areas.length ? meanRadiusOf(player.state) : defaultRadius) ** 2;
      player.edit((scene) => {
        const centroid = findFreePosition(scene, -1, point, { centroid: point, area });
        if (!centroid) showMessage(NO_ROOM);
        return centroid ? { ...scene, bubbles: [...(scene.bubbles ?? []), { centroid, area }] } : scene;
      });
    },
    delete: (j) => player.edit((scene) => ({ ...scene, bubbles: scene.bubbles?.toSpliced(j, 1) })),
    togglePin(j) {
      const toggle = changeBubble(j, ({ mobility }, { tension }) => {
        if (tension !== undefined) showMessage(NO_PILLARS);
        return { mobility: mobility === 0 || tension !== undefined ? undefined : 0 };
      });
      player.edit(toggle);
    },
    togglePlay: () => player.setPlaying(!player.isPlaying),
  };
}
