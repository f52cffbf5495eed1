import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import spawn from "cross-spawn";
import { beforeAll, describe, expect, test } from "vitest";
import { readScene } from "../src/index.ts";
import { apiMarkdown } from "../tools/api-reference/markdown.js";
import { readPublicTypes } from "../tools/api-reference/read-types.js";
import { browserProgramsIn, outputIn, PAGES, programIn, samplesIn, textOf } from "../tools/samples.js";
import { useScratchFolder } from "./support/command.js";
import { SLOW } from "./support/tags.js";

const matchesIn = (page, pattern) => [...textOf(page).matchAll(pattern)].map(([, found]) => found);

describe("the samples", () => {
  const app = useScratchFolder();
  beforeAll(() => {
    mkdirSync(join(app, "node_modules"));
    symlinkSync(resolve("."), join(app, "node_modules/heleshaw"), "junction");
  });
  const run = (page) =>
    execFileSync(process.execPath, ["--input-type=module"], { cwd: app, input: programIn(page), encoding: "utf8" });

  test.each(["README.md", "docs/tutorial.md"])("of %s print what the page says", (page) => {
    expect(outputIn(page)).toMatch(/\d/);
    expect(run(page)).toBe(outputIn(page));
  });

  test.each(["docs/library.md", "docs/motion.md"])("of %s run, and print no NaN", SLOW, (page) => {
    const output = run(page);
    expect(output).toMatch(/Float64Array/);
    expect(output).not.toMatch(/NaN|undefined$/m);
  });

  test("of every page pass as strict TypeScript", SLOW, () => {
    const files = PAGES.flatMap((page) =>
      [programIn(page), ...browserProgramsIn(page)].filter(Boolean).map((program, i) => {
        const file = `${basename(page, ".md")}-${i}.mts`;
        writeFileSync(join(app, file), program);
        return file;
      }),
    );
    expect(files).toEqual(expect.arrayContaining(["README-0.mts", "embedding-0.mts"]));
    const flags = "--noEmit --strict --module nodenext --target es2023 --types node --typeRoots".split(" ");
    const words = [...flags, resolve("node_modules/@types"), ...files];
    const { status, stdout } = spawn.sync(resolve("node_modules/.bin/tsc"), words, { cwd: app, encoding: "utf8" });
    expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
  });
});

describe("the API reference", () => {
  let api;
  beforeAll(() => {
    api = readPublicTypes();
  });

  test("is what `npm run docs:api` writes", () => {
    expect(textOf("docs/api.md")).toBe(apiMarkdown(api));
  });

  test("explains every export and every member", () => {
    const all = [...api.entries.values()].flatMap((entry) => [
      entry,
      ...entry.members.map((member) => ({ ...member, name: `${entry.name}.${member.name}` })),
    ]);
    expect(all.map(({ name }) => name)).toEqual(expect.arrayContaining(["createViewer", "SolveOptions.tolerance"]));
    expect(all.filter(({ comment }) => !comment).map(({ name }) => name)).toEqual([]);
  });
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

test("every source file that the manual names by its path exists", () => {
  const paths = PAGES.flatMap((page) => matchesIn(page, /`((?:src|assembly|shaders|test|tools)\/[\w/.-]*)`/g));
  expect(paths).toContain("assembly/multipole/m2l.ts");
  expect(paths.filter((path) => !existsSync(path))).toEqual([]);
});
