// What real apps do to a viewer: hide it, wrap it, replace it, and change its scene.
import { beforeEach, describe, expect, test } from "vitest";
import { useChrome } from "../support/fixtures.js";
import { survey } from "../support/pixels.js";
import { BROWSER } from "../support/tags.js";

const chrome = useChrome({ path: "test/support/view.html" });
const LONG_POLL = { timeout: 30_000 };

/** In the page. */
async function prepare() {
  for (const viewer of window.viewers ?? []) viewer.dispose();
  document.body.innerHTML = '<canvas style="position: fixed; inset: 0; width: 600px; height: 400px"></canvas>';
  const engine = window.engine ?? (await window.view.createWorkerEngine({ threads: 1 }));
  const scene = { geometry: "channel", bubbles: [{ centroid: [0, 0.1], area: 0.5 }] };
  const appearance = { engine, tracers: false, streamlines: false, legend: false };
  Object.assign(window, {
    engine,
    scene,
    flow: await engine.solve(scene),
    viewers: [],
    viewerOn(canvas = document.querySelector("canvas"), options = {}) {
      window.viewers.push(window.view.createViewer(canvas, { ...appearance, ...options }));
      return window.viewers.at(-1);
    },
    async nextFrames() {
      for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
    },
  });
}

describe("a viewer", BROWSER, () => {
  let page;
  beforeEach(async () => {
    page = chrome.page;
    await page.setViewport({ width: 700, height: 400 });
    await page.evaluate(prepare);
  });
  const isDrawn = () => survey(page).then(({ bubble, fluid }) => bubble.fraction > 0.02 && fluid.fraction > 0.3);

  test.each([false, true])(
    "keeps its canvas's size when hidden and shown (hidden from the start: %s)",
    async (isHidden) => {
      const sizes = await page.evaluate(async (isHidden) => {
        document.body.innerHTML =
          '<div style="width: 680px"><canvas width="640" height="320"></canvas><canvas style="width: 100%"></canvas></div>';
        const [tab, canvases] = [document.querySelector("div"), [...document.querySelectorAll("canvas")]];
        tab.hidden = isHidden;
        const viewers = canvases.map((canvas) => window.viewerOn(canvas));
        for (const hidden of [isHidden, true, false]) {
          tab.hidden = hidden;
          for (const viewer of viewers) viewer.show(window.flow);
          await window.nextFrames();
          await viewers[0].snapshot();
        }
        return canvases.map(({ clientWidth, clientHeight }) => [clientWidth, clientHeight]);
      }, isHidden);
      expect(sizes).toEqual([
        [640, 320],
        [680, 340],
      ]);
      await expect.poll(isDrawn, LONG_POLL).toBe(true);
    },
  );

  test("works behind a Proxy that wraps all it can, as do flows, engines and options", async () => {
    const outcomes = await page.evaluate(async () => {
      const isPlain = (value) => /Object]|t Array]/.test(Object.prototype.toString.call(value));
      const wrap = (value) =>
        isPlain(value) ? new Proxy(value, { get: (...read) => wrap(Reflect.get(...read)) }) : value;
      const [engine, flow] = [wrap(window.engine), wrap(window.flow)];
      const viewer = wrap(window.view.createViewer(document.querySelector("canvas"), wrap({ engine, tracers: false })));
      window.viewers.push(viewer);
      const next = wrap(await engine.solve(wrap(window.scene), wrap({ start: flow })));
      viewer.show(wrap(next.withSpeed(3)));
      viewer.set(wrap({ legend: false }));
      viewer.fit(wrap({ x: [-1.5, 1.5], y: [-1, 1] }));
      await viewer.snapshot();
      const grid = { ...flow.window(), columns: 2, rows: 2 };
      const map = await engine.slitMap(wrap({ geometry: "channel", circles: flow.circleScene().circles, angles: [1] }));
      return [
        flow.bubbles.length,
        [viewer.window.y[1], viewer.frameRate >= 0, viewer.bubbleAt({ clientX: 300, clientY: 200 })],
        (await engine.sample(flow, wrap({ points: [0, 0.1] }))).bubble[0],
        (await engine.sample(flow, wrap({ grid }))).bubble.length,
        (await engine.streamlines(flow, wrap({ levels: [0.9], dividing: false, window: flow.window() }))).length,
        (await map.at(wrap([0, 0.9]))).length,
        window.heleshaw.toSvg(wrap([flow, next])).slice(0, 4),
      ];
    });
    expect(outcomes).toEqual([1, [1, true, 0], 0, 4, 1, 2, "<svg"]);
    await expect.poll(isDrawn, LONG_POLL).toBe(true);
  });

  test.each([0, 1])("goes on drawing when number %i of two on its canvas is disposed", async (disposed) => {
    await page.evaluate(async (disposed) => {
      const viewers = [];
      for (const _ of [0, 1]) {
        viewers.push(window.viewerOn());
        viewers.at(-1).show(window.flow);
        await viewers.at(-1).snapshot();
      }
      viewers[disposed].dispose();
      viewers[disposed].dispose();
      viewers[1 - disposed].set({ highlight: 0 });
    }, disposed);
    const isPicked = () => survey(page).then(({ picked, fluid }) => picked.fraction > 0.02 && fluid.fraction > 0.3);
    await expect.poll(isPicked, LONG_POLL).toBe(true);
  });

  test.each([
    ["another scene", [0.4, -0.2], false, false],
    ["another scene, solved from the last", [0.9, -0.2], true, false],
    ["a step of a drag", [0.1, 0.1], true, true],
  ])(
    "waiting for the field of %s at %j (with a start: %s) shows the old one: %s",
    async (_name, centroid, hasStart, isKept) => {
      await page.evaluate(
        async (centroid, hasStart) => {
          let isHeld = false;
          const held = new Promise((resolve) => Object.assign(window, { release: resolve }));
          const sample = (...given) => (isHeld ? held : Promise.resolve()).then(() => window.engine.sample(...given));
          const viewer = window.viewerOn(undefined, { engine: { sample } });
          viewer.show(window.flow);
          await viewer.snapshot();
          const next = await window.engine.solve(
            { ...window.scene, bubbles: [{ centroid, area: 0.5 }] },
            hasStart ? { start: window.flow } : {},
          );
          // A field of the old scene is under way as the new one is shown.
          viewer.fit();
          isHeld = true;
          viewer.show(next);
          await new Promise((resolve) => setTimeout(resolve, 500));
          await window.nextFrames();
        },
        centroid,
        hasStart,
      );
      expect(await isDrawn()).toBe(isKept);
      await page.evaluate(() => window.release());
      await expect.poll(isDrawn, LONG_POLL).toBe(true);
    },
  );

  test("draws a flow along y where its pixels are, between upright walls", async () => {
    const picked = await page.evaluate(async () => {
      const bubbles = [{ centroid: [250, 120], area: 3000 }];
      const viewer = window.viewerOn();
      viewer.show(
        await window.engine.solve({ geometry: "channel", speed: 3, walls: [150, 450], direction: "-y", bubbles }),
      );
      viewer.fit({ x: [0, 600], y: [0, 400] });
      await viewer.snapshot();
      return viewer.bubbleAt({ clientX: 250, clientY: 315 });
    });
    const { bubble, fluid } = await survey(page);
    expect([picked, bubble.middle, fluid.middle[0], fluid.box[0]]).toEqual([
      0,
      [expect.closeTo(250, -0.6), expect.closeTo(280, -0.6)],
      expect.closeTo(301, -1),
      expect.closeTo(300, -1),
    ]);
    expect(bubble.box[1] / bubble.box[0]).toBeCloseTo(2, 0);
  });
});
