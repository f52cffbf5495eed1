import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { findChrome } from "../tools/find-chrome.js";

function folderWith(...commands) {
  const folder = mkdtempSync(join(tmpdir(), "heleshaw-path-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const command of commands) writeFileSync(join(folder, command), "");
  return folder;
}

test("the headless shell is taken before a whole browser", () => {
  const PATH = folderWith("chromium", "chromium-headless-shell");
  const executablePath = join(PATH, "chromium-headless-shell");
  expect(findChrome({ PATH }, "linux")).toEqual({ executablePath, headless: "shell" });
});

test("a whole browser on the PATH serves, and CHROME_PATH overrides it", () => {
  const PATH = folderWith("chromium");
  expect(findChrome({ PATH }, "linux")).toEqual({ executablePath: join(PATH, "chromium"), headless: true });
  expect(findChrome({ PATH, CHROME_PATH: "my-chrome" }, "linux").executablePath).toBe("my-chrome");
});

test("without a browser, Linux gets the remedy and other systems their installed Chrome", () => {
  const PATH = folderWith();
  expect(() => findChrome({ PATH }, "linux")).toThrow(/apt install chromium-headless-shell.*CHROME_PATH/);
  expect(findChrome({ PATH }, "darwin")).toEqual({ channel: "chrome" });
});
