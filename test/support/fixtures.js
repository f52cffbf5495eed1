import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { createEngine } from "../../src/index.ts";
import { launchChrome, openPage, serveSource } from "../../tools/chrome.js";
import { plainResult } from "./plain-result.js";

/** An engine in Node for the tests of one file. */
export function useEngine(options) {
  const context = {};
  beforeAll(async () => {
    context.engine = await createEngine(options);
  });
  afterAll(() => context.engine.dispose());
  return context;
}

/** A page in real Chrome for the tests of one file. A test fails if the page logs an error, as WebGPU does. */
export function useChrome({ adapter = "software", isolated = true, path = "test/support/page.html" } = {}) {
  const context = {};
  beforeAll(async () => {
    context.server = await serveSource({ isolated });
    context.browser = await launchChrome(adapter);
    context.page = await openPage(context.browser, context.server.url + path);
  });
  afterEach(() => expect(context.page.problems.splice(0)).toEqual([]));
  afterAll(async () => {
    await context.browser?.close();
    await context.server?.close();
  });
  return context;
}

/** Every method on every backend, as [name, solve(scene, options, points)]. The shaders run in Chrome. */
export function useEverySolver(methods = ["nystrom", "multipole"]) {
  const [node, chrome] = [useEngine(), useChrome()];
  const run = {
    cpu: async (scene, options, points) => plainResult(await node.engine.solve(scene, options), points),
    gpu: (...args) => chrome.page.evaluate((...inPage) => window.solve(...inPage), ...args),
  };
  return methods.flatMap((method) =>
    ["cpu", "gpu"].map((backend) => [
      `${method} on the ${backend}`,
      async (scene, options = {}, points = 0) => {
        const result = await run[backend](scene, { tolerance: 1e-12, ...options, method, backend }, points);
        expect(result.diagnostics).toMatchObject({ method, backend });
        return result;
      },
    ]),
  );
}
