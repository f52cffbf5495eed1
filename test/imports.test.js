import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { expect, test } from "vitest";

const LAYERS =
  "errors monitor numerics cpu gpu multipole scene maps flow placement motion engine export index worker view cli".split(
    " ",
  );

/** Imports and re-exports of any kind, on one line or several. */
const IMPORT = /(?:^(?:import|export)\b[^;"=]*?\bfrom |^import |\bimport\(\s*)"([^"]+)"/gm;
const targetsIn = (source) => [...source.matchAll(IMPORT)].map(([, target]) => target);

/** Pairs of a file below `folder` and something that it imports. */
function importsIn(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => join(folder, name))
    .flatMap((file) => targetsIn(readFileSync(file, "utf8")).map((target) => [file, target]));
}

/** Pairs of a file below `folder` and a file that it imports. */
function localImportsIn(folder) {
  return importsIn(folder)
    .filter(([, target]) => target.startsWith("."))
    .map(([file, target]) => [file, join(dirname(file), target.replace(/\?.*/, "").replace(/\.js$/, ".ts"))]);
}

/** A circle for each import that leads back to a file on the way to it. */
function circlesAmong(imports) {
  const [circles, done] = [[], new Set()];
  function visit(file, way) {
    if (way.includes(file)) return circles.push([...way.slice(way.indexOf(file)), file].join(" → "));
    if (done.has(file)) return;
    for (const [from, to] of imports) if (from === file) visit(to, [...way, file]);
    done.add(file);
  }
  for (const [file] of imports) visit(file, []);
  return circles;
}

test("every form of import is seen, and so is a circle", () => {
  const source = `import type { A } from "a";
import {
  b,
  type C,
} from "b";
export * from "c";
import "d";
import e from "e" with { type: "json" };
export const text = 'from "nowhere"';
const f = await import("f");`;
  expect(targetsIn(source)).toEqual([..."abcdef"]);
  expect(circlesAmong(["ab", "ad", "bc", "bd", "ce", "eb"])).toEqual(["b → c → e → b"]);
});

test("imports run one way", () => {
  const layerOf = (path) => LAYERS.indexOf(relative("src", path).split(sep)[0].replace(/\..*/, ""));
  const local = localImportsIn("src");
  expect(local.length).toBeGreaterThan(100);
  expect(readdirSync("src").filter((name) => layerOf(join("src", name)) < 0)).toEqual([]);
  expect(local.filter(([file, target]) => layerOf(target) > layerOf(file))).toEqual([]);
});

test.each(["src", "demo"])("no files of %s import each other in a circle, even for types", (folder) => {
  expect(circlesAmong(localImportsIn(folder))).toEqual([]);
});

test("the demo uses the public exports alone", () => {
  const outside = importsIn("demo").flatMap(([, target]) => (target.startsWith("./") ? [] : [target]));
  expect(new Set(outside)).toEqual(new Set(["heleshaw", "heleshaw/view"]));
});

test("tests start Chrome only through the fixtures, which ask for its tag", () => {
  const tests = readdirSync("test", { recursive: true }).filter((name) => name.endsWith(".test.js"));
  const launch = /\blaunch\w*Chrome\b|["]puppeteer["]/;
  expect(tests.filter((name) => launch.test(readFileSync(join("test", name), "utf8")))).toEqual([]);
});

test.each(["assembly", "shaders", "test"])("every folder of %s is a folder of src too", (root) => {
  const isExempt = (folder) => root === "test" && ["support", "demo"].includes(folder.split(sep)[0]);
  const folders = readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ parentPath, name }) => relative(root, join(parentPath, name)));
  expect(folders.length).toBeGreaterThan(0);
  expect(folders.filter((folder) => !isExempt(folder) && !existsSync(join("src", folder)))).toEqual([]);
});

test.each(["src", "assembly", "shaders"])("%s/multipole knows nothing of slits or bubbles", (root) => {
  const folder = join(root, "multipole");
  expect(readdirSync(folder).filter((name) => /slit|bubble/i.test(readFileSync(join(folder, name), "utf8")))).toEqual(
    [],
  );
});
