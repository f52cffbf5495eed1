import { describe, expect, test } from "vitest";
import { useEngine, useGpuPage } from "../../support/fixtures.js";
import { ellipse, polar, sampled } from "../../support/outlines.js";
import { farthest } from "../../support/rounds.js";
import { BROWSER, SLOW } from "../../support/tags.js";

const [node, chrome] = [useEngine(), useGpuPage()];

/** Triples (m, Re c_m, Im c_m) of three curves. */
const MODES = [
  [
    [-1, 0.078982430570134, 0.043148298474378],
    [0, 0.35, 0.25],
    [1, 0.184292337996978, 0.100679363106883],
  ],
  [
    [-2, 0.021939564047259, -0.011985638465105],
    [0, -0.4, -0.2],
    [1, 0.25, 0.0],
    [4, 0.021939564047259, 0.011985638465105],
  ],
  [
    [-2, 0.016209069176044, -0.025244129544237],
    [-1, 0.013507557646703, -0.021036774620197],
    [0, 0.2, -0.55],
    [1, 0.094552903526924, -0.147257422341382],
    [2, 0.016209069176044, -0.025244129544237],
  ],
];
const curves = MODES.map((modes) =>
  sampled(16, (t) =>
    [0, 1].map((axis) =>
      modes.reduce(
        (sum, [m, re, im]) =>
          sum + re * Math.cos(m * t - (axis * Math.PI) / 2) - im * Math.sin(m * t - (axis * Math.PI) / 2),
        0,
      ),
    ),
  ),
);
const POINTS = [
  0.6132747685671118, 0.3938276615812609, -0.6107018978090013, -0.4107018978090013, 0.2938025093690961,
  -0.4184663950313053,
];
/** Φ at those points, by the code of Nasser, Green and Kalmoun. */
const EXPECTED = {
  channel: [
    0.8518334081116085, 0.4688480846090896, -0.367877547765045, -0.8328406086048876, 0.20378382272258766,
    -0.5559764260932236,
  ],
  "half-plane": [
    1.8894440253172136, 1.098537368923648, -0.616834805278713, 0.05830497027843504, -0.16385805380437984,
    0.2934895425535832,
  ],
  "free-space": [
    1.0806686915218493, 0.9188261349234546, -1.7724283259828901, -0.43281762708827665, -0.7212863650466261,
    0.29327098450759514,
  ],
};

async function mapAt(engine, problem, points, options) {
  const map = await engine.slitMap(problem, options);
  return { ...map.diagnostics, values: [...(await map.at(points))] };
}

describe.each([
  ["cpu", (...given) => mapAt(node.engine, ...given), {}],
  [
    "gpu",
    (...given) =>
      chrome.page.evaluate(
        `window.heleshaw.createEngine({ threads: 1 }).then((engine) => (${mapAt})(engine, ...${JSON.stringify(given)}).finally(() => engine.dispose()))`,
      ),
    BROWSER,
  ],
])("on the %s", (backend, run, tags) => {
  test.for(Object.keys(EXPECTED))(
    "maps of curves agree with the authors' in the geometry %s",
    tags,
    async (geometry) => {
      const angles = [...(geometry === "free-space" ? [0.3] : []), 0, Math.PI / 2, -1];
      for (const tolerance of [1e-4, 1e-12]) {
        const found = await run({ geometry, curves, angles, alpha: [-0.1, 0.3] }, POINTS, { backend, tolerance });
        expect([found.backend, farthest(found.values, EXPECTED[geometry]) < tolerance]).toEqual([backend, true]);
      }
    },
  );
});

test("circles given as curves, either way round, have the circles' map", async () => {
  const circles = [
    { center: [0.3, 0.2], radius: 0.3 },
    { center: [-0.21, 0.2], radius: 0.2 },
  ];
  const round = circles.map(({ center, radius }) => ellipse(...center, radius, radius, 5).boundary);
  const points = [0, -0.5, 0.6, 0.2, 0, 1];
  const [first, second] = await Promise.all(
    [{ circles }, { curves: [round[0], round[1].toReversed()] }].map((holes) =>
      mapAt(node.engine, { geometry: "channel", angles: [1, 2], ...holes }, points, { tolerance: 1e-11 }),
    ),
  );
  expect(farthest(first.values, second.values)).toBeLessThan(1e-11);
});

test("a thin or a wavy curve gets the nodes that its tolerance needs", SLOW, async () => {
  const holes = [ellipse(0, 0.65, 0.5, 0.02).boundary, polar(40, (t) => 0.35 + 0.15 * Math.cos(7 * t)).boundary];
  const at = (tolerance) =>
    mapAt(node.engine, { geometry: "half-plane", angles: 0.7, curves: holes }, [0.5, 0.65, 0.5, 0, 0, -0.8], {
      tolerance,
    });
  const exact = await at(1e-11);
  for (const tolerance of [1e-2, 1e-6])
    expect(farthest((await at(tolerance)).values, exact.values)).toBeLessThan(tolerance);
});

test.each([
  [{ curves: [ellipse(0.7, 0, 0.4, 0.1).boundary] }, /curves\[0\] reaches the unit circle/],
  [
    { curves: [ellipse(0, 0, 0.4, 0.1).boundary, ellipse(0, 0, 0.1, 0.4).boundary] },
    /curves\[0\] and curves\[1\] cross/,
  ],
  [
    { curves: [ellipse(0, 0, 0.4, 0.3).boundary, ellipse(0, 0, 0.1, 0.1).boundary] },
    /curves\[1\] lies within curves\[0\]/,
  ],
  [{ curves: [ellipse(0, 0, 0.4, 0.3).boundary], geometry: "free-space" }, /alpha is \[0, 0\]/],
  [{ curves, circles: [] }, /both circles and curves/],
  [{ curves: [ellipse(0, 0, 0.4, 0.3).boundary] }, /points\[0\] .* inside a curve/],
])("an invalid domain or point is refused by name: %#", async (holes, message) => {
  await expect(mapAt(node.engine, { geometry: "channel", angles: 0, ...holes }, [0.1, 0.1])).rejects.toThrow(message);
});
