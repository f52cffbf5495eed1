import { createEngine } from "../engine.js";
import { badValue, InputError } from "../errors.js";
import type { Rules } from "../scene/check-motion.js";
import { motionPresets } from "../scene/motion-presets.js";
import { preset, presets } from "../scene/presets.js";
import { withReplacements } from "../scene/read.js";
import type { Scene } from "../scene/scene.js";
import { checkChoice } from "../scene/values.js";
import { readSceneFile } from "./input.js";
import { withProgressBar } from "./progress-bar.js";
import { type SceneFlags, warn } from "./scene-flags.js";

export interface MoveSceneFlags extends Omit<SceneFlags, "preset">, Rules {
  preset?: string;
  release?: boolean;
}

/** Steady shapes are solved this much more exactly than they are moved, within the next. */
const STEADY_FRACTION = 0.01;
const TIGHTEST_STEADY = 1e-12;

async function released(path: string | undefined, { tension, ...flags }: MoveSceneFlags): Promise<Scene> {
  if (tension === undefined)
    throw new InputError(
      "--release",
      "--release needs --tension B: without surface tension a steady shape has no future.",
    );
  const scene =
    path === undefined ? withReplacements(preset(flags.preset ?? ""), flags) : await readSceneFile(path, flags);
  const [engine, tolerance] = [await createEngine(), Math.max(TIGHTEST_STEADY, STEADY_FRACTION * flags.tolerance)];
  try {
    const steady = flags.speed === undefined ? scene : { ...scene, speed: flags.speed };
    const flow = await withProgressBar((onProgress) => engine.solve(steady, { tolerance, onProgress }));
    warn(flow);
    return flow.release(tension);
  } finally {
    engine.dispose();
  }
}

async function stated(path: string | undefined, flags: MoveSceneFlags): Promise<Scene> {
  const steadyOnly = { "--speed": flags.speed, "--alpha": flags.alpha, "--radius-of": flags.radiusOf };
  for (const [flag, value] of Object.entries(steadyOnly))
    if (value !== undefined) throw badValue(flag, value, "That goes with a steady flow. Remove it, or add --release.");
  if (path !== undefined) return readSceneFile(path, { ...flags, moving: true });
  if (presets().some(({ name }) => name === flags.preset))
    throw badValue("--preset", flags.preset, "That is a steady flow. Add --release --tension B to start from it.");
  const moving = motionPresets();
  const names = moving.map(({ name }) => name);
  return withReplacements(moving[names.indexOf(checkChoice("--preset", flags.preset, names))].scene, flags);
}

/** A law that is given replaces the scene's, whichever that is. */
function withLaw(scene: Scene, { mobility, drag, tension }: Rules): Scene {
  if ((mobility ?? drag) === undefined) return scene;
  if (tension === undefined && scene.bubbles?.some(({ boundary }) => boundary))
    console.error("heleshaw: Under this law bubbles are circles, so their outlines are left behind.");
  return { ...scene, mobility, drag, tension, bubbles: scene.bubbles?.map(({ boundary: _, ...round }) => round) };
}

export async function sceneToMove(path: string | undefined, flags: MoveSceneFlags): Promise<Scene> {
  if ((path === undefined) === (flags.preset === undefined))
    throw new InputError("scene", 'Give exactly one scene: a file, "-" for standard input, or --preset NAME.');
  const scene = withLaw(await (flags.release ? released : stated)(path, flags), flags);
  return { ...scene, period: flags.period ?? scene.period, clearance: flags.clearance ?? scene.clearance };
}
