// Drives the built demo, for the tests and the benchmark.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build, preview } from "vite";
import { openPage } from "./chrome.js";

const root = fileURLToPath(new URL("../demo", import.meta.url));

/** Builds the demo, and serves its files from a folder below the root of a site. */
export async function serveDemo({ isolated = true } = {}) {
  const outDir = mkdtempSync(join(tmpdir(), "heleshaw-demo-"));
  await build({ root, logLevel: "warn", build: { outDir, emptyOutDir: true } });
  const server = await preview({
    root,
    configFile: isolated ? undefined : false,
    base: "/some/folder/",
    build: { outDir },
    preview: { host: "127.0.0.1", port: 0 },
  });
  const close = () => server.close().then(() => rmSync(outDir, { recursive: true }));
  return { url: server.resolvedUrls.local[0], close };
}

/** Opens the demo with `watchWebGl`, and waits for its first refined solution. `motion` is "reduce" or "no-preference". */
export async function openDemo(browser, url, viewport, motion) {
  const page = await openPage(browser, "about:blank", viewport);
  await page.emulateMediaFeatures([{ name: "prefers-reduced-motion", value: motion }]);
  await page.evaluateOnNewDocument(watchWebGl);
  await page.goto(url);
  await untilRefined(page);
  return page;
}

export const textOf = (page, id) => page.$eval(`#${id}`, (element) => element.textContent);

export const numberOf = async (page, id) => Number((await textOf(page, id)).replaceAll(",", ""));

/** Sets a control as a user would have. */
export function choose(page, id, value, events = ["input", "change"]) {
  return page.$eval(
    `#${id}`,
    (element, value, events) => {
      element.value = value;
      for (const type of events) element.dispatchEvent(new Event(type, { bubbles: true }));
    },
    value,
    events,
  );
}

/** Runs an action, and waits for the solution at full accuracy that follows it. */
export async function untilRefined(page, action) {
  const before = action ? await numberOf(page, "solutions") : 0;
  await action?.();
  const isRefined = (before) => {
    const read = (id) => Number(document.getElementById(id).textContent.replaceAll(",", ""));
    return read("solutions") > before && read("error") < 2e-9;
  };
  await page.waitForFunction(isRefined, { polling: "mutation", timeout: 100_000 }, before);
}

/** In a new page: keeps count of the bytes in WebGL's buffers, and of its other objects. */
export function watchWebGl() {
  const gl = WebGLRenderingContext.prototype;
  const [bytes, bound] = [new Map(), {}];
  let objects = 0;
  const after = (name, record) => {
    const original = gl[name];
    gl[name] = function (...args) {
      record(...args);
      return original.apply(this, args);
    };
  };
  after("bindBuffer", (target, buffer) => Object.assign(bound, { [target]: buffer }));
  after("bufferData", (target, data) => {
    bytes.set(bound[target], data.byteLength ?? data);
    window.uploads++;
  });
  after("deleteBuffer", (buffer) => bytes.delete(buffer));
  for (const kind of ["Buffer", "Texture", "Framebuffer", "Program"]) {
    after(`create${kind}`, () => objects++);
    after(`delete${kind}`, () => objects--);
  }
  window.uploads = 0;
  window.webGlUse = () => ({ objects, bytes: [...bytes.values()].reduce((a, b) => a + b, 0) });
}
