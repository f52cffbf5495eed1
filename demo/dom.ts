/** A message stays for this many milliseconds, and this many more for each character, so that it can be read. */
const MESSAGE_MS = 7000;
const MESSAGE_MS_PER_CHARACTER = 30;
let messageTimer: ReturnType<typeof setTimeout> | undefined;

export function element<Kind extends HTMLElement = HTMLInputElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function setText(id: string, text: string): void {
  if (element(id).textContent !== text) element(id).textContent = text;
}

export function showMessage(text: string): void {
  setText("message", text);
  clearTimeout(messageTimer);
  messageTimer = setTimeout(() => setText("message", ""), MESSAGE_MS + MESSAGE_MS_PER_CHARACTER * text.length);
}

/** An `AbortError` is not shown, since it only means that a newer call replaced this one. */
export function showError(error: unknown): void {
  if ((error as Error)?.name !== "AbortError") showMessage(error instanceof Error ? error.message : String(error));
}

/** Listens to a control, and shows any error that the action throws. */
export function on(id: string, type: string, action: () => unknown): void {
  element(id).addEventListener(type, () => Promise.resolve().then(action).catch(showError));
}

export const prefersReducedMotion = () => matchMedia("(prefers-reduced-motion: reduce)").matches;

export const isMoving = () => document.body.dataset.mode === "moving";

/** The style sheet hides the other mode's controls. */
export function setMode(mode: "steady" | "moving"): void {
  document.body.dataset.mode = mode;
  element(`mode-${mode}`).checked = true;
}
