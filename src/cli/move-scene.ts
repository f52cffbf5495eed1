import { badValue, InputError } from "../errors.js";
import { withIdsOf } from "../scene/check-ids.js";
import type { Rules } from "../scene/check-motion.js";
import { motionPresets } from "../scene/motion-presets.js";
import { preset, presets } from "../scene/presets.js";
import { withOverrides } from "../scene/read.js";
import { omitUndefined, type Scene } from "../scene/scene.js";
import { checkChoice } from "../scene/values.js";
import { readSceneFile } from "./input.js";
import { checkSingleScene, type SceneFlags, withEngine } from "./scene-flags.js";

export interface MoveSceneFlags extends Omit<SceneFlags, "preset">, Rules {
  preset?: string;
  release?: boolean;
}

/** The steady solve's tolerance over the motion's. It is small because surface tension amplifies errors of shape. */
const STEADY_TOLERANCE_RATIO = 0.01;
/** A floor on that tolerance, which keeps it within what the steady solver accepts. */
const MIN_STEADY_TOLERANCE = 1e-12;

async function solveAndRelease(path: string | undefined, { tension, ...flags }: MoveSceneFlags): Promise<Scene> {
  if (tension === undefined)
    throw new InputError("--release", "--release needs --tension B: without it the motion of a shape is ill-posed.");
  const scene =
    path === undefined ? withOverrides(preset(flags.preset ?? ""), flags) : await readSceneFile(path, flags);
  const steady = flags.speed === undefined ? scene : { ...scene, speed: flags.speed };
  const tolerance = Math.max(MIN_STEADY_TOLERANCE, STEADY_TOLERANCE_RATIO * flags.tolerance);
  const released = await withEngine({ tolerance }, async (solve) => (await solve(steady)).release(tension));
  return withIdsOf(released, scene.bubbles);
}

async function readInitialScene(path: string | undefined, flags: MoveSceneFlags): Promise<Scene> {
  const steadyOnly = { "--speed": flags.speed, "--alpha": flags.alpha, "--radius-of": flags.radiusOf };
  for (const [flag, value] of Object.entries(steadyOnly))
    if (value !== undefined) throw badValue(flag, value, "That goes with a steady flow. Remove it, or add --release.");
  if (path !== undefined) return readSceneFile(path, { ...flags, moving: true });
  if (presets().some(({ name }) => name === flags.preset))
    throw badValue("--preset", flags.preset, "That is a steady flow. Add --release --tension B to start from it.");
  const moving = motionPresets();
  const names = moving.map(({ name }) => name);
  return withOverrides(moving[names.indexOf(checkChoice("--preset", flags.preset, names))].scene, flags);
}

/** A law of motion that is given by a flag replaces the scene's, whichever that is. Circles neither split nor merge. */
function withLaw(scene: Scene, { mobility, drag, tension }: Rules): Scene {
  if ((mobility ?? drag) === undefined) return scene;
  if (tension === undefined && scene.bubbles?.some(({ boundary }) => boundary))
    console.error("heleshaw: Under this law bubbles are circles, so their outlines are left behind.");
  const bubbles = scene.bubbles?.map(({ boundary: _, ...round }) => round);
  return { ...scene, mobility, drag, tension, split: undefined, merge: undefined, bubbles };
}

export async function readMotionScene(path: string | undefined, flags: MoveSceneFlags): Promise<Scene> {
  checkSingleScene(path, flags.preset === undefined ? 0 : 1);
  const scene = withLaw(await (flags.release ? solveAndRelease : readInitialScene)(path, flags), flags);
  const { period, clearance, split, merge } = flags;
  return { ...scene, ...omitUndefined({ period, clearance, split, merge }) };
}
