import { openDawnPage } from "../../test/support/dawn-page.js";
import { MODELLED_GPUS, pretendHardware } from "../../test/support/pretend.js";
import { openPage } from "../../tools/chrome.js";
import * as format from "../format.js";

/** Each is [name, call, size, the calls of "auto" before it is timed]. */
const CASES = [
  ["1,000 circles, 1e-4", "circles", 1000, 12],
  ["8,000 circles, 1e-4", "circles", 8000, 9],
  ["30,000 circles, 1e-4", "circles", 30_000, 2],
  ["3,000 placed bubbles, 1e-3", "bubbles", 3000, 9],
  ["Nyström, 25 circles, 1e-4", "nystrom", 25, 12],
  ["a frame of 3,000 round bubbles", "round", 3000, 12],
  ["a frame of 200 soft bubbles", "soft", 200, 12],
  ["a field of 512 × 512 points", "field", 512, 9],
];

/** In the page: the least of two times on each backend, and the backend on which "auto" has settled. */
async function timeCase(kind, size, callsBefore) {
  const { heleshaw } = window;
  window.engine ??= await heleshaw.createEngine({ threads: 1, device: await window.keptDevice() });
  const { engine } = window;
  const sceneOf = (layout, more) => heleshaw.generate({ layout, count: size, geometry: "channel", ...more });
  const { drag, ...stream } = ["round", "soft"].includes(kind) ? sceneOf("stream", { fill: 0.2 }) : {};
  const subject = await {
    circles: () => sceneOf("sunflower"),
    nystrom: () => sceneOf("sunflower"),
    bubbles: () => sceneOf("cloud", { fill: 0.2 }),
    round: () => engine.move({ ...stream, drag }, { tolerance: 1e-2, duration: 3 * drag, backend: "cpu" }),
    soft: () =>
      engine.move({ ...stream, tension: drag * drag }, { tolerance: 1e-2, duration: 3 * drag, backend: "cpu" }),
    field: () => engine.solve(heleshaw.generate({ layout: "grid", count: 100 }), { tolerance: 1e-3, backend: "cpu" }),
  }[kind]();
  async function call(backend) {
    const solving = {
      tolerance: kind === "bubbles" ? 1e-3 : 1e-4,
      method: kind === "nystrom" ? kind : "auto",
      backend,
    };
    const { diagnostics } = await (drag
      ? engine.move(subject, { duration: drag / 10, backend })
      : kind === "field"
        ? engine.sample(subject, { grid: { ...subject.window(), columns: size, rows: size }, backend })
        : engine.solve(subject, solving));
    return diagnostics;
  }
  const backends = [];
  while (backends.length <= callsBefore) {
    const { backend, auto } = await call("auto");
    if (!/not yet/.test(auto.reason)) backends.push(backend);
    await window.untilCompiled();
  }
  const least = async (backend) => Math.min((await call(backend)).seconds, (await call(backend)).seconds);
  return { backends, cpu: await least("cpu"), gpu: await least("gpu") };
}

/** The choices of "auto" on modelled devices. The shaders run in software, and the page's clock follows the model. */
export async function auto({ browser, server }) {
  const rows = [];
  for (const [device, model] of Object.entries(MODELLED_GPUS)) {
    const driver = process.env.GPU_DRIVER;
    const page = await (driver
      ? openDawnPage(driver, "/test/support/page.js")
      : openPage(browser, `${server.url}test/support/page.html`));
    await page.evaluate(pretendHardware, model);
    for (const [name, ...given] of CASES) rows.push({ device, name, ...(await page.evaluate(timeCase, ...given)) });
    await page.close();
  }
  const milliseconds = (seconds) => `${format.count(Math.round(1000 * seconds))} ms`;
  const table = format.table(rows, {
    device: (row) => row.device,
    call: (row) => row.name,
    CPU: (row) => milliseconds(row.cpu),
    "GPU, modelled": (row) => milliseconds(row.gpu),
    choices: (row) => row.backends.map((backend) => backend[0]).join(""),
    "against the quicker": (row) => format.ratio(row[row.backends.at(-1)] / Math.min(row.cpu, row.gpu)),
  });
  return { data: rows, tables: [table] };
}
