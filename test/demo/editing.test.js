import { expect, test } from "vitest";
import { choose, numberOf, textOf, untilRefined } from "../../tools/demo-page.js";
import { describeDemo, LONG_POLL, PHONE } from "../support/demo.js";
import { survey } from "../support/pixels.js";

describeDemo(({ adapter, openPair, selectInPair, openFile, save, picked, drag }) => {
  test("drags a bubble to where the pointer goes, and undoes and redoes that", async () => {
    const [page, before] = await selectInPair();
    const pixelsPerUnit = Math.sqrt((before.picked.fraction * before.width * before.height) / 0.3);
    const [x, y] = before.picked.middle;
    await untilRefined(page, () => drag([x, y], [x + 40, y - 60]));
    expect(await picked()).toEqual([
      expect.closeTo(-0.6 + 40 / pixelsPerUnit, 1.7),
      expect.closeTo(60 / pixelsPerUnit, 1.7),
      0.3,
    ]);
    expect((await survey(page)).picked.middle).toEqual([expect.closeTo(x + 40, -0.5), expect.closeTo(y - 60, -0.5)]);
    await untilRefined(page, () => page.click("#undo"));
    expect(await picked()).toEqual([-0.6, expect.closeTo(0, 9), 0.3]);
    await untilRefined(page, () => page.click("#redo"));
    expect((await picked())[1]).toBeGreaterThan(0.1);
  });

  test("stops an impossible move at the last possible place, and says why", async () => {
    const [page, { picked: first, bubble: second }] = await selectInPair();
    await untilRefined(page, () => drag(first.middle, second.middle));
    expect(await textOf(page, "message")).toMatch(
      /last possible place: bubbles\[0\] and bubbles\[1\] press against each other/,
    );
    const [x] = await picked();
    expect(x > 0 && x < 0.35).toBe(true);
  });

  test("moves, resizes, adds and deletes by keyboard", async () => {
    const [page] = await selectInPair();
    await untilRefined(page, () => page.keyboard.press("ArrowUp"));
    await untilRefined(page, () => page.keyboard.press("+"));
    expect(await picked()).toEqual([-0.6, expect.closeTo(0.2 * Math.sqrt(0.3), 5), 0.375]);
    await untilRefined(page, () => page.keyboard.press("a"));
    expect(await textOf(page, "picked")).toMatch(/^bubble 2/);
    await untilRefined(page, () => page.keyboard.press("Delete"));
    expect(await numberOf(page, "bubbles")).toBe(2);
  });

  test("drags a circle in the plane ζ", async () => {
    const page = await openPair();
    await openFile("circle.json", JSON.stringify({ geometry: "channel", circles: [{ center: [0, 0], radius: 0.3 }] }));
    await choose(page, "plane", "zeta");
    const { x, y, width } = await (await page.waitForSelector("#preimage-canvas", { visible: true })).boundingBox();
    await untilRefined(page, () => drag([x + width / 2, y + width / 2], [x + width / 2, y + width / 4]));
    expect(JSON.parse(await save("save-scene", "scene.json")).circles[0].center).toEqual([
      expect.closeTo(0, 2),
      expect.closeTo(0.54, 2),
    ]);
    expect((await picked())[1]).toBeGreaterThan(0.4);
  });

  test("solves a drag, and samples the field, on the chosen backend", async () => {
    const [page, before] = await selectInPair();
    const [x, y] = before.picked.middle;
    await page.evaluate(() => {
      const { postMessage } = Worker.prototype;
      window.calls = [];
      Worker.prototype.postMessage = function (message) {
        if (message.operation) window.calls.push(`${message.operation} ${message.options.backend ?? "auto"}`);
        postMessage.call(this, message);
      };
    });
    const takeCalls = async () => [...new Set(await page.evaluate(() => window.calls.splice(0)))].sort();
    for (const [step, backend] of ["auto", adapter === "none" ? "cpu" : "gpu"].entries()) {
      if (step > 0) {
        await untilRefined(page, async () => {
          await choose(page, "backend", backend);
          await takeCalls();
        });
      }
      await page.mouse.move(x, y);
      await page.mouse.down();
      await page.mouse.move(x, y + (step > 0 ? 10 : -10));
      // The button is still down, so this coarse flow is the drag's own.
      await expect.poll(() => numberOf(page, "error"), LONG_POLL).toBeGreaterThan(1e-8);
      expect(await textOf(page, "adapter")).toMatch(
        backend === "gpu" ? /^Multipole on WebGPU/ : /^Multipole on the CPU/,
      );
      await untilRefined(page, () => page.mouse.up());
      expect(await takeCalls()).toEqual([`sample ${backend}`, `solve ${backend}`]);
    }
  });

  test("drags by touch on a phone, where nothing overflows", async () => {
    const [page, before] = await selectInPair(PHONE);
    const [x, y] = before.picked.middle;
    await untilRefined(page, async () => {
      await page.touchscreen.touchStart(x, y);
      await page.touchscreen.touchMove(x, y + 40);
      await page.touchscreen.touchEnd();
    });
    expect((await picked())[1]).toBeLessThan(-0.2);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.width);
  });
});
