import { badValue, InputError } from "../errors.js";
import { checkScene } from "./check.js";
import { withIdsOf } from "./check-ids.js";
import { checkMotion, isMotionScene, LAWS, motionSceneFrom } from "./check-motion.js";
import { parseJson } from "./json.js";
import { readGeometry } from "./parse.js";
import { GEOMETRIES, type Geometry, omitUndefined, type Scene, sceneFrom } from "./scene.js";
import { sceneOfRun, withLastFrame } from "./stored-motion.js";
import { readTable, type TableOptions } from "./table/table.js";
import { decodeText, isJson, stripCodeFences } from "./text.js";
import { isRecord } from "./values.js";

/** The format of results that this release writes. */
export const RESULT_FORMAT = 1;

/** Scene keys that complete a table, or override those of a JSON scene. */
export type Overrides = Partial<Pick<Scene, "geometry" | "walls" | "direction" | "alpha" | "tension">>;

/** How `readScene` interprets a file. */
export interface ReadOptions extends Overrides, TableOptions {
  /** Called for each row that is dropped and each ambiguity that is resolved by a guess. Default: `console.warn`. */
  onWarning?: (message: string) => void;
}

/** A stored result, as the scene of its bubbles. */
function sceneOfResult(result: Record<string, unknown>, keepsShapes: boolean): Record<string, unknown> {
  const { format, geometry, speed, walls, direction, bubbles, probes } = result;
  if (format !== RESULT_FORMAT)
    throw badValue("format", format, `This release reads format ${RESULT_FORMAT}. Update heleshaw.`);
  if (result.kind === "motion") return sceneOfRun(result);
  const pick = (list: unknown, take: (entry: Record<string, unknown>) => unknown) =>
    Array.isArray(list) ? list.map((entry) => (isRecord(entry) ? take(entry) : entry)) : list;
  const cell = { geometry, walls, direction };
  const withShape = ({ centroid, area, boundary }: typeof result) => ({ centroid, area, boundary: boundary ?? [] });
  if (keepsShapes) return { ...cell, bubbles: pick(bubbles, withShape) };
  const layout = pick(bubbles, ({ centroid, area }) => ({ centroid, area }));
  return { ...cell, bubbles: layout, speed, probes: pick(probes, ({ point }) => point) };
}

/** Applies the overrides, and drops the keys that they invalidate: walls, a period, or another law of motion. */
export function withOverrides<Given extends object>(scene: Given, options: Overrides): Given {
  const { geometry, walls, direction, alpha, tension } = options;
  const given = Object.entries(omitUndefined({ geometry, walls, direction, alpha, tension }));
  const replaced = given.map(([key]) => key);
  if (geometry !== undefined && readGeometry(geometry) === "free-space") replaced.push("walls");
  if (geometry !== undefined && readGeometry(geometry) !== "channel") replaced.push("period");
  if (tension !== undefined) replaced.push(...LAWS);
  const kept = Object.entries(scene).filter(([key]) => !replaced.includes(key.trim().toLowerCase()));
  return Object.fromEntries([...kept, ...given]) as Given;
}

function geometryOfTable({ geometry, walls }: Overrides): Geometry {
  const implied = walls === undefined ? undefined : (GEOMETRIES[[walls].flat().length] ?? "channel");
  const remedy = "Give their positions (--walls), or the geometry (--geometry): free-space, half-plane or channel.";
  if (geometry ?? implied) return (geometry ?? implied) as Geometry;
  throw new InputError("geometry", `A table does not say where its walls are. ${remedy}`);
}

function sceneOfTable(text: string, options: ReadOptions, warn: (message: string) => void): Scene {
  const { walls, direction, alpha, tension } = options;
  const hints = { hasPose: walls !== undefined || direction !== undefined, hasAlpha: alpha !== undefined };
  const radiusOf = options.radiusOf ?? (options.moving || tension !== undefined ? "bubbles" : undefined);
  const entries = readTable(text, { ...options, ...hints, radiusOf }, warn);
  return { geometry: geometryOfTable(options), walls, direction, alpha, tension, ...entries };
}

function sceneOfJson(text: string, options: ReadOptions, warn: (message: string) => void): unknown {
  const value = parseJson(withLastFrame(text));
  const unused = (["columns", "where", "radiusOf"] as const).find((key) => options[key] !== undefined);
  if (unused) warn(`The option ${unused} is for tables, and does nothing to this JSON scene.`);
  return isRecord(value)
    ? withOverrides("format" in value ? sceneOfResult(value, options.tension !== undefined) : value, options)
    : value;
}

/**
 * Reads a file's contents: a JSON scene, a stored result or run, or a CSV or TSV table with columns for x, y and a
 * size. A table needs `geometry` or `walls`. It returns a checked scene, or throws an InputError. A scene for `move`
 * always has a `time`.
 */
export function readScene(contents: string | Uint8Array | ArrayBuffer, options: ReadOptions = {}): Scene {
  const { onWarning = (message) => console.warn(`heleshaw: ${message}`) } = options;
  if (typeof onWarning !== "function") throw badValue("onWarning", onWarning, "Give a function.");
  const text = stripCodeFences(decodeText(contents));
  if (text.trim() === "")
    throw new InputError("file", "The file is empty. Give a JSON scene, or a table with a header.");
  const scene = (isJson(text) ? sceneOfJson : sceneOfTable)(text, options, onWarning);
  if (!options.moving && !isMotionScene(scene))
    return withIdsOf(sceneFrom(checkScene(scene)), (scene as Scene).bubbles);
  const checked = checkMotion(scene);
  for (const warning of checked.warnings) onWarning(warning);
  return motionSceneFrom(checked);
}
