import Ajv from "ajv";
import fc from "fast-check";
import { expect, test } from "vitest";
import schema from "../../scene.schema.json";
import { generate, InputError, preset, presets } from "../../src/index.ts";
import { checkScene } from "../../src/scene/check.ts";
import { findOverlap } from "../../src/scene/overlaps.ts";
import { circle } from "../support/scenes.js";

const channel = (...circles) => ({ geometry: "channel", circles });

test.each([
  [null, /scene is null/],
  [{}, /geometry is missing.*free-space, half-plane, channel/],
  [{ geometry: "pipe" }, /geometry is "pipe"/],
  [{ ...channel(), velocity: 2 }, /unknown key "velocity"/],
  [{ ...channel(), speed: 1 }, /speed is 1\..*above 1/],
  [{ ...channel(), speed: Infinity }, /speed is Infinity/],
  [{ ...channel(), speed: "fast" }, /speed is "fast"/],
  [{ ...channel(), sped: 2 }, /unknown key "sped"\. Did you mean "speed"\?/],
  [{ geometry: "chanel" }, /Did you mean "channel"\?/],
  [{ ...channel(), speed: 2, Speed: 3 }, /gives speed twice/],
  [channel({ center: "0.1+0.2", radius: 0.1 }), /center is "0\.1\+0\.2"/],
  [{ ...channel(), probes: [1, 2] }, /list of points/],
  [{ ...channel(), offset: [0, 1] }, /its y must be 0/],
  [{ ...channel(), bubbles: [] }, /both bubbles and circles/],
  [
    { geometry: "channel", bubbles: [{ centroid: [0, 1.2], area: 0.1 }] },
    /bubbles\[0\]\.centroid is \[0, 1\.2\].*between the walls/,
  ],
  [{ geometry: "half-plane", bubbles: [{ centroid: [0, 1], area: 0 }] }, /bubbles\[0\]\.area is 0/],
  [
    { geometry: "free-space", bubbles: [1, 2].map((area) => ({ centroid: [3, 1], area })) },
    /bubbles\[0\] and bubbles\[1\] are on top/,
  ],
  [{ geometry: "channel", bubbles: [0, 500].map((x) => ({ centroid: [x, 0], area: 1 })) }, /500 apart.*limit is 320/],
  [{ geometry: "channel", circles: null }, /circles is null/],
  [channel(circle(0, 0, 0)), /circles\[0\]\.radius is 0/],
  [channel(circle(0, Number.NaN, 0.1)), /circles\[0\]\.center is \[0, NaN\]/],
  [channel({ ...circle(0, 0, 0.1), colour: "red" }), /circles\[0\] has the unknown key "colour"/],
  [channel(circle(0.8, 0, 0.3)), /circles\[0\] leaves the unit disk: the gap is -0\.1\./],
  [channel(circle(0.7, 0, 0.3)), /circles\[0\] touches the unit circle/],
  [
    channel(circle(0, 0.6, 0.1), circle(0, 0, 0.2), circle(0.3, 0, 0.15)),
    /circles\[1\] and circles\[2\] overlap: the gap is -0\.05\./,
  ],
  [channel(circle(0, 0, 0.1), circle(0.3, 0, 0.2)), /circles\[0\] and circles\[1\] touch: the gap is 0/],
  [channel(circle(0, 0, 0.5), circle(0.1, 0, 0.01)), /circles\[0\] and circles\[1\] overlap/],
  [{ ...channel(circle(0, 0, 0.2)), alpha: [0.1, 0] }, /alpha is \[0\.1, 0\].*lies in circles\[0\]/],
  [{ geometry: "free-space", circles: [circle(0, 0, 0.2)] }, /default in free space.*circles\[0\]/],
  [{ geometry: "free-space", alpha: [1, 0] }, /not in the unit disk/],
  [{ geometry: "free-space", alpha: null }, /alpha is null/],
  [{ ...channel(circle(0, 0, 0.2)), scale: { bubble: 0, area: 1 } }, /channel's width is fixed/],
  [{ geometry: "free-space", scale: { bubble: 1, area: 1 } }, /scale\.bubble is 1.*from 0 to 0/],
  [{ geometry: "free-space", scale: { bubble: 0, area: -1 } }, /scale\.area is -1/],
])("%j is refused with %s", (scene, message) => {
  expect(() => checkScene(scene)).toThrow(InputError);
  expect(() => checkScene(scene)).toThrow(message);
});

test("the overlap check agrees with comparing every pair", () => {
  const coordinate = fc.integer({ min: -900, max: 900 }).map((k) => k / 1000);
  const row = fc.tuple(
    coordinate,
    coordinate,
    fc.integer({ min: 1, max: 30 }).map((k) => k / 1001),
  );
  const property = fc.property(fc.array(row, { maxLength: 80, size: "max" }), (rows) => {
    const overlaps = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]) <= a[2] + b[2];
    const found = findOverlap(Float64Array.from(rows.flat()));
    expect(found !== undefined).toBe(rows.some((a, i) => rows.slice(0, i).some((b) => overlaps(a, b))));
    if (found) expect(overlaps(rows[found.first], rows[found.second])).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("one overlap is found among 250,000 circles", () => {
  const circles = Array.from({ length: 250_000 }, (_, k) => circle((k % 500) / 1000, Math.floor(k / 500) / 1000, 4e-4));
  circles[123_456].center[0] += 3e-4;
  expect(() => checkScene({ geometry: "channel", circles })).toThrow(/circles\[123456\] and circles\[123457\]/);
});

test("every preset is a valid scene with a name of its own", () => {
  for (const { scene } of presets()) expect(checkScene(scene).domain.circles.length).toBeGreaterThan(0);
  expect(new Set(presets().map(({ name }) => name)).size).toBe(presets().length);
});

test.each(["sunflower", "lattice", "random"])(
  "the %s generator gives valid scenes of the count asked for",
  (layout) => {
    for (const count of [1, 2, 7, 100, 5000]) {
      expect(checkScene(generate({ layout, count })).domain.circles).toHaveLength(3 * count);
    }
  },
);

test.each(["grid", "cloud", "train"])("the %s generator gives valid layouts in every geometry", (layout) => {
  for (const geometry of ["free-space", "half-plane", "channel"]) {
    for (const count of [1, 2, 7, 1000])
      expect(checkScene(generate({ layout, count, geometry })).bubbles).toHaveLength(3 * count);
  }
});

// Links store a generator's options, so what it makes from them must not change.
test.each([
  ["grid", [1.8007781, 0.83228602, 0.04]],
  ["cloud", [-0.15550821, -0.76781898, 0.013653996]],
  ["train", [49.003891, 0.080715043, 0.5]],
  ["sunflower", [0.73372235, 0.52120199, 0.051251441]],
  ["lattice", [0.5712277, 0.59363724, 0.076163693]],
  ["random", [0.45613743, 0.32542533, 0.026343152]],
])("the %s generator reproduces its reference scene", (layout, last) => {
  const { bubbles, circles } = generate({ layout, count: 50, geometry: "channel" });
  expect(Object.values((bubbles ?? circles).at(-1)).flat()).toEqual(last.map((value) => expect.closeTo(value, 6)));
});

test("the JSON Schema accepts the scenes that the library does, and rejects mistakes", () => {
  const isValid = new Ajv({ strict: false }).compile(schema);
  const good = [
    ...presets().map(({ scene }) => scene),
    generate({ layout: "grid", count: 4 }),
    channel({ centre: "0.5i", radius: 0.1 }),
    {
      geometry: "channel",
      tension: 1,
      split: true,
      merge: 0,
      nextId: 3,
      bubbles: [{ id: "a", centroid: [0, 0], area: 1 }],
    },
  ];
  const bad = [
    { geometry: "channel", bubbles: [], split: true },
    { geometry: "channel", bubbles: [], merge: 1 },
    {},
    { ...channel(), sped: 2 },
    { ...channel(), speed: 1 },
    { ...channel(), bubbles: [] },
    channel({ center: [0], radius: 0.1 }),
  ];
  expect([good.filter((scene) => !isValid(scene)), bad.filter((scene) => isValid(scene))]).toEqual([[], []]);
});

test("a seed fixes a random scene", () => {
  const [one, same, other] = [5, 5, 6].map((seed) => generate({ layout: "random", count: 30, seed }));
  expect(same).toEqual(one);
  expect(other).not.toEqual(one);
});

test("an incremental check finds the overlap that an edit creates", () => {
  const scene = generate({ layout: "sunflower", count: 100 });
  const earlier = checkScene(scene);
  scene.circles[7] = { ...scene.circles[90] };
  expect(() => checkScene(scene, earlier)).toThrow(/circles\[7\] and circles\[90\] overlap/);
});

test("editing a preset leaves the next copy alone", () => {
  preset("free-space-two").scale.area = 1;
  expect(preset("free-space-two").scale.area).toBe(Math.PI);
});
