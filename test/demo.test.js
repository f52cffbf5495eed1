import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { launchChrome } from "../tools/chrome.js";
import { choose, numberOf, openDemo, serveDemo, textOf, untilRest } from "../tools/demo-page.js";
import { useScratchFolder } from "./support/command.js";
import { survey, surveyPng } from "./support/pixels.js";

const folder = useScratchFolder();
const DESKTOP = { width: 1100, height: 900 };
const PHONE = { width: 390, height: 800, isMobile: true, hasTouch: true };
/** Links that version 1 has made. They must open for ever. The scene is a channel with bubbles of area 0.3 at x = ±0.6. */
const STORED_LINKS = {
  scene:
    "#v1=ZcpBCoAgEAXQu_z1JELQYq4iLtSGCmwErUWId28drd_raElUwB2blFOu-oCR9qAqGYR4x5ilgV1HEr1qOVawm6xZyHpCqBLA1syDPuHvfowX",
  recipe: "#v1=BcFJCsAgEATAv_TZQMDb_Ea0s8DoiNGDiH9P1UJjfCshCxqmjQ5BVBsJDtFG6RB_Oty0zN4mBE_Q66gaCuHwVTJB_N4_",
};
const PATIENT = { timeout: 30_000 };

let server;
beforeAll(async () => {
  server = await serveDemo();
});
afterAll(() => server.close());

describe.each(["software", "none"])("the demo, with the WebGPU adapter %s,", (adapter) => {
  let [browser, page] = [];
  beforeAll(async () => {
    browser = await launchChrome(adapter);
    const session = await browser.target().createCDPSession();
    await session.send("Browser.setDownloadBehavior", { behavior: "allow", downloadPath: folder });
  });
  afterEach(async () => {
    // Chrome itself remarks on a missing adapter.
    expect(
      page.problems.filter(
        (problem) => !/No available adapters|Failed to create WebGPU Context|GPU stall/.test(problem),
      ),
    ).toEqual([]);
    await page.close();
  });
  afterAll(() => browser.close());

  async function visit(hash = "", viewport = DESKTOP, motion = "reduce") {
    page = await openDemo(browser, server.url + hash, viewport, motion);
  }

  async function openFile(name, contents) {
    writeFileSync(join(folder, name), contents);
    await untilRest(page, async () => (await page.$("#file")).uploadFile(join(folder, name)));
  }

  async function visitPair(viewport) {
    await visit(STORED_LINKS.scene, viewport);
    await page.focus("#flow");
    await page.keyboard.press("n");
    await expect.poll(async () => (await survey(page)).picked.share, PATIENT).toBeGreaterThan(0.01);
    return survey(page);
  }

  async function save(button, name) {
    const path = join(folder, name);
    rmSync(path, { force: true });
    await page.click(`#${button}`);
    await expect.poll(() => existsSync(path) && readFileSync(path).length, PATIENT).toBeGreaterThan(0);
    return readFileSync(path);
  }

  /** The picked bubble's x, y and area, from the readout. */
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

  test("opens on a large array that moves, and says what it runs on", async () => {
    await visit("", DESKTOP, "no-preference");
    expect(await numberOf(page, "bubbles")).toBe(1000);
    await expect.poll(async () => (await survey(page)).fluid.share, PATIENT).toBeGreaterThan(0.3);
    expect((await survey(page)).bubble.share).toBeCloseTo(0.17, 1);
    await expect.poll(() => numberOf(page, "rate"), PATIENT).toBeGreaterThan(0);
    await expect
      .poll(() => textOf(page, "webgpu"), PATIENT)
      .toMatch(adapter === "none" ? /Running on the CPU.*no (adapter|WebGPU)/ : /swiftshader \(software\)/);
  });

  test("keeps still for one who prefers reduced motion, and labels every control", async () => {
    await visit(STORED_LINKS.scene);
    await expect.poll(() => textOf(page, "rate"), PATIENT).toBe("still");
    const unlabelled = await page.$$eval("button, input, select, textarea, canvas, progress", (controls) =>
      controls
        .filter((control) => !control.ariaLabel && !control.labels?.length && !control.textContent.trim())
        .map(({ id }) => id),
    );
    expect(unlabelled).toEqual([]);
  });

  test("drags a bubble to where the pointer goes, and undoes and redoes that", async () => {
    const before = await visitPair();
    const pixelsPerUnit = Math.sqrt((before.picked.share * before.width * before.height) / 0.3);
    const [x, y] = before.picked.middle;
    await untilRest(page, () => drag([x, y], [x + 40, y - 60]));
    expect(await picked()).toEqual([
      expect.closeTo(-0.6 + 40 / pixelsPerUnit, 1.7),
      expect.closeTo(60 / pixelsPerUnit, 1.7),
      0.3,
    ]);
    expect((await survey(page)).picked.middle).toEqual([expect.closeTo(x + 40, -0.5), expect.closeTo(y - 60, -0.5)]);
    await untilRest(page, () => page.click("#undo"));
    expect(await picked()).toEqual([-0.6, expect.closeTo(0, 9), 0.3]);
    await untilRest(page, () => page.click("#redo"));
    expect((await picked())[1]).toBeGreaterThan(0.1);
  });

  test("stops an impossible move at the last possible place, and says why", async () => {
    const { picked: first, bubble: second } = await visitPair();
    await untilRest(page, () => drag(first.middle, second.middle));
    expect(await textOf(page, "message")).toMatch(
      /last possible place: bubbles\[0\] and bubbles\[1\] press against each other/,
    );
    const [x] = await picked();
    expect(x > 0 && x < 0.35).toBe(true);
  });

  test("moves, resizes, adds and deletes by keyboard", async () => {
    await visitPair();
    await untilRest(page, () => page.keyboard.press("ArrowUp"));
    await untilRest(page, () => page.keyboard.press("+"));
    expect(await picked()).toEqual([-0.6, expect.closeTo(0.2 * Math.sqrt(0.3), 5), 0.375]);
    await untilRest(page, () => page.keyboard.press("a"));
    expect(await textOf(page, "picked")).toMatch(/^bubble 2/);
    await untilRest(page, () => page.keyboard.press("Delete"));
    expect(await numberOf(page, "bubbles")).toBe(2);
  });

  test("drags by touch on a phone, where nothing overflows", async () => {
    const [x, y] = (await visitPair(PHONE)).picked.middle;
    await untilRest(page, async () => {
      await page.touchscreen.touchStart(x, y);
      await page.touchscreen.touchMove(x, y + 40);
      await page.touchscreen.touchEnd();
    });
    expect((await picked())[1]).toBeLessThan(-0.2);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.width);
  });

  test("changes U with no solve and no upload, and the bubbles stretch", async () => {
    const before = (await visitPair()).picked.box;
    await expect.poll(() => textOf(page, "rate"), PATIENT).toBe("still");
    const solutions = await numberOf(page, "solutions");
    const uploads = await page.$eval("#speed", async (slider) => {
      const first = window.uploads;
      slider.value = Math.log10(3);
      slider.dispatchEvent(new Event("input"));
      await new Promise(requestAnimationFrame);
      return window.uploads - first;
    });
    const after = (await survey(page)).picked.box;
    const speed = await numberOf(page, "speed-value");
    expect([uploads, await numberOf(page, "solutions"), speed]).toEqual([0, solutions, expect.closeTo(4, 1)]);
    expect(after[0] / after[1] / (before[0] / before[1])).toBeCloseTo(3, 0.5);
    expect((await picked())[2]).toBeCloseTo((0.3 * 4 * (speed - 1)) / speed ** 2, 5);
  });

  test("shows a preset in each geometry, by either method and backend", async () => {
    await visit(STORED_LINKS.scene);
    await untilRest(page, () => choose(page, "source", "channel-schematic"));
    await untilRest(page, () => page.click('input[value="free-space"]'));
    expect(await numberOf(page, "bubbles")).toBe(6);
    await untilRest(page, () => page.click('input[value="half-plane"]'));
    await untilRest(page, () => choose(page, "method", "nystrom"));
    expect(await textOf(page, "adapter")).toMatch(/^Nyström on the CPU/);
    if (adapter === "none")
      return expect(await page.$eval("#backend", ({ options }) => options[1].disabled)).toBe(true);
    await untilRest(page, () => choose(page, "backend", "gpu"));
    expect(await textOf(page, "adapter")).toMatch(/^Nyström on WebGPU: google swiftshader/);
  });

  test("drags a circle in the plane ζ", async () => {
    await visit(STORED_LINKS.scene);
    await openFile("circle.json", JSON.stringify({ geometry: "channel", circles: [{ center: [0, 0], radius: 0.3 }] }));
    await choose(page, "plane", "zeta");
    const { x, y, width } = await (await page.waitForSelector("#preimage-canvas", { visible: true })).boundingBox();
    await untilRest(page, () => drag([x + width / 2, y + width / 2], [x + width / 2, y + width / 4]));
    expect(JSON.parse(await save("save-scene", "scene.json")).circles[0].center).toEqual([
      expect.closeTo(0, 2),
      expect.closeTo(0.54, 2),
    ]);
    expect((await picked())[1]).toBeGreaterThan(0.4);
  });

  test("saves what it can open again, and pictures", async () => {
    await visitPair();
    await untilRest(page, () => page.keyboard.press("ArrowDown"));
    const [scene, table, expected] = [
      await save("save-scene", "scene.json"),
      await save("save-csv", "bubbles.csv"),
      await picked(),
    ];
    expect(String(await save("save-svg", "flow.svg"))).toMatch(/^<svg.*class="streamlines".*class="bubbles"/s);
    expect(surveyPng(await save("save-png", "flow.png")).picked.share).toBeGreaterThan(0.01);
    for (const [name, contents] of [
      ["again.json", scene],
      ["again.csv", table],
    ]) {
      await untilRest(page, () => choose(page, "count", 5));
      await openFile(name, contents);
      await page.focus("#flow");
      await page.keyboard.press("n");
      expect(await picked()).toEqual(expected);
    }
  });

  test("takes a dropped file, and shows a bad one's name as text without losing the scene", async () => {
    await visit(STORED_LINKS.scene);
    const drop = (text) =>
      page.evaluate((text) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.csv"));
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
      }, text);
    await drop("x;y;area\n0;0;<img src=x>");
    await expect.poll(() => textOf(page, "message"), PATIENT).toMatch(/Line 2, column area, is "<img src=x>"/);
    expect(await numberOf(page, "bubbles")).toBe(2);
    await untilRest(page, () => drop("X;Y;Area\r\n0;0,5;0,1\r\n"));
    expect(await numberOf(page, "bubbles")).toBe(1);
  });

  test("makes a link that restores an edited scene", async () => {
    await visitPair();
    await untilRest(page, () => page.keyboard.press("ArrowLeft"));
    const expected = await picked();
    await page.click("#link");
    await expect.poll(() => textOf(page, "message"), PATIENT).toMatch(/link to this scene/);
    const hash = await page.evaluate(() => location.hash);
    await page.close();
    await visit(hash);
    await page.focus("#flow");
    await page.keyboard.press("n");
    expect(await picked()).toEqual(expected.map((value) => expect.closeTo(value, 9)));
  });

  test("opens a stored link to a generated scene, and survives a damaged one", async () => {
    await visit(STORED_LINKS.recipe);
    await page.focus("#flow");
    await page.keyboard.press("n");
    expect([await numberOf(page, "bubbles"), await numberOf(page, "speed-value"), ...(await picked())]).toEqual([
      30, 3, -1.41736, 0.969544, 0.457178,
    ]);
    await page.evaluate((hash) => Object.assign(location, { hash }).href, STORED_LINKS.scene.slice(0, 40));
    await expect.poll(() => textOf(page, "message"), PATIENT).toMatch(/cut short/);
    expect(await numberOf(page, "bubbles")).toBe(30);
  });

  test("runs the benchmark, and offers the figures", async () => {
    await visit(STORED_LINKS.scene);
    await page.$eval("#benchmark", (button) => button.click());
    await expect
      .poll(() => page.$eval("#figures", ({ value }) => value), { timeout: 100_000 })
      .toMatch(
        adapter === "none" ? /field.* [\d.]+ ms \| no adapter.*WebAssembly/s : /field.* ms \| [\d.]+ ms.*swiftshader/s,
      );
  });
});
