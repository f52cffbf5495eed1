import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, describe, expect } from "vitest";
import { openDemo, serveDemo, textOf, untilRefined } from "../../tools/demo-page.js";
import { useScratchFolder } from "./command.js";
import { useBrowser } from "./fixtures.js";
import { survey } from "./pixels.js";
import { BROWSER } from "./tags.js";

/** Drawing in software is most of what a test costs. Much smaller, and the pixels no longer measure a bubble well. */
export const DESKTOP = { width: 800, height: 440 };
export const PHONE = { width: 390, height: 800, isMobile: true, hasTouch: true };
/** Links that version 1 has made. They must open for ever. The scene is a channel with bubbles of area 0.3 at x = ±0.6. */
export const STORED_LINKS = {
  scene:
    "#v1=ZcpBCoAgEAXQu_z1JELQYq4iLtSGCmwErUWId28drd_raElUwB2blFOu-oCR9qAqGYR4x5ilgV1HEr1qOVawm6xZyHpCqBLA1syDPuHvfowX",
  recipe: "#v1=BcFJCsAgEATAv_TZQMDb_Ea0s8DoiNGDiH9P1UJjfCshCxqmjQ5BVBsJDtFG6RB_Oty0zN4mBE_Q66gaCuHwVTJB_N4_",
};
export const LONG_POLL = { timeout: 30_000 };
/** SwiftShader still runs the page's WebGL, but is slow at compositing its layers. */
const FLAGS = ["--disable-gpu-compositing"];
/** Chrome itself logs these. */
const EXPECTED_WARNINGS = /No available adapters|Failed to create WebGPU Context|GPU stall/;

/** In the page: shortens the demo's delays before a refinement. The viewer's and the messages' delays are kept. */
function shortenDelays() {
  window.originalTimeout ??= setTimeout;
  window.setTimeout = (work, delay, ...rest) =>
    window.originalTimeout(work, delay >= 300 && delay < 1000 ? delay / 5 : delay, ...rest);
}

/** In the page: whether its solution is refined, with no setting changed that would outlast the opening of a scene. */
function isReusable() {
  const isUnchanged = (id) => document.getElementById(id).selectedIndex === 0;
  return (
    ["method", "backend", "plane", "color", "frame"].every(isUnchanged) &&
    !document.querySelector("dialog[open], details[open], #tracers:checked, #streamlines:not(:checked)") &&
    Number(document.getElementById("error").textContent) < 2e-9
  );
}

/** In the page: follows a link as if it had been pasted into the address bar. */
function followLink(hash) {
  document.getElementById("message").textContent = "";
  history.replaceState(null, "", "#");
  location.hash = hash;
}

/** What a user does with the built demo. A test fails if the page logs an error. */
function useDemo(adapter, folder, serve) {
  const chrome = useBrowser({ adapter, flags: FLAGS }, async (_tools, { browser }) => {
    const session = await browser.target().createCDPSession();
    await session.send("Browser.setDownloadBehavior", { behavior: "allow", downloadPath: folder });
  });
  let page;
  async function finishPage(isKept = false) {
    const problems = page?.problems.splice(0) ?? [];
    if (!isKept) {
      await page?.close();
      page = undefined;
    }
    expect(problems.filter((problem) => !EXPECTED_WARNINGS.test(problem))).toEqual([]);
  }
  afterEach(async ({ task }) =>
    finishPage(
      task.result.state !== "fail" && page?.viewport().width === DESKTOP.width && (await page.evaluate(isReusable)),
    ),
  );

  /** Loads the page afresh, with its own timing. */
  async function visit(hash = "", viewport = DESKTOP, motion = "reduce") {
    await finishPage();
    page = await openDemo(chrome.browser, (await serve()).url + hash, viewport, motion);
    return page;
  }

  /** The stored scene of two bubbles. A load compiles every shader again, so the last test's page is reused if possible. */
  async function openPair(viewport = DESKTOP) {
    const isLoaded = page && viewport === DESKTOP;
    if (!isLoaded) await visit(STORED_LINKS.scene, viewport);
    await page.evaluate(shortenDelays);
    if (isLoaded) await untilRefined(page, () => page.evaluate(followLink, STORED_LINKS.scene));
    return page;
  }

  /** The same with the first bubble selected. Returns the page and the pixel statistics of its canvas. */
  async function selectInPair(viewport) {
    await openPair(viewport);
    await page.focus("#flow");
    await page.keyboard.press("n");
    let shown;
    const selectedArea = async () => {
      shown = await survey(page);
      return shown.picked.fraction;
    };
    await expect.poll(selectedArea, LONG_POLL).toBeGreaterThan(0.01);
    return [page, shown];
  }

  async function openFile(name, contents) {
    writeFileSync(join(folder, name), contents);
    await untilRefined(page, async () => (await page.$("#file")).uploadFile(join(folder, name)));
  }

  async function save(button, name) {
    const path = join(folder, name);
    rmSync(path, { force: true });
    await page.click(`#${button}`);
    await expect.poll(() => existsSync(path) && readFileSync(path).length, LONG_POLL).toBeGreaterThan(0);
    return readFileSync(path);
  }

  /** The selected bubble's x, y and area, from the readout. */
  const picked = async () =>
    (await textOf(page, "picked"))
      .match(/-?[\d.]+(e-?\d+)?/g)
      .slice(1)
      .map(Number);

  async function drag(from, to) {
    await page.mouse.move(...from);
    await page.mouse.down();
    await page.mouse.move(...to, { steps: 8 });
    await page.mouse.up();
  }

  return { adapter, visit, openPair, selectInPair, openFile, save, picked, drag };
}

/** Runs a suite on one build of the demo, with a software WebGPU adapter and with none. */
export function describeDemo(suite, adapters = ["software", "none"]) {
  const folder = useScratchFolder();
  let serving;
  const serve = () => {
    serving ??= serveDemo();
    return serving;
  };
  afterAll(async () => (await serving)?.close());
  describe.each(adapters)("the demo, with the WebGPU adapter %s,", BROWSER, (adapter) => {
    suite(useDemo(adapter, folder, serve));
  });
}
