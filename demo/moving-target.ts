import type { Bubble, BubbleId, MotionState, Point, Scene } from "heleshaw";
import { showError, showMessage } from "./dom.js";
import type { Drag } from "./drag.js";
import type { EditTarget } from "./editor.js";
import { findFreePosition, transformBubble } from "./overlaps.js";
import { meanRadiusOf, type Player, type SceneEdit } from "./player.js";

const NO_PILLARS = "With tension every bubble is free. Choose another law to pin one.";
const NO_ROOM = "There is no room for it there.";

const idAt = ({ state }: Player, j: number) => (state as MotionState).ids[j];

/** Where a bubble is in a scene that is being edited, or −1. It may have split or merged since the edit was asked for. */
function indexIn({ bubbles = [], nextId }: Scene, player: Player, id: BubbleId): number {
  const j = player.find(id);
  if (j < 0 || nextId === undefined) return j < bubbles.length ? j : -1;
  return bubbles.findIndex((bubble) => bubble.id === idAt(player, j));
}

type Changes = (bubble: Bubble, scene: Scene, j: number) => Partial<Bubble>;

function changeBubble(player: Player, id: BubbleId, changes: Changes): SceneEdit {
  return (scene) => {
    const [j, { bubbles = [] }] = [indexIn(scene, player, id), scene];
    return j < 0 ? scene : { ...scene, bubbles: bubbles.with(j, { ...bubbles[j], ...changes(bubbles[j], scene, j) }) };
  };
}

/** A held bubble is a pillar at the free position nearest the pointer. It gets its mobility back on release. */
async function holdBubble(player: Player, j: number, drag: Drag): Promise<void> {
  const original = (player.state as MotionState).bubbles[j];
  let [id, anchor] = [idAt(player, j), original.centroid];
  function goalOf({ id: own = id, centroid }: Bubble): Point {
    // What a split or a merge has put in the bubble's place is held where it is, and does not jump to the old centroid.
    const [dx, dy] = drag.displace([0, 0]);
    if (own !== id) [id, anchor] = [own, [centroid[0] - dx, centroid[1] - dy]];
    return drag.displace(anchor);
  }
  const moveToPointer = (mobility: number | undefined) =>
    changeBubble(player, id, (bubble, scene, index) => {
      const centroid = findFreePosition(scene, index, goalOf(bubble), bubble) ?? bubble.centroid;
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
    nameOf: (j) => String(idAt(player, j)),
    describe(j) {
      const { centroids, velocities } = player.state as MotionState;
      const format = (pairs: Float64Array) => [0, 1].map((i) => Number(pairs[2 * j + i].toPrecision(4))).join(", ");
      return `at (${format(centroids)}), velocity (${format(velocities)})`;
    },
    // It returns at once, so that keys work while a bubble is held.
    drag: (j, drag) => void holdBubble(player, j, drag).catch(showError),
    adjust(j, [dx, dy], growth) {
      const adjust = changeBubble(player, idAt(player, j), (bubble, scene, index) => {
        const [[x, y], size] = [bubble.centroid, Math.sqrt(bubble.area)];
        const grown = transformBubble(bubble, bubble.centroid, growth * bubble.area);
        const centroid = findFreePosition(scene, index, [x + size * dx, y + size * dy], grown);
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
    delete(j) {
      const id = idAt(player, j);
      player.edit((scene) => {
        const index = indexIn(scene, player, id);
        return index < 0 ? scene : { ...scene, bubbles: scene.bubbles?.toSpliced(index, 1) };
      });
    },
    togglePin(j) {
      const toggle = changeBubble(player, idAt(player, j), ({ mobility }, { tension }) => {
        if (tension !== undefined) showMessage(NO_PILLARS);
        return { mobility: mobility === 0 || tension !== undefined ? undefined : 0 };
      });
      player.edit(toggle);
    },
    togglePlay: () => player.setPlaying(!player.isPlaying),
  };
}
