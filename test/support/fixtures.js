import { afterAll, afterEach, beforeAll, beforeEach, expect } from "vitest";
import { createEngine } from "../../src/index.ts";
import { openDawnPage } from "./dawn-page.js";
import { plainResult } from "./plain-result.js";
import { BROWSER, hasTag, requireTag } from "./tags.js";

/** An engine in Node for the tests of one file. */
export function useEngine(options) {
  const context = {};
  beforeAll(async () => {
    context.engine = await createEngine({ threads: Number(process.env.ENGINE_THREADS) || undefined, ...options });
  });
  afterAll(() => context.engine.dispose());
  return context;
}

/**
 * Chrome for the tests of one file or suite. It starts with the first test that has the tag BROWSER, and no other test
 * can reach it. `prepare(tools, context)` may add a `server` and a `page`.
 */
export function useBrowser({ adapter = "software", flags = [] } = {}, prepare = () => {}) {
  const context = {};
  let started;
  async function start() {
    // Puppeteer and Vite are slow to load.
    const tools = await import("../../tools/chrome.js");
    context.browser = await tools.launchChrome(adapter, flags);
    await prepare(tools, context);
  }
  beforeEach(async ({ task }) => {
    if (!hasTag(task, BROWSER)) return;
    started ??= start();
    await started;
  });
  afterAll(async () => {
    await context.browser?.close();
  });
  return new Proxy(context, {
    get(_, name) {
      requireTag(BROWSER);
      return context[name];
    },
  });
}

/** A server has transformed the source after its first page, so each lasts as long as its worker of the test run. */
const servers = new Map();

/** The same with a page that has the source. A test fails if the page logs an error, as WebGPU does. */
export function useChrome({ adapter = "software", isolated = true, path = "test/support/page.html" } = {}) {
  let page;
  afterEach(() => expect(page?.problems.splice(0) ?? []).toEqual([]));
  return useBrowser({ adapter }, async ({ openPage, serveSource }, context) => {
    if (!servers.has(isolated)) servers.set(isolated, await serveSource({ isolated }));
    context.server = servers.get(isolated);
    page = context.page = await openPage(context.browser, context.server.url + path);
  });
}

/**
 * A page for tests that need WebGPU and nothing else of a browser. With GPU_DRIVER set, it is a Node process that runs
 * Dawn on that driver.
 */
export function useGpuPage(folder = "test/support") {
  const driver = process.env.GPU_DRIVER;
  if (!driver) return useChrome({ path: `${folder}/page.html` });
  const context = {};
  beforeEach(async ({ task }) => {
    if (hasTag(task, BROWSER)) context.page ??= await openDawnPage(driver, `/${folder}/page.js`);
  });
  afterEach(() => expect(context.page?.problems.splice(0) ?? []).toEqual([]));
  afterAll(() => context.page?.close());
  return context;
}

/** Every method on every backend, as [name, solve(scene, options, points), tags]. The shaders run in a `useGpuPage`. */
export function useEverySolver(methods = ["nystrom", "multipole"]) {
  const [node, chrome] = [useEngine(), useGpuPage()];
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
      backend === "gpu" ? BROWSER : {},
    ]),
  );
}
