import type { Point } from "heleshaw";
import type { Viewer } from "heleshaw/view";
import { element, on, setText, showError } from "./dom.js";
import { type Drag, trackDrag } from "./drag.js";

/** One key press moves a bubble by this fraction of √area, or multiplies its area by this factor. */
const KEY_STEP = 0.2;
const KEY_GROWTH = 1.25;
/** A touch selects a bubble within this many CSS pixels. More leaves less fluid by which to pan. */
const TOUCH_SLACK = 8;
/** Edits beyond this many are dropped, so that a held key stops soon after it is released. */
const MAX_QUEUED_EDITS = 4;
/** The radius of a bubble that is added to an empty scene, as a fraction of the view's height. */
const DEFAULT_RADIUS = 1 / 15;
export const ARROWS: Record<string, Point> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

/** The bubbles that the editor acts on. If an edit returns a promise, the next edit waits for it. */
export interface EditTarget {
  /** The number of bubbles, or undefined while there is no scene to edit. */
  readonly count: number | undefined;
  /** What the readout calls a bubble. Default: its index. */
  nameOf?(bubble: number): string;
  /** The text of the readout for a selected bubble. */
  describe(bubble: number): string;
  drag(bubble: number, drag: Drag): unknown;
  /** Moves a bubble by `step`, in units of √area, and multiplies its area by `growth`. */
  adjust(bubble: number, step: Point, growth: number): unknown;
  /** Adds a bubble near a point, or with no search for a wider gap if `isExact`. It may give a bubble to select. */
  add(point: Point, defaultRadius: number, isExact: boolean): Promise<number | undefined>;
  delete(bubble: number): unknown;
  /** Undoes with −1 and redoes with 1. */
  stepHistory?(offset: number): unknown;
  togglePin?(bubble: number): unknown;
  togglePlay?(): void;
}

/** Owns the selection, and turns the pointer, the toolbar and the keys into a queue of edits of its target. */
export class Editor {
  /** The selected bubble, or −1. */
  selected = -1;
  #target: EditTarget;
  #queue: Promise<unknown> = Promise.resolve();
  #queueLength = 0;
  readonly #viewer: Viewer;
  readonly #canvas = element<HTMLCanvasElement>("flow");
  /** The toolbar's commands, by the ids of their buttons. */
  readonly #commands = {
    add: () => this.#add(),
    smaller: () => this.#adjust([0, 0], 1 / KEY_GROWTH),
    larger: () => this.#adjust([0, 0], KEY_GROWTH),
    delete: () => this.#editSelected((bubble) => this.#delete(bubble)),
    pin: () => this.#editSelected((bubble) => this.#target.togglePin?.(bubble)),
    play: () => this.#target.togglePlay?.(),
    undo: () => this.enqueue(() => this.#target.stepHistory?.(-1)),
    redo: () => this.enqueue(() => this.#target.stepHistory?.(1)),
    fit: () => this.#viewer.fit(),
  };

  constructor(viewer: Viewer, target: EditTarget) {
    this.#viewer = viewer;
    this.#target = target;
    // Capturing listeners run before the viewer's, which ignore an event whose default is prevented.
    this.#canvas.addEventListener("pointerdown", (event) => this.#onPress(event), { capture: true });
    this.#canvas.addEventListener("keydown", (event) => this.#onKey(event), { capture: true });
    this.#canvas.addEventListener("wheel", (event) => this.#onWheel(event), { capture: true, passive: false });
    this.#canvas.addEventListener("dblclick", (event) =>
      viewer.bubbleAt(event) < 0 ? this.#add(viewer.pointAt(event)) : this.#commands.pin(),
    );
    addEventListener("keydown", (event) => this.#onHistoryKey(event));
    for (const [id, command] of Object.entries(this.#commands)) on(id, "click", command);
  }

  setTarget(target: EditTarget): void {
    this.#target = target;
    this.select(-1);
  }

  /** −1, or a number past the last bubble, selects none. Without an argument it refreshes the readout. */
  select(bubble = this.selected): void {
    const selected = bubble < (this.#target.count ?? 0) ? bubble : -1;
    if (selected !== this.selected) this.#viewer.set({ highlight: selected });
    this.selected = selected;
    for (const id of ["delete", "smaller", "larger", "pin"]) element(id).disabled = selected < 0;
    const { nameOf = String, describe } = this.#target;
    setText("picked", selected < 0 ? "none" : `bubble ${nameOf(selected)} ${describe(selected)}`);
  }

  /** Runs an edit after those before it, unless the target has changed by then. */
  enqueue(edit: () => unknown): void {
    const target = this.#target;
    if (target.count === undefined || this.#queueLength >= MAX_QUEUED_EDITS) return;
    this.#queueLength++;
    this.#queue = this.#queue
      .then(() => target === this.#target && edit())
      .catch(showError)
      .finally(() => this.#queueLength--);
  }

  #onPress(press: PointerEvent): void {
    if (press.button !== 0 || !press.isPrimary) return;
    this.select(this.#viewer.bubbleAt(press, press.pointerType === "touch" ? TOUCH_SLACK : undefined));
    if (this.selected < 0) return;
    press.preventDefault();
    this.#canvas.focus({ focusVisible: false } as FocusOptions);
    const [bubble, drag] = [this.selected, trackDrag(press, this.#viewer.pointAt)];
    this.enqueue(() => this.#target.drag(bubble, drag));
  }

  #onWheel(event: WheelEvent): void {
    if (!event.shiftKey || this.selected < 0) return;
    event.preventDefault();
    this.#commands[(event.deltaY || event.deltaX) < 0 ? "larger" : "smaller"]();
  }

  /** Without a selection the arrows, + and − are left to the viewer, which pans and zooms. */
  #onKey(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { count = 0, togglePlay } = this.#target;
    const { add, fit, play, pin, larger, smaller, delete: remove } = this.#commands;
    const keys: Record<string, (() => void) | undefined> = {
      n: () => this.select((this.selected + 1) % count),
      p: () => this.select((Math.max(0, this.selected) + count - 1) % count),
      escape: () => this.select(-1),
      a: add,
      f: fit,
      " ": togglePlay && play,
    };
    if (this.selected >= 0) {
      Object.assign(keys, { "+": larger, "=": larger, "-": smaller, delete: remove, backspace: remove, x: pin });
      for (const [key, [dx, dy]] of Object.entries(ARROWS))
        keys[key.toLowerCase()] = () => this.#adjust([KEY_STEP * dx, KEY_STEP * dy], 1);
    }
    const command = keys[event.key.toLowerCase()];
    if (command) event.preventDefault();
    command?.();
  }

  /** Undo and redo work anywhere on the page, except in a text field, which has its own. */
  #onHistoryKey(event: KeyboardEvent): void {
    const key = event.key.toLowerCase();
    const isTyping = ["text", "number"].includes((event.target as HTMLInputElement).type);
    if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || isTyping) return;
    event.preventDefault();
    this.#commands[key === "y" || event.shiftKey ? "redo" : "undo"]();
  }

  /** The selection is read when the edit's turn comes, since an earlier edit may change it. */
  #editSelected(edit: (bubble: number) => unknown): void {
    this.enqueue(() => this.selected >= 0 && edit(this.selected));
  }

  #adjust(step: Point, growth: number): void {
    this.#editSelected((bubble) => this.#target.adjust(bubble, step, growth));
  }

  #delete(bubble: number): unknown {
    this.select(-1);
    return this.#target.delete(bubble);
  }

  /** Without a point, the bubble goes near the centre of the view. */
  #add(point?: Point): void {
    const [target, { x, y }] = [this.#target, this.#viewer.window];
    const center: Point = [(x[0] + x[1]) / 2, (y[0] + y[1]) / 2];
    this.enqueue(async () => {
      const added = await target.add(point ?? center, DEFAULT_RADIUS * (y[1] - y[0]), point !== undefined);
      if (target === this.#target) this.select(added);
    });
  }
}
