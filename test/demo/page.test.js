import { expect, test } from "vitest";
import { choose, numberOf, textOf, untilRefined } from "../../tools/demo-page.js";
import { describeDemo, LONG_POLL, STORED_LINKS } from "../support/demo.js";
import { survey } from "../support/pixels.js";

describeDemo(({ adapter, visit, openPair, selectInPair, picked }) => {
  test("opens on a large array that moves, and says what it runs on", async () => {
    // In a lower window the outlines would take much of these small bubbles.
    const page = await visit("", { width: 780, height: 900 }, "no-preference");
    expect(await numberOf(page, "bubbles")).toBe(1000);
    await expect.poll(async () => (await survey(page)).fluid.fraction, LONG_POLL).toBeGreaterThan(0.3);
    expect((await survey(page)).bubble.fraction).toBeCloseTo(0.17, 1);
    await expect.poll(() => numberOf(page, "rate"), LONG_POLL).toBeGreaterThan(0);
    await expect
      .poll(() => textOf(page, "webgpu"), LONG_POLL)
      .toMatch(adapter === "none" ? /Running on the CPU.*no (adapter|WebGPU)/ : /swiftshader \(software\)/);
  });

  test("does not animate if the user prefers reduced motion, and labels every control", async () => {
    const page = await visit(STORED_LINKS.scene);
    await expect.poll(() => textOf(page, "rate"), LONG_POLL).toBe("still");
    const unlabelled = await page.$$eval("button, input, select, textarea, canvas, progress", (controls) =>
      controls
        .filter((control) => !control.ariaLabel && !control.labels?.length && !control.textContent.trim())
        .map(({ id }) => id),
    );
    expect(unlabelled).toEqual([]);
  });

  test("changes U with no solve and no upload, and the bubbles stretch", async () => {
    const [page, shown] = await selectInPair();
    const before = shown.picked.box;
    await expect.poll(() => textOf(page, "rate"), LONG_POLL).toBe("still");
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
    const page = await openPair();
    await untilRefined(page, () => choose(page, "source", "channel-schematic"));
    await untilRefined(page, () => page.click('input[value="free-space"]'));
    expect(await numberOf(page, "bubbles")).toBe(6);
    await untilRefined(page, () => page.click('input[value="half-plane"]'));
    await untilRefined(page, () => choose(page, "method", "nystrom"));
    expect(await textOf(page, "adapter")).toMatch(/^Nyström on the CPU/);
    if (adapter === "none")
      return expect(await page.$eval("#backend", ({ options }) => options[1].disabled)).toBe(true);
    await untilRefined(page, () => choose(page, "backend", "gpu"));
    expect(await textOf(page, "adapter")).toMatch(/^Nyström on WebGPU: google swiftshader/);
  });
});
