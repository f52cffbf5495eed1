import { badValue, InputError } from "../errors.js";
import { checkScene } from "./check.js";
import { checkMotion, isMotionScene, LAWS, motionSceneFrom } from "./check-motion.js";
import { parseJson } from "./json.js";
import { GEOMETRIES, type Geometry, type Scene, sceneFrom } from "./scene.js";
import { readGeometry } from "./spelling.js";
import { fromRun, withLastFrame } from "./stored-motion.js";
import { readTable, type TableOptions } from "./table/table.js";
import { isJson, textOf, unfenced } from "./text.js";
import { isRecord } from "./values.js";

/** The format of results that this release writes. */
export const RESULT_FORMAT = 1;

/** These complete a table, and replace a scene's own. */
export type Replacements = Partial<Pick<Scene, "geometry" | "walls" | "direction" | "alpha" | "tension">>;

export interface ReadOptions extends Replacements, TableOptions {
  /** Told of each row that is left out, and of each reading that was a choice. Default: `console.warn`. */
  onWarning?: (message: string) => void;
}

/** A stored result, as the scene of its bubbles. */
function fromResult(result: Record<string, unknown>, keepsShapes: boolean): Record<string, unknown> {
  const { format, geometry, speed, walls, direction, bubbles, probes } = result;
  if (format !== RESULT_FORMAT)
    throw badValue("format", format, `This release reads format ${RESULT_FORMAT}. Update heleshaw.`);
  if (result.kind === "motion") return fromRun(result);
  const pick = (list: unknown, take: (entry: Record<string, unknown>) => unknown) =>
    Array.isArray(list) ? list.map((entry) => (isRecord(entry) ? take(entry) : entry)) : list;
  return {
    geometry,
    walls,
    direction,
    bubbles: pick(bubbles, ({ centroid, area, boundary }) => ({
      centroid,
      area,
      ...(keepsShapes ? { boundary: boundary ?? [] } : {}),
    })),
    ...(keepsShapes ? {} : { speed, probes: pick(probes, ({ point }) => point) }),
  };
}

/** A scene that is moved into free space leaves its walls behind. */
export function withReplacements<Given extends object>(scene: Given, options: Replacements): Given {
  const { geometry, walls, direction, alpha, tension } = options;
  const given = Object.entries({ geometry, walls, direction, alpha, tension }).filter(
    ([, value]) => value !== undefined,
  );
  const replaced = given.map(([key]) => key);
  if (geometry !== undefined && readGeometry(geometry) === "free-space") replaced.push("walls");
  if (geometry !== undefined && readGeometry(geometry) !== "channel") replaced.push("period");
  if (tension !== undefined) replaced.push(...LAWS);
  const kept = Object.entries(scene).filter(([key]) => !replaced.includes(key.trim().toLowerCase()));
  return Object.fromEntries([...kept, ...given]) as Given;
}

function geometryOfTable({ geometry, walls }: Replacements): Geometry {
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
  const idle = (["columns", "where", "radiusOf"] as const).find((key) => options[key] !== undefined);
  if (idle) warn(`The option ${idle} is for tables, and does nothing to this JSON scene.`);
  return isRecord(value)
    ? withReplacements("format" in value ? fromResult(value, options.tension !== undefined) : value, options)
    : value;
}

/**
 * Reads a file's contents: a JSON scene, a stored result, or a CSV or TSV table with the columns x, y and a size. A
 * table needs `geometry` or `walls`. The scene that it returns has been checked. One for `move` has a `time`.
 */
export function readScene(contents: string | Uint8Array | ArrayBuffer, options: ReadOptions = {}): Scene {
  const { onWarning = (message) => console.warn(`heleshaw: ${message}`) } = options;
  if (typeof onWarning !== "function") throw badValue("onWarning", onWarning, "Give a function.");
  const text = unfenced(textOf(contents));
  if (text.trim() === "")
    throw new InputError("file", "The file is empty. Give a JSON scene, or a table with a header.");
  const scene = (isJson(text) ? sceneOfJson : sceneOfTable)(text, options, onWarning);
  if (!options.moving && !isMotionScene(scene)) return sceneFrom(checkScene(scene));
  const checked = checkMotion(scene);
  for (const warning of checked.warnings) onWarning(warning);
  return motionSceneFrom(checked);
}
