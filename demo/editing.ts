import type { Point } from "heleshaw";
import type { Viewer } from "heleshaw/view";
import { addBubble, BubbleEdit, deleteBubble } from "./bubble-edits.js";
import { element, on, say, sayError, setText } from "./dom.js";
import { KEY_GROWTH, KEY_STEP, obeyKey } from "./keys.js";
import { isMoving } from "./mode.js";
import type { Model } from "./model.js";

export const TOUCH_SLACK = 8;
/** Presses beyond these wait for nothing and are dropped, so that a held key stops when it is let go. */
const MAX_WAITING = 4;

/** Edits by pointer, toolbar and keyboard. They run one after another, each on the flow that the last one left. */
export class Editing {
  #picked = -1;
  #queue: Promise<unknown> = Promise.resolve();
  #waiting = 0;
  readonly #model: Model;
  readonly #viewer: Viewer;

  constructor(model: Model, viewer: Viewer) {
    this.#model = model;
    this.#viewer = viewer;
    const canvas = element<HTMLCanvasElement>("flow");
    // Before the viewer's own listeners, which then leave these events alone.
    canvas.addEventListener("pointerdown", (event) => this.#press(canvas, event), { capture: true });
    canvas.addEventListener("keydown", (event) => this.#key(event), { capture: true });
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { capture: true, passive: false });
    canvas.addEventListener("dblclick", (event) => {
      if (viewer.bubbleAt(event) < 0) this.#add(viewer.pointAt(event), true);
    });
    addEventListener("keydown", (event) => {
      const key = event.key.toLowerCase();
      if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || event.target === element("count")) return;
      event.preventDefault();
      this.#travel(key === "y" || event.shiftKey ? 1 : -1);
    });
    on("add", "click", () => this.#add(this.#middle(), false));
    on("delete", "click", () => this.#delete());
    on("smaller", "click", () => this.#resize(1 / KEY_GROWTH));
    on("larger", "click", () => this.#resize(KEY_GROWTH));
    on("undo", "click", () => this.#travel(-1));
    on("redo", "click", () => this.#travel(1));
    on("fit", "click", () => viewer.fit());
  }

  get picked(): number {
    return this.#picked;
  }

  /** −1, or a number past the last bubble, picks none. */
  pick(bubble: number): void {
    if (isMoving()) return;
    const { flow } = this.#model;
    this.#picked = flow && bubble < flow.areas.length ? bubble : -1;
    this.#viewer.set({ highlight: this.#picked });
    for (const id of ["delete", "smaller", "larger"]) element(id).disabled = this.#picked < 0;
    const figures = flow &&
      this.#picked >= 0 && [flow.centroids[2 * bubble], flow.centroids[2 * bubble + 1], flow.areas[bubble]];
    const [x, y, area] = figures ? figures.map((value) => Number(value.toPrecision(6))) : [];
    setText("picked", figures ? `bubble ${bubble} at (${x}, ${y}), area ${area}` : "none");
  }

  showHistory(): void {
    const { history } = this.#model;
    element("undo").disabled = !history.peek(-1);
    element("redo").disabled = !history.peek(1);
  }

  /** Runs `work` after the edits before it. */
  enqueue(work: () => Promise<unknown>): void {
    if (!this.#model.flow || this.#model.isSketching || isMoving() || this.#waiting >= MAX_WAITING) return;
    this.#waiting++;
    this.#queue = this.#queue
      .then(work)
      .catch(sayError)
      .finally(() => this.#waiting--);
  }

  #middle(): Point {
    const { x, y } = this.#viewer.window;
    return [(x[0] + x[1]) / 2, (y[0] + y[1]) / 2];
  }

  #press(canvas: HTMLCanvasElement, press: PointerEvent): void {
    if (press.button !== 0 || !press.isPrimary || this.#model.isSketching || isMoving()) return;
    const bubble = this.#viewer.bubbleAt(press, press.pointerType === "touch" ? TOUCH_SLACK : 2);
    this.pick(bubble);
    if (bubble < 0) return;
    press.preventDefault();
    canvas.focus({ focusVisible: false } as FocusOptions);
    canvas.setPointerCapture(press.pointerId);
    const from = this.#viewer.pointAt(press);
    const pressed = new AbortController();
    let to: Point | undefined;
    let follow = () => {};
    const onMove = (event: PointerEvent) => {
      if (event.pointerId !== press.pointerId) return;
      to = this.#viewer.pointAt(event);
      follow();
    };
    canvas.addEventListener("pointermove", onMove, { signal: pressed.signal });
    const released = new Promise((resolve) =>
      canvas.addEventListener("lostpointercapture", resolve, { signal: pressed.signal }),
    ).then(() => pressed.abort());

    this.enqueue(async () => {
      const edit = new BubbleEdit(this.#model, bubble, say);
      const [x, y] = edit.goal.centroid;
      follow = () => void (to && edit.aim({ centroid: [x + to[0] - from[0], y + to[1] - from[1]] }).catch(() => {}));
      follow();
      await released;
      if (to) await edit.finish();
    });
  }

  #wheel(event: WheelEvent): void {
    if (!event.shiftKey || this.#picked < 0) return;
    event.preventDefault();
    this.#resize((event.deltaY || event.deltaX) < 0 ? KEY_GROWTH : 1 / KEY_GROWTH);
  }

  #key(event: KeyboardEvent): void {
    if (isMoving()) return;
    obeyKey(event, {
      count: this.#model.flow?.areas.length ?? 0,
      picked: this.#picked,
      pick: (bubble) => this.pick(bubble),
      add: () => this.#add(this.#middle(), false),
      fit: () => this.#viewer.fit(),
      nudge: (way) => this.#nudge(way),
      resize: (growth) => this.#resize(growth),
      delete: () => this.#delete(),
    });
  }

  #change(changesFor: (edit: BubbleEdit) => Parameters<BubbleEdit["aim"]>[0]): void {
    this.enqueue(async () => {
      if (this.#picked < 0) return;
      const edit = new BubbleEdit(this.#model, this.#picked, say);
      await edit.aim(changesFor(edit));
      await edit.finish();
    });
  }

  #nudge([dx, dy]: Point): void {
    this.#change(({ goal: { centroid, area } }) => ({
      centroid: [centroid[0] + KEY_STEP * Math.sqrt(area) * dx, centroid[1] + KEY_STEP * Math.sqrt(area) * dy],
    }));
  }

  #resize(factor: number): void {
    this.#change(({ goal }) => ({ area: factor * goal.area }));
  }

  #add(place: Point, isExact: boolean): void {
    const { y } = this.#viewer.window;
    this.enqueue(async () => this.pick(await addBubble(this.#model, place, (y[1] - y[0]) / 15, isExact)));
  }

  #delete(): void {
    this.enqueue(async () => {
      const bubble = this.#picked;
      this.pick(-1);
      if (bubble >= 0) await deleteBubble(this.#model, bubble);
    });
  }

  #travel(offset: number): void {
    this.enqueue(() => this.#model.travel(offset));
  }
}
