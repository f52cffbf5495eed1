import { type Flow, readScene, toCsv, toSvg } from "heleshaw";
import type { Viewer } from "heleshaw/view";
import { element, on, say, sayError } from "./dom.js";
import { toHash } from "./links.js";
import type { Model } from "./model.js";

/** A page holds less than the command line does. */
const MOST_FILE_BYTES = 100e6;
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

/** Opening, dropping, saving and linking. */
export function addFileControls(model: Model, viewer: Viewer): void {
  async function open(file: File | undefined): Promise<void> {
    if (!file) return;
    if (file.size > MOST_FILE_BYTES)
      throw new RangeError(`${file.name} is over ${MOST_FILE_BYTES / 1e6} MB. Solve it with the command line.`);
    const bytes = await file.arrayBuffer();
    let scene: ReturnType<typeof readScene>;
    try {
      scene = readScene(bytes);
    } catch (error) {
      // A table has no geometry of its own, and takes the one on show.
      if ((error as { item?: string }).item !== "geometry" || file.name.endsWith(".json")) throw error;
      scene = readScene(bytes, { geometry: model.state.scene.geometry });
    }
    await model.open({ scene });
  }

  const input = element("file");
  on("open", "click", () => input.click());
  on("file", "change", () => open(input.files?.[0]).finally(() => Object.assign(input, { value: "" })));
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    open(event.dataTransfer?.files[0]).catch(sayError);
  });

  on("save-scene", "click", () => download("scene.json", `${JSON.stringify(model.state.scene)}\n`));
  on("save-csv", "click", () => download("bubbles.csv", toCsv(model.flow as Flow)));
  on("save-png", "click", async () => download("flow.png", await viewer.snapshot()));
  on("save-svg", "click", async () => {
    const [flow, { window }] = [model.flow as Flow, viewer];
    const frame = element("frame").value as "fixed" | "moving";
    const streamlines = element("streamlines").checked ? await model.engine.streamlines(flow, { window, frame }) : [];
    download("flow.svg", toSvg(flow, { window, streamlines }));
  });
  on("link", "click", async () => {
    const { scene, recipe } = model.state;
    history.replaceState(null, "", await toHash(recipe ? { recipe } : { scene }));
    say(
      (await copyText(location.href))
        ? "A link to this scene is on the clipboard."
        : "The address bar now holds a link to this scene.",
    );
  });
}
