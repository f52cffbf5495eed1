// What the keys do to bubbles, steady or moving.

import type { Point } from "heleshaw";

/** A key moves a bubble by this share of its size, or changes its area by this factor. */
export const KEY_STEP = 0.2;
export const KEY_GROWTH = 1.25;
export const ARROWS: Record<string, Point> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

type Keys = Record<string, () => void>;

export interface Editor {
  count: number;
  picked: number;
  pick(bubble: number): void;
  add(): void;
  fit(): void;
  nudge(way: Point): void;
  resize(growth: number): void;
  delete(): void;
  /** Further keys in lower case: those that always work, and those that need a picked bubble. */
  always?: Keys;
  onPicked?: Keys;
}

export function obeyKey(event: KeyboardEvent, editor: Editor): void {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const { count, picked, pick, resize } = editor;
  const always: Keys = {
    n: () => pick((picked + 1) % count),
    p: () => pick((Math.max(0, picked) + count - 1) % count),
    a: editor.add,
    f: editor.fit,
    escape: () => pick(-1),
    ...editor.always,
  };
  const onPicked: Keys = {
    "+": () => resize(KEY_GROWTH),
    "=": () => resize(KEY_GROWTH),
    "-": () => resize(1 / KEY_GROWTH),
    delete: editor.delete,
    backspace: editor.delete,
    ...editor.onPicked,
  };
  const key = event.key.toLowerCase();
  const move = event.key in ARROWS ? () => editor.nudge(ARROWS[event.key]) : undefined;
  const action = always[key] ?? (picked >= 0 ? (onPicked[key] ?? move) : undefined);
  if (!action) return;
  event.preventDefault();
  action();
}
