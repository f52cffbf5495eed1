import { PNG } from "pngjs";
import { describe, expect, test } from "vitest";
import { generate } from "../../src/index.ts";
import { openPage } from "../../tools/chrome.js";
import { watchWebGl } from "../../tools/demo-page.js";
import { dragAlongLane } from "../support/drags.js";
import { useChrome } from "../support/fixtures.js";
import { survey } from "../support/pixels.js";
import { BROWSER } from "../support/tags.js";

const chrome = useChrome({ path: "test/support/view.html" });
const LONG_POLL = { timeout: 30_000 };

describe("the worker engine", BROWSER, () => {
  test("answers every call as the engine in the page does", async () => {
    const [remote, local] = await chrome.page.evaluate(async () => {
      const scene = { ...window.heleshaw.preset("half-plane-schematic"), probes: [[3, 1]] };
      const outcomes = [];
      for (const engine of [await window.view.createWorkerEngine(), await window.heleshaw.createEngine()]) {
        const flow = await engine.solve(scene);
        const fractions = [];
        const next = await engine.solve(
          { ...scene, speed: 3 },
          { start: flow, onProgress: ({ fraction }) => fractions.push(fraction) },
        );
        // More flows than the worker holds, so that the first has to be sent again.
        for (const speed of [4, 5, 6, 7]) await engine.solve({ ...scene, speed });
        const map = await engine.slitMap({ geometry: "channel", circles: scene.circles, angles: 1 });
        const refusal = await engine
          .solve({ geometry: "half-plane", bubbles: [{ centroid: [0, 0.01], area: 1 }] })
          .catch((error) => error);
        outcomes.push([
          [flow.probes, next.bubbles, fractions.at(-1), [...(await map.at([0, 0.5]))]],
          [...(await engine.sample(flow.withSpeed(3), { points: [0, 2] })).velocity],
          (await engine.streamlines(flow, { count: 3 })).map(({ points }) => points.length),
          [refusal instanceof window.heleshaw.LayoutError, refusal.bubbles],
        ]);
        engine.dispose();
      }
      return outcomes;
    });
    expect(remote).toEqual(local);
    expect(remote.at(-1)).toEqual([true, [0]]);
  });

  test("lets the newest solve win, and leaves the page free meanwhile", async () => {
    const outcomes = await chrome.page.evaluate(async () => {
      const engine = await window.view.createWorkerEngine();
      const large = window.heleshaw.generate({ layout: "sunflower", count: 30_000 });
      const solve = (scene, options) =>
        engine.solve(scene, options).then(
          ({ areas }) => areas.length,
          ({ name }) => name,
        );
      let running;
      await new Promise((onProgress) => {
        running = solve(large, { onProgress });
      });
      const all = await Promise.all([running, solve(large), solve({ geometry: "free-space" })]);
      all.push(await solve(large, { signal: AbortSignal.timeout(20) }));
      engine.dispose();
      return [...all, await engine.solve(large).catch(({ reason }) => reason)];
    });
    expect(outcomes).toEqual(["AbortError", "AbortError", 1, "TimeoutError", "disposed"]);
  });

  test("fails the call of a worker that dies, and starts another for the next", async () => {
    const page = await openPage(chrome.browser, chrome.page.url());
    await page.evaluate(async () => {
      window.engine = await window.view.createWorkerEngine({ threads: 1 });
      window.flow = await window.engine.solve({ geometry: "free-space" });
      window.pending = window.engine
        .solve(window.heleshaw.generate({ layout: "sunflower", count: 100_000 }))
        .catch(({ reason }) => reason);
    });
    await page
      .workers()[0]
      .evaluate(() => self.close())
      .catch(() => {});
    expect(await page.evaluate(() => window.pending)).toBe("worker");
    expect(
      await page.evaluate(async () => (await window.engine.sample(window.flow, { points: [2, 0] })).velocity[0]),
    ).toBeCloseTo(1.25, 9);
    await page.close();
  });
});

describe("the viewer", BROWSER, () => {
  async function showLoneBubble(deviceScaleFactor = 1) {
    const page = await openPage(chrome.browser, "about:blank", { width: 600, height: 400, deviceScaleFactor });
    await page.evaluateOnNewDocument(watchWebGl);
    await page.goto(chrome.page.url());
    await page.evaluate(async () => {
      window.engine = await window.heleshaw.createEngine();
      window.viewer = window.view.createViewer(document.querySelector("canvas"), {
        engine: window.engine,
        tracers: false,
        streamlines: false,
        legend: false,
      });
      window.viewer.show(await window.engine.solve({ geometry: "free-space" }));
      window.viewer.fit({ x: [-3, 3], y: [-2, 2] });
      // The first frame reports the canvas's size, which requests a coarse field.
      for (let frame = 0; frame < 2; frame++) await new Promise(requestAnimationFrame);
      await window.viewer.snapshot();
    });
    return page;
  }

  test("draws a bubble to scale in device pixels, and pans and zooms", async () => {
    const page = await showLoneBubble(2);
    expect(await page.$eval("canvas", ({ width }) => width)).toBe(1200);
    expect((await survey(page)).bubble.box).toEqual([expect.closeTo(396, -1.2), expect.closeTo(396, -1.2)]);
    await page.mouse.move(100, 100);
    await page.mouse.down();
    await page.mouse.move(150, 120);
    await page.mouse.up();
    await page.mouse.move(350, 220);
    await page.mouse.wheel({ deltaY: 2000 });
    await expect.poll(async () => (await survey(page)).bubble.box[0], LONG_POLL).toBeLessThan(100);
    expect((await survey(page)).bubble.middle).toEqual([expect.closeTo(700, -0.6), expect.closeTo(440, -0.6)]);
    expect(
      await page.evaluate(() => [350, 500].map((clientX) => window.viewer.bubbleAt({ clientX, clientY: 220 }))),
    ).toEqual([0, -1]);
    expect(page.problems).toEqual([]);
    await page.close();
  });

  test("draws again after its WebGL context is lost and restored", async () => {
    const page = await showLoneBubble();
    const before = await survey(page);
    await page.$eval("canvas", async (canvas) => {
      const extension = canvas.getContext("webgl").getExtension("WEBGL_lose_context");
      const next = (type) =>
        new Promise((resolve) => canvas.addEventListener(type, () => setTimeout(resolve), { once: true }));
      extension.loseContext();
      window.viewer.fit({ x: [-3, 3], y: [-2, 2] });
      await next("webglcontextlost");
      extension.restoreContext();
      await next("webglcontextrestored");
      await window.viewer.snapshot();
    });
    expect(await survey(page)).toEqual(before);
    expect(page.problems.filter((problem) => !/CONTEXT_LOST/.test(problem))).toEqual([]);
    await page.close();
  });

  test("sketches a scene without a solve or a sample", async () => {
    const page = await showLoneBubble();
    const samples = await page.evaluate(async () => {
      let samples = 0;
      window.engine.sample = () => samples++;
      window.viewer.sketch({ geometry: "free-space", speed: 5, bubbles: [{ centroid: [0.5, 0], area: Math.PI }] });
      await window.viewer.snapshot();
      return samples;
    });
    const { bubble, fluid } = await survey(page);
    expect([samples, fluid.fraction < 0.01]).toEqual([0, true]);
    expect([...bubble.box, bubble.middle[0]]).toEqual([400, 100, 350].map((pixels) => expect.closeTo(pixels, -1)));
    await page.close();
  });

  test("updates only what a local step changed, and shows what a new viewer would", async () => {
    const page = await showLoneBubble();
    const scenes = [0, 2, 4].map(dragAlongLane(generate({ layout: "cloud", count: 3000, fill: 0.12 }), 1000, 4));
    const counts = await page.evaluate(async (scenes) => {
      const { engine, viewer } = window;
      const [x, y] = scenes[0].bubbles[0].centroid;
      const frames = async () => {
        for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
      };
      window.flow = await engine.solve(scenes[0], { tolerance: 1e-3 });
      viewer.show(window.flow);
      viewer.fit({ x: [x - 24, x + 24], y: [y - 16, y + 16] });
      await viewer.snapshot();
      // Without the idle timer, no mesh is rebuilt in full.
      window.setTimeout = () => 0;
      const [points, { sample }] = [[], engine];
      engine.sample = (flow, options) => {
        points.push(options.points ? options.points.length / 2 : Infinity);
        window.sampling = sample(flow, options);
        return window.sampling;
      };
      window.uploads = 0;
      for (const scene of scenes.slice(1)) {
        window.flow = await engine.solve(scene, { start: window.flow, steps: 1, tolerance: 2e-2 });
        viewer.show(window.flow);
        await frames();
        await window.sampling;
        await frames();
      }
      return { points, uploads: window.uploads };
    }, scenes);
    // The field's vertices, once a step.
    expect(counts).toEqual({ points: [0, 1].map(() => expect.toSatisfy((count) => count < 5000)), uploads: 2 });
    const updated = PNG.sync.read(Buffer.from(await page.screenshot()));
    await page.evaluate(async () => {
      const shown = window.viewer.window;
      const options = {
        engine: await window.heleshaw.createEngine(),
        tracers: false,
        streamlines: false,
        legend: false,
      };
      window.viewer.dispose();
      const viewer = window.view.createViewer(document.querySelector("canvas"), options);
      viewer.show(window.flow);
      viewer.fit(shown);
      await viewer.snapshot();
    });
    const fresh = PNG.sync.read(Buffer.from(await page.screenshot()));
    expect(fresh.data.filter((value, i) => Math.abs(value - updated.data[i]) > 60).length).toBeLessThan(10);
    await page.close();
  });

  test("makes no WebGL object for a new flow, and frees all at the end", async () => {
    const page = await showLoneBubble();
    const counts = await page.evaluate(async () => {
      const counts = [window.webGlUse().objects];
      for (let count = 1; count < 20; count++) {
        window.viewer.show(
          await window.engine.solve(window.heleshaw.generate({ layout: "lattice", count }), { tolerance: 1e-3 }),
        );
        await window.viewer.snapshot();
      }
      counts.push(window.webGlUse().objects);
      window.viewer.dispose();
      return [...counts, window.webGlUse().bytes];
    });
    expect(counts).toEqual([counts[0], counts[0], 0]);
    await page.close();
  });
});
