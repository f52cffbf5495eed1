import { expect, onTestFinished, test, vi } from "vitest";
import { Lineage } from "../../demo/lineage.ts";
import { Player } from "../../demo/player.ts";
import { useEngine } from "../support/fixtures.js";
import { round } from "../support/rounds.js";

const node = useEngine();

test("an edit that comes during a call is made even if that call fails", async () => {
  vi.stubGlobal("requestAnimationFrame", (callback) => setImmediate(callback));
  onTestFinished(() => vi.unstubAllGlobals());
  const move = vi.fn((from, options) => node.engine.move(from, options));
  const onError = vi.fn();
  const player = new Player({ move }, { onState() {}, onPlaying() {}, onError });
  await player.open({ geometry: "free-space", mobility: 2, bubbles: [round(0, 0, 1)] });
  await new Promise(setImmediate);
  move.mockRejectedValueOnce(new Error("The step failed."));
  player.setPlaying(true);
  player.edit((scene) => ({ ...scene, mobility: 0.5 }));
  await expect.poll(() => player.state.velocities[0]).toBeCloseTo(0.5, 6);
  expect([onError.mock.calls.length, player.isPlaying]).toEqual([1, false]);
});

test("a bubble is followed to the largest that it has become", () => {
  const lineage = new Lineage();
  const events = [
    { from: ["a"], into: [0, 1] },
    { from: [1, "b"], into: [2] },
    { from: [0, "c"], into: [] },
  ];
  const state = { ids: ["c", 0, 2], areas: [9, 1, 2], events };
  lineage.record(state);
  expect(["a", "b", "c", 0, "gone"].map((id) => lineage.find(id, state))).toEqual([2, 2, 0, 1, -1]);
});

test("time goes on while a bubble is held, however slow the calls are", async () => {
  vi.stubGlobal("requestAnimationFrame", (callback) => setTimeout(callback, 2));
  onTestFinished(() => vi.unstubAllGlobals());
  const state = { areas: [Math.PI], events: [], diagnostics: { steps: 20, seconds: 1 }, scene: () => ({ tension: 1 }) };
  const move = vi.fn(async () => state);
  const player = new Player({ move }, { onState() {}, onPlaying() {}, onError() {} });
  await player.open({ tension: 1 });
  player.hold((scene) => scene);
  player.setPlaying(true);
  await expect.poll(() => move.mock.calls.length).toBeGreaterThan(10);
  player.stop();
  expect(move.mock.lastCall[1].duration).toBeGreaterThan(1e-3);
});
