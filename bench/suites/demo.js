import { setTimeout as pause } from "node:timers/promises";
import { choose, numberOf, openDemo, serveDemo, untilRefined } from "../../tools/demo-page.js";
import * as format from "../format.js";
import { GEOMETRIES } from "../solves.js";
import { summarize } from "../timing.js";

const VIEWPORT = { width: 1280, height: 800 };
const SLIDER_FRAMES = 60;
const EDITS = 1000;
/** More than the history keeps, so that it is full before memory is first read. */
const WARM_UP_EDITS = 200;

/** In the page: moves the slider once a frame. Returns the seconds that each frame's scripts took, and in all. */
async function moveSlider(frames) {
  const [slider, request, busy] = [document.getElementById("speed"), requestAnimationFrame, []];
  function timed(work) {
    const began = performance.now();
    work();
    busy[busy.length - 1] += (performance.now() - began) / 1000;
  }
  window.requestAnimationFrame = (callback) => request((time) => timed(() => callback(time)));
  const began = performance.now();
  for (let frame = 0; frame < frames; frame++) {
    busy.push(0);
    slider.value = 0.2 + 0.1 * Math.sin(frame);
    timed(() => slider.dispatchEvent(new Event("input")));
    await new Promise(request);
  }
  window.requestAnimationFrame = request;
  return { busy, seconds: (performance.now() - began) / 1000 };
}

async function frameRate(page) {
  await pause(5000);
  return numberOf(page, "rate");
}

async function frames(page) {
  const rates = [await frameRate(page)];
  await untilRefined(page, () => choose(page, "count", 10_000));
  rates.push(await frameRate(page));
  const before = await numberOf(page, "solutions");
  const { busy, seconds } = await page.evaluate(moveSlider, SLIDER_FRAMES);
  const solves = (await numberOf(page, "solutions")) - before;
  await page.close();
  return { rates, slider: { busy: summarize(busy), rate: SLIDER_FRAMES / seconds, solves } };
}

/** In the page: seconds from asking for a count until its bubbles are first drawn, and until they have a flow. */
async function timeOpening(count) {
  const [input, readout] = ["count", "bubbles"].map((id) => document.getElementById(id));
  const [began, times, gl] = [performance.now(), {}, WebGLRenderingContext.prototype];
  const { drawArrays } = gl;
  gl.drawArrays = function (mode, first, points) {
    drawArrays.call(this, mode, first, points);
    if (points < count / 2 || times.picture) return;
    this.finish();
    times.picture = (performance.now() - began) / 1000;
  };
  input.value = count;
  input.dispatchEvent(new Event("change"));
  while (readout.textContent !== count.toLocaleString("en") || !times.picture)
    await new Promise((resolve) => setTimeout(resolve, 20));
  return { ...times, flow: (performance.now() - began) / 1000 };
}

async function opening(page) {
  const times = await page.evaluate(timeOpening, 100_000);
  await page.close();
  return times;
}

/** In the page: moves, resizes, adds and deletes by keyboard, each after the last has been shown. */
async function edit(count) {
  const keys = ["ArrowUp", "ArrowDown", "-", "+", "a", "Delete"];
  const [canvas, solutions] = ["flow", "solutions"].map((id) => document.getElementById(id));
  const press = (key) => canvas.dispatchEvent(new KeyboardEvent("keydown", { key, cancelable: true }));
  for (let i = 0; i < count; i++) {
    const before = solutions.textContent;
    if (i === 0 || keys[i % keys.length] === "ArrowUp") press("n");
    press(keys[i % keys.length]);
    while (solutions.textContent === before) await new Promise((resolve) => setTimeout(resolve));
  }
}

/** The JavaScript heaps of the page and its workers with their buffers, and what WebGL holds. */
async function memoryOf(page) {
  await pause(2000);
  let bytes = 0;
  for (const session of [await page.createCDPSession(), ...page.workers().map(({ client }) => client)]) {
    await session.send("HeapProfiler.collectGarbage");
    const { usedSize, backingStorageSize } = await session.send("Runtime.getHeapUsage");
    bytes += usedSize + backingStorageSize;
  }
  return { bytes, webGl: await page.evaluate(() => window.webGlUse()) };
}

async function memory(page) {
  await untilRefined(page, () => choose(page, "count", 100));
  await page.evaluate(edit, WARM_UP_EDITS);
  const rows = [{ edits: 0, ...(await memoryOf(page)) }];
  for (const edits of [EDITS / 2, EDITS]) {
    await page.evaluate(edit, EDITS / 2);
    rows.push({ edits, ...(await memoryOf(page)) });
  }
  await page.close();
  return rows;
}

/** Solutions a second in a drag, the cost of a frame, and memory over many edits. */
export async function demo({ chrome, browser }) {
  const drags = [];
  for (const count of [1000, 10_000, 100_000]) {
    for (const geometry of GEOMETRIES) {
      drags.push({ count, geometry, ...(await chrome("dragRate", { layout: "cloud", count, geometry, speed: 2 }, 2)) });
    }
  }
  // A thread that waits on shared memory cannot be asked for the size of its heap.
  const server = await serveDemo({ isolated: false });
  const { rates, slider } = await frames(await openDemo(browser, server.url, VIEWPORT, "no-preference"));
  const uses = await memory(await openDemo(browser, server.url, VIEWPORT, "reduce"));
  await server.close();
  const threaded = await serveDemo();
  const opened = await opening(await openDemo(browser, threaded.url, VIEWPORT, "reduce"));
  await threaded.close();
  const tables = [
    format.table(drags, {
      bubbles: (row) => format.count(row.count),
      geometry: (row) => row.geometry,
      "solutions a second": (row) => format.number(row.rate),
      "worst error": (row) => format.error(row.error),
    }),
    format.table([slider], {
      "frames a second, 1,000": () => rates[0],
      "frames a second, 10,000": () => rates[1],
      "with the U slider": (row) => format.number(row.rate, 2),
      "its scripts, a frame": (row) => format.time(row.busy),
      "its solves": (row) => row.solves,
    }),
    format.table([opened], {
      "first picture of 100,000, s": (row) => format.number(row.picture, 2),
      "first flow, s": (row) => format.number(row.flow, 2),
    }),
    format.table(uses, {
      edits: (row) => format.count(row.edits),
      "JavaScript MB": (row) => format.megabytes(row.bytes),
      "WebGL buffers MB": (row) => format.megabytes(row.webGl.bytes),
      "WebGL objects": (row) => row.webGl.objects,
    }),
  ];
  return { data: { drags, rates, slider, opened, uses }, tables };
}
