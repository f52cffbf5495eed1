import { afterAll, expect, test } from "vitest";
import { Cpu } from "../../src/cpu/cpu.ts";
import { generate, motionPresets } from "../../src/index.ts";
import { cacheWorkspace, planFor, treeFor } from "../../src/maps/multipole/workspace.ts";
import { useEngine } from "../support/fixtures.js";
import { worstError } from "../support/scenes.js";
import { DISK_SETS } from "./products.js";

const [node, cpu] = [useEngine(), await Cpu.create(1)];
afterAll(() => cpu.dispose());

test("a new lease makes the last one stale, and frees its memory", () => {
  const first = cpu.takeLease();
  const address = cpu.allocate(1000);
  expect(first.isValid).toBe(true);
  const second = cpu.takeLease();
  expect([first.isValid, second.isValid]).toEqual([false, true]);
  expect(cpu.allocate(1000)).toBe(address);
});

test.each([
  ["tree", (disks) => treeFor(cpu, disks, true)],
  ["plan", (disks) => planFor(cpu, disks, true, { tolerance: 1e-6, finalTolerance: 1e-6 })],
])("a cached %s is reused only while its lease is valid", (part, workspaceFor) => {
  const disks = { geometry: "free-space", circles: DISK_SETS["free space"].circles };
  const first = workspaceFor(disks);
  cacheWorkspace(first);
  expect(workspaceFor(disks)[part] === first[part]).toBe(true);
  cacheWorkspace(first);
  cpu.takeLease();
  expect(workspaceFor(disks)[part] === first[part]).toBe(false);
});

test("a warm start is right after moving bubbles have overwritten its plan", async () => {
  const scene = generate({ layout: "sunflower", count: 100 });
  const start = await node.engine.solve(scene, { tolerance: 1e-8 });
  await node.engine.move(motionPresets()[0].scene, { tolerance: 1e-2, duration: 0.01 });
  const again = await node.engine.solve(scene, { tolerance: 1e-8, start });
  expect(worstError(again.bubbles, start.bubbles)).toBeLessThan(1e-8);
});
