import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { readScene } from "../src/index.ts";

const PAGES = ["README.md", ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : []))];
const textOf = (page) => readFileSync(page, "utf8").replaceAll("\r\n", "\n");
const matchesIn = (page, pattern) => [...textOf(page).matchAll(pattern)].map(([, found]) => found);
const samplesIn = (page, language) => matchesIn(page, new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"));

test.each(["README.md", "docs/library.md", "docs/motion.md"])("the samples of %s run, and print no NaN", (page) => {
  const output = execFileSync(process.execPath, ["--input-type=module"], { input: samplesIn(page, "js").join("\n") });
  expect(String(output)).toMatch(/Float64Array/);
  expect(String(output)).not.toMatch(/NaN/);
});

test("the sample scenes are valid", () => {
  const scenes = samplesIn("docs/scenes.md", "(?:json|csv)").map((text) =>
    readScene(text, text.startsWith("{") ? {} : { geometry: "free-space" }),
  );
  expect(scenes.map(({ bubbles, circles }) => (bubbles ?? circles).length)).toEqual([5, 2, 2, 2]);
  expect(readScene(samplesIn("docs/motion.md", "json")[0])).toMatchObject({ period: 8, time: 0 });
});

test.each(PAGES)("every link in %s leads somewhere", (page) => {
  const anchorsOf = (path) =>
    matchesIn(path, /^#+ (.*)/gm).map((title) =>
      title
        .toLowerCase()
        .replace(/[^\p{L}\d -]/gu, "")
        .replaceAll(" ", "-"),
    );
  const broken = matchesIn(page, /(?:\]\(|src=")(?!https:)([^)"]+)/g).filter((link) => {
    const [file, anchor] = link.split("#");
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(broken).toEqual([]);
});
