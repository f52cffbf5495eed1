import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";
import { DAWN, requireTag } from "./tags.js";

export const CLI = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));

/** Runs the built command. `line` is split at spaces. */
export function heleshaw(line, options = {}) {
  if (/--backend[ =]gpu/.test(line)) requireTag(DAWN);
  return spawnSync(process.execPath, [CLI, ...line.split(" ")], { encoding: "utf8", maxBuffer: 2 ** 28, ...options });
}

export function useScratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "heleshaw-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  return folder;
}
