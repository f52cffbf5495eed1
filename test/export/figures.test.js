import { expect, test } from "vitest";
import { preset, toSvg } from "../../src/index.ts";
import { useChrome, useEngine } from "../support/fixtures.js";
import { BROWSER } from "../support/tags.js";

const [node, chrome] = [useEngine(), useChrome()];

/** What a browser makes of the figure. */
function render(svg) {
  return chrome.page.evaluate((source) => {
    const parsed = new DOMParser().parseFromString(source, "image/svg+xml");
    document.body.replaceChildren(parsed.documentElement);
    const all = (selector) => [...document.body.querySelectorAll(selector)];
    return {
      errors: all("parsererror, script").length,
      texts: all("text").map((text) => text.textContent),
      boxes: all(".bubbles")
        .map((path) => path.getBBox())
        .map(({ width, height }) => [width, height]),
      shapes: all(".bubbles").map((path) => path.getAttribute("d").match(/M/g)?.length ?? 0),
      lines: all(".streamlines, .dividing").length,
    };
  }, svg);
}

test("axes are equal, so an ellipse keeps its aspect ratio at each speed in the legend", BROWSER, async () => {
  const flow = await node.engine.solve({ geometry: "free-space" });
  const { boxes, texts } = await render(toSvg([1.5, 2, 4].map((speed) => flow.withSpeed(speed))));
  expect(boxes.map(([width, height]) => width / height)).toEqual(
    [0.5, 1, 3].map((ratio) => expect.closeTo(ratio, 1.7)),
  );
  expect(texts).toEqual(expect.arrayContaining(["U = 1.5", "U = 4", "x", "y", "0", "−1"]));
});

test.each([
  ["z", 25],
  ["w", 25],
  ["tau", 25],
  ["zeta", 26],
])("the %s plane has a shape for each bubble", BROWSER, async (plane, count) => {
  const flow = await node.engine.solve(preset("channel-25"));
  const svg = toSvg(flow, { plane, streamlines: await node.engine.streamlines(flow) });
  expect(await render(svg)).toMatchObject({ errors: 0, shapes: [count], lines: plane === "z" ? 2 : 0 });
  expect(svg).not.toMatch(/NaN|Infinity/);
});

test("titles and labels stay text", BROWSER, async () => {
  const text = '</text><script>alert("&")</script>';
  const flow = await node.engine.solve({ geometry: "channel" });
  const { errors, texts } = await render(toSvg(flow, { title: `${text}\u0000`, labels: [text] }));
  expect([errors, texts.filter((found) => found === text).length]).toEqual([0, 2]);
});

test.each(["free-space", "half-plane", "channel"])("an empty %s has a figure in every plane", async (geometry) => {
  const flow = await node.engine.solve({ geometry, bubbles: [] });
  for (const plane of ["z", "zeta", "w", "tau"]) expect(toSvg(flow, { plane })).not.toMatch(/NaN|Infinity/);
});

test("a forgotten await is named", () => {
  expect(() => toSvg(Promise.resolve())).toThrow(/flow is a Promise that has not been awaited/);
});
