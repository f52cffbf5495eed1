import type { Bubble, MotionState, Point, Scene } from "heleshaw";
import type { Viewer } from "heleshaw/view";
import { element, on, say, setText } from "./dom.js";
import { TOUCH_SLACK } from "./editing.js";
import { KEY_GROWTH, KEY_STEP, obeyKey } from "./keys.js";
import { isMoving } from "./mode.js";
import { meanRadiusOf, type Player } from "./player.js";
import { placed, roomFor } from "./room.js";

/** A pointer that moves fewer pixels than this only picks. */
const MIN_DRAG = 3;
const NO_PILLARS = "With tension every bubble is free. Choose another law to pin one.";
const NO_ROOM = "There is no room for it there.";

function withBubble(scene: Scene, j: number, changes: (bubble: Bubble) => Partial<Bubble>): Scene {
  const bubbles = scene.bubbles ?? [];
  return j in bubbles ? { ...scene, bubbles: bubbles.with(j, { ...bubbles[j], ...changes(bubbles[j]) }) } : scene;
}

/** Edits of moving bubbles by pointer, toolbar and keyboard. */
export class RoundEditing {
  #picked = -1;
  readonly #player: Player;
  readonly #viewer: Viewer;

  constructor(player: Player, viewer: Viewer) {
    this.#player = player;
    this.#viewer = viewer;
    const canvas = element<HTMLCanvasElement>("flow");
    // Before the viewer's own listeners, which then leave these events alone.
    canvas.addEventListener("pointerdown", (event) => isMoving() && this.#press(canvas, event), { capture: true });
    canvas.addEventListener("keydown", (event) => isMoving() && this.#key(event), { capture: true });
    canvas.addEventListener("dblclick", (event) => {
      if (isMoving()) (viewer.bubbleAt(event) < 0 ? () => this.#add(viewer.pointAt(event)) : () => this.#pin())();
    });
    const actions = {
      add: () => this.#add(this.#middle()),
      delete: () => this.#delete(),
      smaller: () => this.#resize(1 / KEY_GROWTH),
      larger: () => this.#resize(KEY_GROWTH),
      pin: () => this.#pin(),
      play: () => player.play(!player.isPlaying),
    };
    for (const [id, action] of Object.entries(actions)) on(id, "click", () => isMoving() && action());
  }

  /** −1, or a number past the last bubble, picks none. Without one, the readout of the same bubble is renewed. */
  pick(bubble = this.#picked): void {
    const { state } = this.#player;
    const j = state && bubble < state.areas.length ? bubble : -1;
    if (j !== this.#picked || j < 0) this.#viewer.set({ highlight: j });
    this.#picked = j;
    for (const id of ["delete", "smaller", "larger", "pin"]) element(id).disabled = j < 0;
    const pairOf = (pairs: Float64Array) =>
      [...pairs.subarray(2 * j, 2 * j + 2)].map((value) => Number(value.toPrecision(4))).join(", ");
    setText(
      "picked",
      state && j >= 0 ? `bubble ${j} at (${pairOf(state.centroids)}), velocity (${pairOf(state.velocities)})` : "none",
    );
  }

  #middle(): Point {
    const { x, y } = this.#viewer.window;
    return [(x[0] + x[1]) / 2, (y[0] + y[1]) / 2];
  }

  /** A bubble that is held stands still as a pillar does, and goes wherever there is room under the pointer. */
  #press(canvas: HTMLCanvasElement, press: PointerEvent): void {
    if (press.button !== 0 || !press.isPrimary) return;
    const j = this.#viewer.bubbleAt(press, press.pointerType === "touch" ? TOUCH_SLACK : 2);
    this.pick(j);
    if (j < 0) return;
    press.preventDefault();
    canvas.focus({ focusVisible: false } as FocusOptions);
    canvas.setPointerCapture(press.pointerId);
    const [player, pressed] = [this.#player, new AbortController()];
    const { mobility, centroid: start } = (player.state as MotionState).bubbles[j];
    const from = this.#viewer.pointAt(press);
    let last: PointerEvent | undefined;
    const carry = (scene: Scene, own: number | undefined) => {
      const to = this.#viewer.pointAt(last ?? press);
      const wish: Point = [start[0] + to[0] - from[0], start[1] + to[1] - from[1]];
      return withBubble(scene, j, (bubble) => ({
        ...placed(bubble, roomFor(scene, j, wish, bubble) ?? bubble.centroid),
        mobility: scene.tension === undefined ? own : undefined,
      }));
    };
    const onMove = (event: PointerEvent) => {
      const isDrag = last || Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) >= MIN_DRAG;
      if (event.pointerId !== press.pointerId || !isDrag) return;
      last = event;
      player.hold = (scene) => carry(scene, 0);
      player.wake();
    };
    const onRelease = () => {
      pressed.abort();
      if (!player.hold) return;
      player.hold = undefined;
      player.edit((scene) => carry(scene, mobility));
    };
    canvas.addEventListener("pointermove", onMove, { signal: pressed.signal });
    canvas.addEventListener("lostpointercapture", onRelease, { signal: pressed.signal });
  }

  #key(event: KeyboardEvent): void {
    obeyKey(event, {
      count: this.#player.state?.areas.length ?? 0,
      picked: this.#picked,
      pick: (bubble) => this.pick(bubble),
      add: () => this.#add(this.#middle()),
      fit: () => this.#viewer.fit(),
      nudge: (way) => this.#change(way, 1),
      resize: (growth) => this.#resize(growth),
      delete: () => this.#delete(),
      always: { " ": () => this.#player.play(!this.#player.isPlaying) },
      onPicked: { x: () => this.#pin() },
    });
  }

  #change([dx, dy]: Point, growth: number): void {
    const j = this.#picked;
    this.#player.edit((scene) =>
      withBubble(scene, j, (bubble) => {
        const [[x, y], step] = [bubble.centroid, KEY_STEP * Math.sqrt(bubble.area)];
        const grown = placed(bubble, bubble.centroid, growth * bubble.area);
        const centroid = roomFor(scene, j, [x + step * dx, y + step * dy], grown);
        if (!centroid) say(NO_ROOM);
        return centroid ? placed(grown, centroid) : {};
      }),
    );
  }

  #resize(growth: number): void {
    this.#change([0, 0], growth);
  }

  #pin(): void {
    const j = this.#picked;
    this.#player.edit((scene) =>
      withBubble(scene, j, ({ mobility }) => {
        if (scene.tension !== undefined) say(NO_PILLARS);
        return { mobility: mobility === 0 || scene.tension !== undefined ? undefined : 0 };
      }),
    );
  }

  #add(wish: Point): void {
    const { state } = this.#player;
    const { y } = this.#viewer.window;
    const area = Math.PI * (state?.areas.length ? meanRadiusOf(state) : (y[1] - y[0]) / 15) ** 2;
    this.#player.edit((scene) => {
      const centroid = roomFor(scene, -1, wish, { centroid: wish, area });
      if (!centroid) say(NO_ROOM);
      return centroid ? { ...scene, bubbles: [...(scene.bubbles ?? []), { centroid, area }] } : scene;
    });
  }

  #delete(): void {
    const j = this.#picked;
    this.pick(-1);
    this.#player.edit((scene) => ({ ...scene, bubbles: scene.bubbles?.filter((_, i) => i !== j) }));
  }
}
