import { expect, test } from "vitest";
import { describeDemo, STORED_LINKS } from "../support/demo.js";

describeDemo(({ adapter, visit }) => {
  test("runs the benchmark, and offers the figures", async () => {
    const page = await visit(STORED_LINKS.scene);
    await page.$eval("#benchmark", (button) => button.click());
    await expect
      .poll(() => page.$eval("#figures", ({ value }) => value), { timeout: 100_000 })
      .toMatch(
        adapter === "none" ? /field.* [\d.]+ ms \| no adapter.*WebAssembly/s : /field.* ms \| [\d.]+ ms.*swiftshader/s,
      );
    const rows = (await page.$eval("#figures", ({ value }) => value))
      .split("\n")
      .filter((line) => /^\| [^c-]/.test(line));
    expect(rows.map((row) => row.split(" | ")[0])).toEqual(expect.arrayContaining(["| 100,000 circles, 1e-4"]));
    const checked = rows.filter((row) => / ms \| [\d.]+ ms/.test(row));
    expect(checked.length).toBeGreaterThanOrEqual(adapter === "none" ? 0 : 4);
    for (const row of checked) expect(row).toMatch(/\| \d\.\d\d \| [\d.]+ ms \| agrees/);
  });
});
