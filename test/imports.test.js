import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { expect, test } from "vitest";

const LAYERS = "errors monitor numerics cpu gpu scene maps flow engine export index worker view cli".split(" ");

/** Pairs of a file below `folder` and something that it imports. */
function importsIn(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .flatMap((name) =>
      [...readFileSync(join(folder, name), "utf8").matchAll(/from "(.*)";$/gm)].map(([, target]) => [name, target]),
    );
}

test("imports run one way", () => {
  const layerOf = (path) => LAYERS.indexOf(path.split(sep)[0].replace(/\..*/, ""));
  const local = importsIn("src").filter(([, target]) => target.startsWith("."));
  expect(local.length).toBeGreaterThan(100);
  expect(local.filter(([name, target]) => layerOf(join(dirname(name), target)) > layerOf(name))).toEqual([]);
});

test("the demo uses the public exports alone", () => {
  const outside = importsIn("demo").flatMap(([, target]) => (target.startsWith("./") ? [] : [target]));
  expect(new Set(outside)).toEqual(new Set(["heleshaw", "heleshaw/view"]));
});
