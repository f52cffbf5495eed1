import { type Flow, type MotionState, toCsv, toSvg } from "heleshaw";
import type { Viewer } from "heleshaw/view";
import { element, isMoving, on, showMessage } from "./dom.js";
import { toHash } from "./links.js";
import type { Player } from "./player.js";
import type { SteadyModel } from "./steady-model.js";

/** A download's URL is revoked after this long. Sooner may cut off a download that is slow to start. */
const DOWNLOAD_LIFETIME_MS = 60_000;

function download(name: string, contents: Blob | string): void {
  const href = URL.createObjectURL(new Blob([contents]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_LIFETIME_MS);
}

/** Copies text to the clipboard, and returns whether the browser allowed it. */
export async function copyText(text: string): Promise<boolean> {
  const copying = navigator.clipboard?.writeText(text).then(() => true);
  return copying?.catch(() => false) ?? false;
}

/** Adds the buttons that save a file or copy a link. */
export function addSaveControls(model: SteadyModel, player: Player, viewer: Viewer): void {
  const shown = () => (isMoving() ? player.state : model.flow) as Flow | MotionState;
  const source = (): SteadyModel["state"] =>
    isMoving() ? { scene: (player.state as MotionState).scene() } : model.state;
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
    const isCopied = await copyText(location.href);
    showMessage(
      isCopied ? "A link to this scene is on the clipboard." : "The address bar now holds a link to this scene.",
    );
  });
}
