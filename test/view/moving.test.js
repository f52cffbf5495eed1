import { PNG } from "pngjs";
import { describe, expect, test } from "vitest";
import { useChrome } from "../support/fixtures.js";
import { sampled, TOO_WIDE } from "../support/outlines.js";
import { round } from "../support/rounds.js";
import { BROWSER } from "../support/tags.js";

const chrome = useChrome({ path: "test/support/view.html" });
const SCENE = {
  geometry: "channel",
  period: 3,
  drag: 0.2,
  bubbles: [round(0.5, 0.3, 0.4), round(2, -0.4, 0.2), round(1.5, 0.7, 0.15, 0)],
};

describe("moving bubbles", BROWSER, () => {
  test("get the same answers from the worker engine as from the one in the page", async () => {
    const [remote, local] = await chrome.page.evaluate(async (scene) => {
      const outcomes = [];
      for (const engine of [await window.view.createWorkerEngine(), await window.heleshaw.createEngine()]) {
        const state = await engine.move(new Proxy(await engine.move(scene), {}), { duration: 1 });
        const refusal = await engine.move({ ...scene, period: 0.5 }).catch((error) => error);
        outcomes.push([
          [state.time, state.bubbles, state.contacts, refusal.item],
          [...(await engine.sample(state, { points: [0, -0.9] })).velocity],
          (await engine.streamlines(state, { count: 2 })).map(({ points }) => points.length),
        ]);
        engine.dispose();
      }
      return outcomes;
    }, SCENE);
    expect(remote).toEqual(local);
  });

  test("that deform are drawn and picked by their outlines, and a pinch-off keeps its fields in the worker", async () => {
    const crescent = sampled(32, (t) => [1 + 0.3 * Math.cos(t) + 0.5 * Math.sin(t) ** 2, 0.8 * Math.sin(t)]);
    const places = [
      [200, 200],
      [300, 60],
      [300, 200],
    ];
    const { picture, picks, error } = await chrome.page.evaluate(
      async (scene, places, tooWide) => {
        const engine = await window.view.createWorkerEngine();
        const canvas = document.querySelector("canvas").cloneNode();
        document.body.prepend(canvas);
        const viewer = window.view.createViewer(canvas, {
          engine,
          color: "none",
          streamlines: false,
          legend: false,
          tracers: false,
        });
        viewer.show(await engine.move(scene, { tolerance: 1e-3 }));
        viewer.fit({ x: [0, 3], y: [-1, 1] });
        const picture = [...new Uint8Array(await (await viewer.snapshot()).arrayBuffer())];
        const picks = places.map(([clientX, clientY]) => viewer.bubbleAt({ clientX, clientY }));
        const thrown = await engine.move(tooWide, { duration: 3, tolerance: 1e-2 }).catch((failure) => failure);
        viewer.dispose();
        canvas.remove();
        engine.dispose();
        return { picture, picks, error: { ...thrown, isNamed: thrown instanceof window.heleshaw.ShapeError } };
      },
      { geometry: "channel", tension: 0.1, bubbles: [{ boundary: crescent }] },
      places,
      TOO_WIDE,
    );
    const { data, width } = PNG.sync.read(Buffer.from(picture));
    expect(places.map(([x, y]) => data[4 * (y * width + x)] > 100)).toEqual([true, true, false]);
    expect([picks, error]).toMatchObject([[0, 0, -1], { isNamed: true, bubble: 0, time: expect.closeTo(1.8, 1) }]);
  });

  test("keep their highlight, and are picked where they are drawn, when their order and number change", async () => {
    const { picks, picture, ids, events } = await chrome.page.evaluate(
      async (scene) => {
        let now = performance.now();
        performance.now = () => now;
        const engine = await window.view.createWorkerEngine();
        const canvas = document.querySelector("canvas").cloneNode();
        document.body.prepend(canvas);
        const plain = { color: "none", streamlines: false, legend: false, tracers: false };
        const viewer = window.view.createViewer(canvas, { engine, frame: "fixed", highlight: 0, ...plain });
        viewer.show(await engine.move(scene, { tolerance: 1e-2 }));
        viewer.fit({ x: [0, 3], y: [-1, 1] });
        const bubbles = [{ centroid: [1, -0.6], area: 0.1 }, ...scene.bubbles.toReversed()];
        const state = await engine.move({ ...scene, bubbles }, { duration: 1, tolerance: 1e-2 });
        now += 500;
        viewer.show(state);
        await new Promise(requestAnimationFrame);
        const picture = [...new Uint8Array(await (await fetch(canvas.toDataURL())).arrayBuffer())];
        const picks = [100, 240].map((clientX) => viewer.bubbleAt({ clientX, clientY: 140 }));
        delete performance.now;
        viewer.dispose();
        canvas.remove();
        engine.dispose();
        return { picks, picture, ids: state.ids, events: state.events };
      },
      {
        geometry: "channel",
        drag: 0.2,
        bubbles: [
          { id: "large", ...round(0.5, 0.3, 0.4) },
          { id: "small", ...round(1.2, 0.35, 0.2) },
        ],
      },
    );
    expect([ids, picks]).toEqual([
      [0, "small", "large"],
      [2, 1],
    ]);
    expect(events).toContainEqual(expect.objectContaining({ kind: "contact", from: ["small", "large"] }));
    // The highlight is a white rim, here at the large bubble's left end.
    const { data, width } = PNG.sync.read(Buffer.from(picture));
    expect(Math.min(...data.subarray(4 * (140 * width + 21)).subarray(0, 3))).toBeGreaterThan(240);
  });

  test("are drawn within the period by their speed, and are interpolated between states", async () => {
    const { picture, picks, progress } = await chrome.page.evaluate(async (scene) => {
      // The test owns the clock, so that a slow machine draws the same frames.
      let now = performance.now();
      performance.now = () => now;
      const engine = await window.heleshaw.createEngine();
      const viewer = window.view.createViewer(document.querySelector("canvas"), {
        frame: "fixed",
        legend: false,
        tracers: false,
      });
      const moved = scene.bubbles.map((bubble) => ({
        ...bubble,
        centroid: [bubble.centroid[0] + 30, bubble.centroid[1]],
      }));
      let state = await engine.move({ ...scene, bubbles: moved }, { tolerance: 1e-3 });
      viewer.show(state);
      viewer.fit({ x: [0, 3], y: [-1, 1] });
      const picture = [...new Uint8Array(await (await viewer.snapshot()).arrayBuffer())];
      const picks = [
        [100, 140],
        [400, 280],
        [300, 60],
        [300, 380],
      ].map(([clientX, clientY]) => viewer.bubbleAt({ clientX, clientY }));

      viewer.set({ frame: "moving", color: "none", streamlines: false });
      const [from, progress] = [viewer.window.x[0], []];
      now += 500;
      state = await engine.move(state, { duration: 0.5 });
      viewer.show(state);
      while (progress.at(-1) !== 1 && progress.length < 1000) {
        now += 115;
        await new Promise(requestAnimationFrame);
        progress.push(Number(((viewer.window.x[0] - from) / (0.5 * state.speed)).toFixed(9)));
      }
      delete performance.now;
      viewer.dispose();
      engine.dispose();
      return { picture, picks, progress };
    }, SCENE);
    const { data, width } = PNG.sync.read(Buffer.from(picture));
    const [fast, slow, pillar] = [
      [100, 140],
      [400, 280],
      [300, 60],
    ].map(([x, y]) => [...data.subarray(4 * (y * width + x)).subarray(0, 3)]);
    expect([
      fast[1] > 150 && fast[0] > 200,
      slow[1] < 120 && slow[0] > 120,
      Math.abs(pillar[0] - pillar[2]) < 40,
    ]).toEqual([true, true, true]);
    expect(picks).toEqual([0, 1, 2, -1]);
    // The interpolation lasts 1.15 times the interval between the states.
    expect(progress).toEqual([0.2, 0.4, 0.6, 0.8, 1]);
  });
});
