const MESSAGE_MS = 7000;
let messageTimer: ReturnType<typeof setTimeout> | undefined;

export function element<Kind extends HTMLElement = HTMLInputElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function setText(id: string, text: string): void {
  if (element(id).textContent !== text) element(id).textContent = text;
}

export function say(text: string): void {
  setText("message", text);
  clearTimeout(messageTimer);
  messageTimer = setTimeout(() => setText("message", ""), MESSAGE_MS + 30 * text.length);
}

/** A call that a newer one replaced has not failed. */
export function sayError(error: unknown): void {
  if ((error as Error)?.name !== "AbortError") say(error instanceof Error ? error.message : String(error));
}

/** Listens to a control, and shows whatever goes wrong. */
export function on(id: string, type: string, action: () => unknown): void {
  element(id).addEventListener(type, () => Promise.resolve().then(action).catch(sayError));
}
