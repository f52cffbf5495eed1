// The other tests of the command expect an empty `stderr`. These show what that does and does not rule out.
import { expect, test } from "vitest";
import { runNode } from "../support/command.js";

const runScript = (script) => runNode(["--input-type=module", "--eval", script]);

test("a line written directly to descriptor 2, as by a driver, is not attributed to the command", () => {
  const script = 'import { writeSync } from "node:fs"; writeSync(2, "error: from a driver\\n");';
  expect(runScript(script)).toMatchObject({ status: 0, stderr: "", rawStderr: "error: from a driver\n" });
});

test.each([
  ["a console message", 'console.warn("stray")'],
  ["a warning from Node", 'process.emitWarning("stray")'],
  ["an uncaught error", 'setTimeout(() => { throw new Error("stray"); })'],
  ["an unhandled rejection", 'Promise.reject(new Error("stray"))'],
  ["a worker's message", `new (await import("node:worker_threads")).Worker('console.error("stray")', { eval: true })`],
])("%s is attributed to the command", (_name, script) => {
  expect(runScript(script).stderr).toMatch(/stray/);
});
