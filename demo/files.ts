import { type Flow, type MotionState, toCsv, toSvg } from "heleshaw";
import type { Viewer } from "heleshaw/view";
import { element, on, say } from "./dom.js";
import { toHash } from "./links.js";
import { isMoving } from "./mode.js";
import type { Model } from "./model.js";
import type { Player } from "./player.js";

const KEEP_DOWNLOAD_MS = 60_000;

function download(name: string, contents: Blob | string): void {
  const href = URL.createObjectURL(new Blob([contents]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_DOWNLOAD_MS);
}

/** Returns whether the browser allowed it. */
export function copyText(text: string): Promise<boolean> {
  return (
    navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    ) ?? Promise.resolve(false)
  );
}

/** Saving and linking. */
export function addFileControls(model: Model, player: Player, viewer: Viewer): void {
  const shown = () => (isMoving() ? player.state : model.flow) as Flow | MotionState;
  const source = (): Model["state"] => (isMoving() ? { scene: (player.state as MotionState).scene() } : model.state);
  on("save-scene", "click", () => download("scene.json", `${JSON.stringify(source().scene)}\n`));
  on("save-csv", "click", () => download("bubbles.csv", toCsv(shown())));
  on("save-png", "click", async () => download("flow.png", await viewer.snapshot()));
  on("save-svg", "click", async () => {
    const [flow, { window }] = [shown(), viewer];
    const frame = element("frame").value as "fixed" | "moving";
    const streamlines = element("streamlines").checked ? await model.engine.streamlines(flow, { window, frame }) : [];
    download("flow.svg", toSvg(flow, { window, streamlines }));
  });
  on("link", "click", async () => {
    const { scene, recipe } = source();
    history.replaceState(null, "", await toHash(recipe ? { recipe } : { scene }));
    say(
      (await copyText(location.href))
        ? "A link to this scene is on the clipboard."
        : "The address bar now holds a link to this scene.",
    );
  });
}
