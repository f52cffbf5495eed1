import { expect, test } from "vitest";
import { generate } from "../../../src/index.ts";
import { useChrome } from "../../support/fixtures.js";
import { pretendHardware, QUICK_GPU, SLOW_GPU } from "../../support/pretend.js";
import { BROWSER } from "../../support/tags.js";

const chrome = useChrome();

/** In the page: the backend of each of nine frames, on a new engine. */
async function backendsOf(scene, pretence) {
  Object.assign(window.pretence, pretence);
  const engine = await window.heleshaw.createEngine({ threads: 1, device: await window.keptDevice() });
  const backends = [];
  for (let state = scene; backends.length < 9; ) {
    state = await engine.move(state, { duration: scene.drag / 10, tolerance: 1e-2 });
    backends.push(state.diagnostics.backend);
    await window.untilCompiled();
  }
  engine.dispose();
  return backends.join(" ");
}

test.each([
  ["quick", QUICK_GPU, /^cpu .* gpu gpu$/],
  ["slow", SLOW_GPU, /^cpu .* cpu cpu cpu$/],
])("auto settles on the right backend with a %s GPU", BROWSER, async (_name, pretence, backends) => {
  if (!(await chrome.page.evaluate(() => window.pretence))) await chrome.page.evaluate(pretendHardware, {});
  const scene = generate({ layout: "stream", count: 5000, fill: 0.2 });
  expect(await chrome.page.evaluate(backendsOf, scene, pretence)).toMatch(backends);
});
