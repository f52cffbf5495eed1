import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { heleshaw, useScratchFolder } from "../support/command.js";
import { ellipse, TOO_WIDE } from "../support/outlines.js";
import { farthest, round } from "../support/rounds.js";
import { SLOW } from "../support/tags.js";

const folder = useScratchFolder();
const run = (line, input) => heleshaw(line, { cwd: folder, input: input && JSON.stringify(input) });
const read = (name) => readFileSync(join(folder, name), "utf8");
const lastOf = (text, key) =>
  JSON.parse(text)
    .frames.at(-1)
    .bubbles.flatMap((bubble) => bubble[key]);
const SCENE = { geometry: "channel", tension: 0.05, bubbles: [ellipse(0, 0.2, 0.6, 0.3), round(1.2, -0.3, 0.3)] };
/** A run with tension as format 1 has it. It must open for ever. */
const STORED_RUN = {
  format: 1,
  kind: "motion",
  geometry: "free-space",
  tension: 1e-9,
  frames: [
    {
      time: 3,
      bubbles: [
        {
          area: 2 * Math.PI,
          centroid: [0, 0],
          velocity: [3, 0],
          boundary: [
            [2, 0],
            [0, 1],
            [-2, 0],
            [0, -1],
          ],
        },
      ],
      contacts: [],
    },
  ],
};

test("a stored run keeps its outlines, and resumes as if it had not stopped", SLOW, () => {
  const whole = run("move - --until 0.4 --tolerance 1e-8", SCENE).stdout;
  run("move - --until 0.2 --tolerance 1e-8 --out first.json", SCENE);
  const resumed = run("move first.json --until 0.4 --tolerance 1e-8");
  expect(resumed.stderr).toBe("");
  expect(farthest(lastOf(resumed.stdout, "velocity"), lastOf(whole, "velocity"))).toBeLessThan(3e-8);
  expect(farthest(lastOf(run("move -", STORED_RUN).stdout, "velocity"), [3, 0])).toBeLessThan(1e-6);
  expect(run("move first.json --mobility 1").stderr).toMatch(/outlines are left behind/);
  run("move - --points 0 --out bare.json", SCENE);
  expect(run("move bare.json").stderr).toMatch(/bubbles\[0\] is empty, so it begins as a circle/);
});

test("steady shapes are released from a preset, a scene or a stored result", SLOW, () => {
  const steady = { geometry: "channel", speed: 2.5, bubbles: [round(0, 0.2, 0.4), round(1.5, -0.3, 0.3)] };
  run("solve - --out steady.json", steady);
  for (const [line, input] of [["- --release", steady], ["steady.json"]])
    expect(
      farthest(lastOf(run(`move ${line} --tension 1e-9`, input).stdout, "velocity"), [2.5, 0, 2.5, 0]),
    ).toBeLessThan(1e-4);
  run(
    "move --preset channel-green-vasconcelos-two --release --tension 0.05 --until 0.2 --tolerance 1e-3 --out paths.svg",
  );
  expect(read("paths.svg").match(/<g class="bubbles"[^>]*>(<path [^>]*>){2}</)).not.toBeNull();
  expect(run("move --preset channel-25 --release")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/needs --tension/),
  });
});

test("a release takes a steady scene's flags, and what needs a release says so", SLOW, () => {
  const flags = "--geometry channel --tension 1e-9 --radius-of bubbles --speed 3";
  const onTable = (more) => heleshaw(`move - ${flags}${more}`, { input: "x,y,r\n0,0,0.3\n" });
  const { stdout } = onTable(" --release");
  expect(farthest(lastOf(stdout, "velocity"), [3, 0])).toBeLessThan(1e-4);
  expect(lastOf(stdout, "area")).toEqual([expect.closeTo(0.09 * Math.PI, 6)]);
  for (const refused of [onTable(""), run("move --preset channel-25")])
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringMatching(/dd --release/) });
  run("solve --preset channel-25 --points 0 --tolerance 1e-3 --out shapeless.json");
  expect(run("move shapeless.json --tension 0.1 --tolerance 0.1").stderr).toMatch(/is empty, so it begins as a circle/);
});

test("a pinch-off names the bubble and the time, and the frames so far are kept", () => {
  const { status, stderr } = run("move - --until 3 --every 0.5 --tolerance 1e-2 --out pinched.json", TOO_WIDE);
  const { frames, failure } = JSON.parse(read("pinched.json"));
  expect([status, frames.map(({ time }) => time)]).toEqual([1, [0, 0.5, 1, 1.5]]);
  for (const text of [stderr, failure]) expect(text).toMatch(/Bubble 0 pinches off at time 1\.[78]/);
  expect(run("move - --until 3 --tolerance 1e-2", TOO_WIDE).stderr).toMatch(/Only the first frame .* --every/);
});
