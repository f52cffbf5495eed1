import { type Geometry, InputError, type ReadOptions, readScene, type Scene } from "heleshaw";
import { element, isMoving, on, setText, showError, showMessage } from "./dom.js";
import type { SteadyModel } from "./steady-model.js";

/** The largest file that is opened. A page has less memory than the command line. */
const MAX_FILE_BYTES = 100e6;
/** A file is searched this far for the key that shows a scene of circles. */
const SNIFF_BYTES = 4096;
/** The items of an `InputError` that a field of the dialog can fix. */
const FIXABLE_ITEMS = /^(columns|where|walls|direction|alpha|radiusOf|circles\[\d+]$|bubbles\[\d+](\.centroid)?$)/;
/** The library's messages name the command's flags, and the dialog has a field for each. */
const FIELDS: Record<string, string> = {
  walls: "Walls",
  direction: "Flow along",
  alpha: "α",
  columns: "Columns",
  where: "Only rows where",
  "radius-of": "A radius belongs to",
};

const fieldValue = (name: string) => element(`read-${name}`).value.trim() || undefined;

function replaceFlags(message: string): string {
  // Quotes after a flag are for a shell.
  const flags = /--(walls|direction|alpha|columns|where|radius-of)\b(?: "([^"]*)")?/g;
  return message.replace(flags, (_, flag, quoted) => `“${FIELDS[flag]}”${quoted ? ` ${quoted}` : ""}`);
}

function badField(name: string, advice: string): InputError {
  return new InputError(name, `“${FIELDS[name]}” is ${JSON.stringify(fieldValue(name))}. ${advice}`);
}

function parseNumbers(name: string): number[] | undefined {
  const parts = fieldValue(name)
    ?.replaceAll("−", "-")
    .split(/\s*[,;\s]\s*/);
  if (parts?.some((part) => part === "" || Number.isNaN(Number(part))))
    throw badField(name, "Give numbers, with a comma between.");
  return parts?.map(Number);
}

function parsePairs(name: string): Record<string, string> | undefined {
  const pairs = fieldValue(name)
    ?.split(/,(?=[^,=]*=)/)
    .map((pair) => pair.split(/=(.*)/s, 2).map((side) => side.trim()));
  if (pairs?.some(([key, value]) => !key || !value))
    throw badField(name, "Give NAME=VALUE, with commas between several.");
  return pairs && Object.fromEntries(pairs);
}

/** Whether a file is a scene of the paper's circles, which cannot move. */
function isCircleScene(bytes: ArrayBuffer): boolean {
  return /"circles"\s*:/i.test(new TextDecoder().decode(bytes.slice(0, SNIFF_BYTES)));
}

/** The options in the dialog's fields. `readScene` checks their values. */
function dialogOptions(): ReadOptions {
  const walls = parseNumbers("walls");
  return {
    geometry: (walls ? (walls.length === 1 ? "half-plane" : "channel") : fieldValue("geometry")) as
      | Geometry
      | undefined,
    walls,
    direction: fieldValue("direction") as ReadOptions["direction"],
    alpha: parseNumbers("alpha") as ReadOptions["alpha"],
    columns: parsePairs("columns"),
    where: parsePairs("where"),
    radiusOf: fieldValue("radius-of") as ReadOptions["radiusOf"],
  };
}

/** Handles opened and dropped files, and the dialog that asks for what a file does not state. */
export function addOpenControls(model: SteadyModel, show: (scene: Scene) => Promise<void>): void {
  const dialog = element<HTMLDialogElement>("reading");
  const form = element<HTMLFormElement>("reading-form");
  let opened: { name: string; bytes: ArrayBuffer } | undefined;

  function showDialog(problem: string): void {
    setText("reading-title", `How to read ${opened?.name}`);
    setText("reading-problem", replaceFlags(problem));
    if (!dialog.open) dialog.showModal();
  }

  async function read(bytes: ArrayBuffer): Promise<void> {
    const warnings: string[] = [];
    try {
      const scene = readScene(bytes, {
        ...dialogOptions(),
        moving: isMoving() && !isCircleScene(bytes),
        onWarning: (warning) => warnings.push(warning),
      });
      dialog.close();
      showMessage(replaceFlags(warnings.join(" ")) + (warnings.length > 0 ? " “Read as…” has these options." : ""));
      await show(scene);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (error.item === "geometry" && !fieldValue("geometry")) {
        // A table has no geometry of its own, and takes the current one.
        element("read-geometry").value = model.state.scene.geometry;
        return read(bytes);
      }
      if (!dialog.open && !FIXABLE_ITEMS.test(error.item)) throw error;
      showDialog(error.message);
    }
  }

  async function open(file: File | undefined): Promise<void> {
    if (!file) return;
    if (file.size > MAX_FILE_BYTES)
      throw new RangeError(`${file.name} is over ${MAX_FILE_BYTES / 1e6} MB. Solve it with the command line.`);
    opened = { name: file.name, bytes: await file.arrayBuffer() };
    form.reset();
    element("read-as").hidden = false;
    await read(opened.bytes);
  }

  const input = element("file");
  on("open", "click", () => input.click());
  on("file", "change", () => open(input.files?.[0]).finally(() => Object.assign(input, { value: "" })));
  on("read-as", "click", () => showDialog(""));
  on("read-cancel", "click", () => dialog.close());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (opened) read(opened.bytes).catch(showError);
  });
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    open(event.dataTransfer?.files[0]).catch(showError);
  });
}
