import { expect, test } from "vitest";
import { toHash } from "../../demo/links.ts";
import { choose, numberOf, textOf, untilRefined } from "../../tools/demo-page.js";
import { describeDemo, LONG_POLL, STORED_LINKS } from "../support/demo.js";
import { DUMBBELL } from "../support/outlines.js";

describeDemo(
  ({ visit, openPair, save, picked, drag }) => {
    test("plays, pauses, drags, pins and links moving bubbles, and goes back to the steady ones", async () => {
      const page = await openPair();
      const saved = async () => JSON.parse(await save("save-scene", "scene.json"));
      const until = (read) => expect.poll(read, LONG_POLL);
      await page.click("#mode-moving");
      await until(() => numberOf(page, "bubbles")).toBe(600);
      await choose(page, "motion-source", "overtaking");
      await until(() => numberOf(page, "bubbles")).toBe(2);
      // With reduced motion it waits to be played.
      expect([await textOf(page, "play"), await numberOf(page, "time")]).toEqual(["Play", 0]);

      // The canvas is 480 pixels wide, and shows the period of 4.
      await drag([300, 210], [360, 280]);
      await until(async () => (await picked()).slice(0, 2)).toEqual([expect.closeTo(3, 2), expect.closeTo(-0.503, 2)]);
      await drag([360, 280], [170, 220]);
      await until(async () => (await picked())[0]).toBeCloseTo(1.82, 1);
      await page.click("#pin");
      await until(async () => (await picked()).slice(2)).toEqual([0, 0]);
      await choose(page, "law", "mobility");
      await choose(page, "law-slider", 0.25);
      await page.click("#play");
      await until(() => numberOf(page, "time")).toBeGreaterThan(0.2);
      await page.click("#play");
      await page.click("#add");
      await until(() => numberOf(page, "bubbles")).toBe(3);
      const scene = await saved();
      expect(scene).toMatchObject({ period: 4, mobility: 0.5, bubbles: [{}, { mobility: 0 }, {}] });
      expect(String(await save("save-svg", "flow.svg"))).toMatch(/class="pillar"/);

      await page.click("#link");
      await until(() => page.evaluate(() => location.hash.length)).toBeGreaterThan(200);
      await untilRefined(page, () => page.click("#mode-steady"));
      expect(await saved()).toMatchObject({ speed: 2, bubbles: [{ area: 0.3 }, { area: 0.3 }] });
      await page.evaluate(() => dispatchEvent(new Event("hashchange")));
      await until(() => numberOf(page, "bubbles")).toBe(3);
      expect(await saved()).toEqual(scene);
      expect(await page.$eval("#mode-moving", (input) => input.checked)).toBe(true);
    });

    test("releases the steady shapes, changes their tension, and makes them round again", async () => {
      const page = await openPair();
      const saved = async () => JSON.parse(await save("save-scene", "scene.json"));
      const lengthOf = ({ boundary }) => Math.max(...boundary.map(([x]) => x)) - Math.min(...boundary.map(([x]) => x));
      const until = (read) => expect.poll(read, LONG_POLL);
      await choose(page, "speed", 0.5, ["input"]);
      await until(() => numberOf(page, "speed-value")).toBeGreaterThan(4);
      await page.click("#release");
      await until(() => textOf(page, "law-value")).toBe("B = 0.1 × mean radius²");
      const released = await saved();
      const diameter = 2 * Math.sqrt(released.bubbles[0].area / Math.PI);
      expect(lengthOf(released.bubbles[0])).toBeGreaterThan(1.5 * diameter);

      await choose(page, "law-slider", 1);
      await page.click("#play");
      await until(() => numberOf(page, "time")).toBeGreaterThan(0.1);
      await page.click("#play");
      await page.focus("#flow");
      for (const key of ["n", "ArrowUp"]) await page.keyboard.press(key);
      await until(async () => (await picked())[1]).toBeGreaterThan(released.bubbles[0].centroid[1] + 0.05);
      const relaxed = await saved();
      expect([relaxed.tension / released.tension, lengthOf(relaxed.bubbles[0])]).toEqual([
        expect.closeTo(100, 6),
        expect.closeTo(diameter, 1),
      ]);

      await choose(page, "law", "mobility");
      await until(async () => (await saved()).bubbles.map(Object.keys)).toEqual(
        Array(2).fill(["id", "centroid", "area"]),
      );
      await untilRefined(page, () => page.click("#mode-steady"));
    });

    test("always splits under tension, keeps the switch for merging in links, and restarts", async () => {
      const page = await openPair();
      const saved = async () => JSON.parse(await save("save-scene", "scene.json"));
      const until = (read) => expect.poll(read, LONG_POLL);
      await page.click("#release");
      await until(() => textOf(page, "law-value")).toBe("B = 0.1 × mean radius²");
      const released = await saved();
      expect([released.split, released.merge]).toEqual([true, undefined]);
      await page.click("#merge");
      await page.click("#play");
      await until(() => numberOf(page, "time")).toBeGreaterThan(0);
      await page.click("#restart");
      await until(() => numberOf(page, "time")).toBe(0);
      const restarted = await saved();
      expect(restarted).toEqual({ ...released, merge: expect.closeTo(Math.sqrt(0.3 / Math.PI), 6) });

      await page.click("#link");
      await until(() => page.evaluate(() => location.hash.length)).toBeGreaterThan(200);
      await page.click("#merge");
      await until(async () => (await saved()).merge).toBeUndefined();
      await page.evaluate(() => dispatchEvent(new Event("hashchange")));
      await until(() => page.$eval("#merge", (input) => input.checked)).toBe(true);
      expect((await saved()).merge).toBe(restarted.merge);
      await untilRefined(page, () => page.click("#mode-steady"));
    });

    test("hands the selection to the larger part of a split, which can then be deleted", async () => {
      const page = await openPair();
      const saved = async () => JSON.parse(await save("save-scene", "scene.json"));
      const until = (read) => expect.poll(read, LONG_POLL);
      await page.evaluate((hash) => location.assign(hash), await toHash({ scene: DUMBBELL }));
      await until(() => numberOf(page, "bubbles")).toBe(1);
      await page.focus("#flow");
      for (const key of ["n", "Space"]) await page.keyboard.press(key);
      await until(() => numberOf(page, "bubbles")).toBe(2);
      await page.keyboard.press("Space");
      const [smaller, larger] = (await saved()).bubbles.sort((a, b) => a.area - b.area);
      expect(await textOf(page, "picked")).toMatch(`bubble ${larger.id} `);
      await page.click("#delete");
      await until(saved).toMatchObject({ nextId: 3, bubbles: [{ id: smaller.id }] });
      await page.click("#restart");
      await until(saved).toMatchObject({ time: 0, bubbles: [{ id: 0 }] });
      expect(await textOf(page, "message")).toBe("");
      await untilRefined(page, () => page.click("#mode-steady"));
    });

    test("takes keys while a moving bubble is held, and resizes it with Shift and the wheel", async () => {
      const page = await visit(STORED_LINKS.scene);
      const area = async () => JSON.parse(await save("save-scene", "scene.json")).bubbles[1].area;
      const until = (read) => expect.poll(read, LONG_POLL);
      await page.click("#mode-moving");
      await until(() => numberOf(page, "bubbles")).toBe(600);
      await choose(page, "motion-source", "overtaking");
      await until(() => numberOf(page, "bubbles")).toBe(2);
      const before = await area();

      await page.mouse.move(300, 210);
      await page.mouse.down();
      await page.mouse.move(360, 280);
      await page.keyboard.press("a");
      await until(() => numberOf(page, "bubbles")).toBe(3);
      await page.mouse.up();
      await page.keyboard.down("Shift");
      await page.mouse.wheel({ deltaY: 100 });
      await page.keyboard.up("Shift");
      await until(area).toBeCloseTo(before / 1.25, 12);
      await untilRefined(page, () => page.click("#mode-steady"));
      expect(await textOf(page, "picked")).toBe("none");
    });
  },
  ["none"],
);
