import { expect, test } from "vitest";
import { choose, numberOf, textOf, untilRefined } from "../../tools/demo-page.js";
import { describeDemo, LONG_POLL, STORED_LINKS } from "../support/demo.js";
import { pixelStatistics } from "../support/pixels.js";

describeDemo(({ visit, openPair, selectInPair, openFile, save, picked }) => {
  test("saves what it can open again, and pictures", async () => {
    const [page] = await selectInPair();
    await untilRefined(page, () => page.keyboard.press("ArrowDown"));
    const [scene, table, expected] = [
      await save("save-scene", "scene.json"),
      await save("save-csv", "bubbles.csv"),
      await picked(),
    ];
    expect(String(await save("save-svg", "flow.svg"))).toMatch(/^<svg.*class="streamlines".*class="bubbles"/s);
    expect(pixelStatistics(await save("save-png", "flow.png")).picked.fraction).toBeGreaterThan(0.01);
    for (const [name, contents] of [
      ["again.json", scene],
      ["again.csv", table],
    ]) {
      await untilRefined(page, () => choose(page, "count", 5));
      await openFile(name, contents);
      await page.focus("#flow");
      await page.keyboard.press("n");
      expect(await picked()).toEqual(expected);
    }
  });

  test("takes a dropped file, and shows a bad one's name as text without losing the scene", async () => {
    const page = await openPair();
    const drop = (text) =>
      page.evaluate((text) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.csv"));
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
      }, text);
    await drop("x;y;area\n0;0;<img src=x>");
    await expect.poll(() => textOf(page, "message"), LONG_POLL).toMatch(/Line 2, column area, is "<img src=x>"/);
    expect(await numberOf(page, "bubbles")).toBe(2);
    await untilRefined(page, () => drop("X;Y;Area\r\n0;0,5;0,1\r\n"));
    expect(await numberOf(page, "bubbles")).toBe(1);
  });

  test("asks for what a table in pixels does not say, and edits it in pixels", async () => {
    const page = await openPair();
    await page.evaluate(() => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File(["Area,X,Y,Slice\n310,40,52,1\n820,90,120,2\n312,42,50,2"], "<b>.csv"));
      dispatchEvent(new DragEvent("drop", { dataTransfer }));
    });
    const asked = () => page.$eval("#reading", (dialog) => (dialog.open ? dialog.textContent : ""));
    await expect.poll(asked, LONG_POLL).toMatch(/read <b>.csv.*2 frames: the column Slice/s);
    await page.type("#read-where", "Slice=2\n");
    await expect.poll(asked, LONG_POLL).toMatch(/where the walls are/);
    await page.select("#read-direction", "-y");
    await untilRefined(page, () => page.type("#read-walls", "0, 140\n"));
    await page.focus("#flow");
    await page.keyboard.press("n");
    expect(await picked()).toEqual([90, 120, 820]);
    await untilRefined(page, () => page.keyboard.press("ArrowRight"));
    expect(await picked()).toEqual([expect.closeTo(90 + 0.2 * Math.sqrt(820), 3), 120, 820]);
    expect(JSON.parse(await save("save-scene", "scene.json"))).toMatchObject({ walls: [0, 140], direction: "-y" });
  });

  test("ships the licences of its libraries, those of its worker and its kernels too", async () => {
    const text = await (await openPair()).evaluate(async () => (await fetch("bundled-licenses.md")).text());
    for (const name of ["regl", "wgsl-preprocessor", "assemblyscript", "heleshaw"])
      expect(text).toContain(`## ${name} `);
  });

  test("makes a link that restores an edited scene", async () => {
    const [page] = await selectInPair();
    await untilRefined(page, () => page.keyboard.press("ArrowLeft"));
    const expected = await picked();
    await page.click("#link");
    await expect.poll(() => textOf(page, "message"), LONG_POLL).toMatch(/link to this scene/);
    const hash = await page.evaluate(() => location.hash);
    const restored = await visit(hash);
    await restored.focus("#flow");
    await restored.keyboard.press("n");
    expect(await picked()).toEqual(expected.map((value) => expect.closeTo(value, 9)));
  });

  test("opens a stored link to a generated scene, and survives a damaged one", async () => {
    const page = await visit(STORED_LINKS.recipe);
    await page.focus("#flow");
    await page.keyboard.press("n");
    expect([await numberOf(page, "bubbles"), await numberOf(page, "speed-value"), ...(await picked())]).toEqual([
      30, 3, -1.41736, 0.969544, 0.457178,
    ]);
    await page.evaluate((hash) => Object.assign(location, { hash }).href, STORED_LINKS.scene.slice(0, 40));
    await expect.poll(() => textOf(page, "message"), LONG_POLL).toMatch(/cut short/);
    expect(await numberOf(page, "bubbles")).toBe(30);
  });
});
