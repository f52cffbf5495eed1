import { type Geometry, InputError, type ReadOptions, readScene, type Scene } from "heleshaw";
import { element, on, say, sayError, setText } from "./dom.js";
import { isMoving } from "./mode.js";
import type { Model } from "./model.js";

/** A page holds less than the command line does. */
const MAX_FILE_BYTES = 100e6;
const FIRST_BYTES = 4096;
/** The items at fault that an answer in the dialog can mend. */
const ANSWERABLE = /^(columns|where|walls|direction|alpha|radiusOf|circles\[\d+]$|bubbles\[\d+](\.centroid)?$)/;
/** The library's messages name the command's flags, and the dialog has a field for each. */
const FIELDS: Record<string, string> = {
  walls: "Walls",
  direction: "Flow along",
  alpha: "α",
  columns: "Columns",
  where: "Only rows where",
  "radius-of": "A radius belongs to",
};

const answerTo = (name: string) => element(`read-${name}`).value.trim() || undefined;

function inDialogTerms(message: string): string {
  // Quotes after a flag are for a shell.
  const flags = /--(walls|direction|alpha|columns|where|radius-of)\b(?: "([^"]*)")?/g;
  return message.replace(flags, (_, flag, quoted) => `“${FIELDS[flag]}”${quoted ? ` ${quoted}` : ""}`);
}

function numbersIn(name: string): number[] | undefined {
  const parts = answerTo(name)
    ?.replaceAll("−", "-")
    .split(/\s*[,;\s]\s*/);
  if (parts?.some((part) => part === "" || Number.isNaN(Number(part))))
    throw new InputError(
      name,
      `“${FIELDS[name]}” is ${JSON.stringify(answerTo(name))}. Give numbers, with a comma between.`,
    );
  return parts?.map(Number);
}

function pairsIn(name: string): Record<string, string> | undefined {
  const pairs = answerTo(name)
    ?.split(/,(?=[^,=]*=)/)
    .map((pair) => pair.split(/=(.*)/s, 2).map((side) => side.trim()));
  if (pairs?.some(([key, value]) => !key || !value))
    throw new InputError(
      name,
      `“${FIELDS[name]}” is ${JSON.stringify(answerTo(name))}. Give NAME=VALUE, with commas between several.`,
    );
  return pairs && Object.fromEntries(pairs);
}

/** Whether a file is a scene of the paper's circles, which cannot move. */
function isOfCircles(bytes: ArrayBuffer): boolean {
  return /"circles"\s*:/i.test(new TextDecoder().decode(bytes.slice(0, FIRST_BYTES)));
}

/** The library checks them. */
function answers(): ReadOptions {
  const walls = numbersIn("walls");
  return {
    geometry: (walls ? (walls.length === 1 ? "half-plane" : "channel") : answerTo("geometry")) as Geometry | undefined,
    walls,
    direction: answerTo("direction") as ReadOptions["direction"],
    alpha: numbersIn("alpha") as ReadOptions["alpha"],
    columns: pairsIn("columns"),
    where: pairsIn("where"),
    radiusOf: answerTo("radius-of") as ReadOptions["radiusOf"],
  };
}

/** Opening and dropping files, and the dialog that asks for what a file does not say. */
export function addOpening(model: Model, show: (scene: Scene) => Promise<void>): void {
  const dialog = element<HTMLDialogElement>("reading");
  const form = element<HTMLFormElement>("reading-form");
  let opened: { name: string; bytes: ArrayBuffer } | undefined;

  function ask(problem: string): void {
    setText("reading-title", `How to read ${opened?.name}`);
    setText("reading-problem", inDialogTerms(problem));
    if (!dialog.open) dialog.showModal();
  }

  async function read(bytes: ArrayBuffer): Promise<void> {
    const warnings: string[] = [];
    try {
      const scene = readScene(bytes, {
        ...answers(),
        moving: isMoving() && !isOfCircles(bytes),
        onWarning: (warning) => warnings.push(warning),
      });
      dialog.close();
      say(inDialogTerms(warnings.join(" ")) + (warnings.length > 0 ? " “Read as…” has these options." : ""));
      await show(scene);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (error.item === "geometry" && !answerTo("geometry")) {
        // A table has no geometry of its own, and takes the one on show.
        element("read-geometry").value = model.state.scene.geometry;
        return read(bytes);
      }
      if (!dialog.open && !ANSWERABLE.test(error.item)) throw error;
      ask(error.message);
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
  on("read-as", "click", () => ask(""));
  on("read-cancel", "click", () => dialog.close());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (opened) read(opened.bytes).catch(sayError);
  });
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    open(event.dataTransfer?.files[0]).catch(sayError);
  });
}
