import { describe, expect, test } from "vitest";
import { useGpuPage } from "../support/fixtures.js";
import { BROWSER } from "../support/tags.js";

const chrome = useGpuPage("test/multipole");
const errorOf = (...given) => chrome.page.evaluate((...args) => window.gpuProductError(...args), ...given);

describe.each([1e-2, 1e-4])("the shaders' product is within %d of a direct sum", BROWSER, (tolerance) => {
  test.each([
    ["device", "free space"],
    ["device", "2,100 disks"],
    ["device", "a wall"],
    ["device", "a wall and a logarithmic background"],
    ["adaptive", "gaps of 1e-3 radii"],
    ["adaptive", "foci among clusters"],
    ["prescribed", "a channel"],
    ["prescribed", "a period longer than the lattice's rows"],
    ["prescribed", "a period shorter than the lattice's rows"],
  ])("with %s orders, for %s", async (policy, name) => {
    expect(await errorOf(name, policy, tolerance)).toBeLessThan(tolerance);
  });
});

// f32 rounds the largest disk's terms by 3e-4 of the smallest radius, so only a loose tolerance can be met.
test("the shaders' product is within 0.01 of a direct sum for radii from 1e-4 to 0.3", BROWSER, async () => {
  expect(await errorOf("radii from 1e-4 to 0.3", "device", 0.01)).toBeLessThan(0.01);
});
