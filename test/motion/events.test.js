import { expect, test } from "vitest";
import { EventLog } from "../../src/motion/events.ts";
import { modelOf, withReplacedBubbles } from "../../src/motion/model.ts";
import { checkMotion } from "../../src/scene/check-motion.ts";
import { useEngine } from "../support/fixtures.js";
import { COLLISION } from "../support/outlines.js";
import { round } from "../support/rounds.js";

const node = useEngine();
const bubbles = ["a", "b", "c"].map((id, j) => ({ id, ...round(3 * j, 0, 1) }));
const MODEL = modelOf(checkMotion({ geometry: "free-space", bubbles }));
const touching = (pairs, model = MODEL) => ({
  model,
  contacts: { first: Int32Array.from(pairs, ([i]) => i), second: Int32Array.from(pairs, ([, j]) => j) },
});
const summaryOf = ({ events }) => events.map(({ time, from }) => `${from.join("")}@${time}`);

test.each([
  ["round", { geometry: "channel", drag: 0.2, bubbles: [round(0, 0, 0.4), round(0.7, 0.1, 0.2)] }, 1],
  ["deformable", COLLISION, 0.3],
])("a collision of %s bubbles is one event, in one call or in many", async (_, scene, duration) => {
  const start = await node.engine.move(scene, { tolerance: 1e-3 });
  const { events } = await node.engine.move(start, { duration });
  expect(events).toEqual([{ time: expect.any(Number), kind: "contact", from: [0, 1], into: [] }]);
  const inFrames = [];
  for (let [state, frame] = [start, 0]; frame < 10; frame++) {
    state = await node.engine.move(state, { duration: duration / 10 });
    inFrames.push(...state.events);
  }
  expect(inFrames).toEqual([{ ...events[0], time: expect.closeTo(events[0].time, 1) }]);
});

test("a pair that flickers is logged once, also across calls, and again after a radius of time apart", () => {
  const [first, second] = [new EventLog(), new EventLog()];
  first.begin(touching([[1, 2]]), 0);
  first.observe(
    touching([
      [0, 1],
      [1, 0],
      [1, 2],
      [0, -1],
      [2, 2],
    ]),
    1,
  );
  first.observe(touching([]), 1.1);
  second.begin({ ...touching([]), touches: first.touches }, 1.1);
  second.observe(touching([[0, 1]]), 1.5);
  second.observe(
    touching([
      [0, 1],
      [1, 2],
    ]),
    3,
  );
  expect([summaryOf(first), summaryOf(second)]).toEqual([["ab@1"], ["bc@3"]]);
});

test("contacts are followed by id through a split, and those of its parts at birth are no events", () => {
  const [log, model] = [new EventLog(), withReplacedBubbles(MODEL, [0], [1, 2])];
  log.begin(touching([[1, 2]]), 0);
  log.observe(
    touching(
      [
        [0, 1],
        [2, 3],
      ],
      model,
    ),
    1,
  );
  log.observe(
    touching(
      [
        [0, 1],
        [2, 3],
        [1, 2],
      ],
      model,
    ),
    2,
  );
  expect(summaryOf(log)).toEqual(["c0@2"]);
});
