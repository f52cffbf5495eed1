import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";
import { DAWN, requireTag } from "./tags.js";

export const CLI = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));

/** Runs first in the child, and copies to descriptor 3 whatever its JavaScript reports, uncaught errors included. */
const COPY_STDERR = `
  import { writeSync } from "node:fs";
  const write = process.stderr.write.bind(process.stderr);
  process.stderr.write = (chunk, ...rest) => {
    writeSync(3, chunk);
    return write(chunk, ...rest);
  };
  process.on("uncaughtExceptionMonitor", (error) => writeSync(3, String(error?.stack ?? error)));`;

/**
 * Runs Node to its end. Native libraries, such as Vulkan drivers and layers, write directly to descriptor 2, and what
 * they print depends on the machine. So `stderr` has only what came from JavaScript: messages, Node's warnings and stack
 * traces. If the process crashes, it has everything. `rawStderr` always has everything.
 */
export function runNode(args, options = {}) {
  const preload = `data:text/javascript,${encodeURIComponent(COPY_STDERR)}`;
  const { error, status, signal, output } = spawnSync(process.execPath, ["--import", preload, ...args], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    stdio: ["pipe", "pipe", "pipe", "pipe"],
    ...options,
  });
  if (!output) throw error;
  const [, stdout, rawStderr, ownStderr] = output;
  return { status, stdout, stderr: signal ? `${rawStderr}Ended by ${signal}.` : ownStderr, rawStderr };
}

/** Runs the built command by `runNode`. `line` is split at spaces. */
export function heleshaw(line, options) {
  if (/--backend[ =]gpu/.test(line)) requireTag(DAWN);
  return runNode([CLI, ...line.split(" ")], options);
}

export function useScratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "heleshaw-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  return folder;
}
