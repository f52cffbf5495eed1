import { copyFileSync, cpSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import spawn from "cross-spawn";
import { publint } from "publint";
import { build, createServer, preview } from "vite";
import { beforeAll, describe, expect, test } from "vitest";
import { openPage } from "../tools/chrome.js";
import { useScratchFolder } from "./support/command.js";
import { useBrowser } from "./support/fixtures.js";
import { survey } from "./support/pixels.js";
import { BROWSER } from "./support/tags.js";

const app = useScratchFolder();
const installed = join(app, "node_modules/heleshaw");

/** On Windows npm, npx and tsc are scripts, which need a shell. */
function runIn(cwd, command, ...args) {
  const { status, stdout, stderr, error } = spawn.sync(command, args, { cwd, encoding: "utf8", timeout: 100_000 });
  if (status !== 0) throw error ?? new Error(stdout + stderr);
  return stdout;
}
const run = (...words) => runIn(app, ...words);
const LOOPBACK = { host: "127.0.0.1", port: 0 };
const PATIENT = { timeout: 30_000 };

const chrome = useBrowser();
beforeAll(async () => {
  // The build is fresh, and building again would pull it from under this run.
  const copy = join(app, "source");
  mkdirSync(copy);
  const { scripts, ...manifest } = JSON.parse(readFileSync("package.json", "utf8"));
  for (const name of [...manifest.files, "README.md", "LICENSE"]) cpSync(name, join(copy, name), { recursive: true });
  writeFileSync(join(copy, "package.json"), JSON.stringify(manifest));
  writeFileSync(join(app, "package.json"), '{ "type": "module" }');
  run("npm", "install", "--prefer-offline", "--no-audit", `./${run("npm", "pack", "--silent", "./source").trim()}`);
});

test("the command runs in the checkout, with no second build", () => {
  const builtAt = () => statSync("dist/cli.js").mtimeMs;
  const before = builtAt();
  // With an empty cache npx installs the checkout anew, and with a full one it needs the run bit.
  const flags = ["--cache", join(app, "cache"), "--offline", "heleshaw", "presets"];
  if (process.platform !== "win32") expect(statSync("dist/cli.js").mode & 0o111).toBe(0o111);
  expect([runIn(".", "npx", ...flags), builtAt()]).toEqual([expect.stringMatching(/channel-25/), before]);
});

describe("the packed package", () => {
  test("has the licence of the library in its WebAssembly", () => {
    expect(readFileSync(join(installed, "dist/bundled-licenses.md"), "utf8")).toMatch(
      /## assemblyscript.*musl.*Apache License/s,
    );
  });

  test("passes publint, and installs without Dawn", async () => {
    expect((await publint({ pkgDir: installed, pack: false })).messages).toEqual([]);
    expect(existsSync(join(app, "node_modules/webgpu"))).toBe(false);
  });

  test("has a command that solves a scene, and says how to get a GPU", () => {
    expect(JSON.parse(run("npx", "heleshaw", "solve", "--preset", "channel-25")).bubbles[0].area).toBeCloseTo(
      0.275594238,
      7,
    );
    expect(() => run("npx", "heleshaw", "solve", "--preset", "channel-25", "--backend", "gpu")).toThrow(
      /npm install webgpu/,
    );
  });

  test("imports on a server with no side effects, and lets Node exit after dispose", () => {
    const script = `
      const before = Object.keys(globalThis).length;
      const [{ createEngine, generate }] = [await import("heleshaw"), await import("heleshaw/view")];
      const added = Object.keys(globalThis).length - before;
      const engine = await createEngine({ threads: 2 });
      const flow = await engine.solve(generate({ layout: "sunflower", count: 3000 }));
      engine.dispose();
      console.log(added, flow.areas.length);`;
    writeFileSync(join(app, "script.js"), script);
    expect(run(process.execPath, "script.js").trim()).toMatch(/^0 3001$/);
  });

  test("has a core that pulls in neither regl nor commander", () => {
    const filesOf = (name) => [
      name,
      ...[...readFileSync(join(installed, "dist", name), "utf8").matchAll(/^import .*"(.*)";$/gm)].flatMap(
        ([, other]) => filesOf(other),
      ),
    ];
    expect(
      filesOf("index.js").filter((name) =>
        /createREGL|commander/.test(readFileSync(join(installed, "dist", name), "utf8")),
      ),
    ).toEqual([]);
  });

  test("has types that a strict consumer accepts", () => {
    const code = `
      import { createEngine, type Flow } from "heleshaw";
      import { createViewer } from "heleshaw/view";
      const flow: Flow = await (await createEngine()).solve({ geometry: "channel" });
      createViewer(document.createElement("canvas"), { color: "pressure" }).show(flow.withSpeed(3));
      // @ts-expect-error
      flow.shapes;`;
    writeFileSync(join(app, "typed.ts"), code);
    expect(
      run(
        resolve("node_modules/.bin/tsc"),
        "--noEmit",
        "--strict",
        "--module",
        "nodenext",
        "--target",
        "es2022",
        "typed.ts",
      ),
    ).toBe("");
  });

  test.each(["dev", "built"])("runs in a fresh Vite app, %s", BROWSER, async (mode) => {
    const code = `
      import { preset } from "heleshaw";
      import { createViewer, createWorkerEngine } from "heleshaw/view";
      const flow = await (await createWorkerEngine()).solve(preset("channel-25"), { backend: "gpu" });
      createViewer(document.querySelector("canvas")).show(flow);
      document.title = flow.diagnostics.backend + " " + flow.areas[0].toFixed(6);`;
    writeFileSync(join(app, "main.js"), code);
    writeFileSync(
      join(app, "index.html"),
      '<link rel="icon" href="data:,"><canvas></canvas><script type="module" src="/main.js"></script>',
    );
    const config = { root: app, configFile: false, logLevel: "error", server: LOOPBACK, preview: LOOPBACK };
    const server =
      mode === "dev" ? await (await createServer(config)).listen() : await build(config).then(() => preview(config));
    const page = await openPage(chrome.browser, server.resolvedUrls.local[0]);
    await expect.poll(() => page.title(), PATIENT).toBe("gpu 0.275594");
    await expect.poll(async () => (await survey(page)).fluid.fraction, PATIENT).toBeGreaterThan(0.2);
    expect(page.problems).toEqual([]);
    await page.close();
    await server.close();
  });
});

test.each(["plain.html", "shared-device.html"])(
  "the example %s draws bubbles from plain files",
  BROWSER,
  async (name) => {
    const site = join(app, name.replace(".html", ""));
    mkdirSync(join(site, "examples"), { recursive: true });
    cpSync(join(installed, "dist"), join(site, "dist"), { recursive: true });
    copyFileSync(join("examples", name), join(site, "examples", name));
    const server = await preview({ root: app, configFile: false, build: { outDir: site }, preview: LOOPBACK });
    const page = await openPage(chrome.browser, `${server.resolvedUrls.local[0]}examples/${name}`, {
      width: 900,
      height: 500,
    });
    const fractions = () =>
      survey(page).then(({ bubble, fluid }) => bubble.fraction > 0.1 && bubble.fraction < 0.5 && fluid.fraction > 0.05);
    await expect.poll(fractions, PATIENT).toBe(true);
    expect(page.problems).toEqual([]);
    await page.close();
    await server.close();
  },
);

test.each(["react", "vue"])(
  "the example in %s draws, follows its slider, and survives being taken away",
  BROWSER,
  async (name) => {
    const config = {
      root: "examples",
      configFile: false,
      logLevel: "error",
      server: LOOPBACK,
      cacheDir: join(app, `cache-${name}`),
    };
    const server = await (await createServer(config)).listen();
    const page = await openPage(chrome.browser, `${server.resolvedUrls.local[0]}${name}.html`, {
      width: 700,
      height: 500,
    });
    const picture = () =>
      survey(page).then(
        ({ bubble, fluid }) => fluid.fraction > 0.2 && bubble.fraction,
        () => 0,
      );
    await expect.poll(picture, PATIENT).toBeGreaterThan(0.05);
    const atFirst = await picture();
    await page.focus("[type=range]");
    await page.keyboard.press("End");
    await expect.poll(async () => (await picture()) || 1, PATIENT).toBeLessThan(0.8 * atFirst);
    for (const isShown of [false, true]) {
      await page.click("[type=checkbox]");
      await expect.poll(async () => (await picture()) > 0, PATIENT).toBe(isShown);
    }
    expect(page.problems).toEqual([]);
    await page.close();
    await server.close();
  },
);
