import { element } from "./dom.js";

export type Mode = "steady" | "moving";

export function isMoving(): boolean {
  return document.body.dataset.mode === "moving";
}

/** The page's style then shows that mode's controls alone. */
export function setMode(mode: Mode): void {
  document.body.dataset.mode = mode;
  element(`mode-${mode}`).checked = true;
}
