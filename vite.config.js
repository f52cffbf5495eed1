import { defineConfig } from "vite";
import { completeLicenses, LICENSES, runnable } from "./tools/build/plugins.js";
import { sourceAliases } from "./tools/pages.js";

/** `auto` compares times, so nothing may run beside its tests. The package's tests keep both cores busy. */
const ALONE = "test/**/{auto,package}.test.js";

export default defineConfig({
  plugins: [completeLicenses(), runnable("cli.js")],
  build: {
    target: "es2022",
    minify: false,
    // The libraries are bundled, so that a page can import the entry points without a bundler of its own.
    license: { fileName: LICENSES },
    lib: { entry: { index: "src/index.ts", view: "src/view/index.ts", cli: "src/cli/main.ts" }, formats: ["es"] },
    rollupOptions: {
      external: [/^node:/, "commander"],
      output: { chunkFileNames: "shared-[hash].js" },
    },
  },
  test: {
    alias: sourceAliases,
    tags: [
      { name: "browser", description: "Needs Chrome" },
      { name: "dawn", description: "Needs WebGPU in Node" },
      { name: "slow", description: "Takes more than about a second" },
      { name: "long", description: "Takes tens of seconds" },
    ],
    // Most tests keep only one core busy, so each core gets a file, and the engines of the fixtures one thread.
    maxWorkers: "100%",
    env: { ENGINE_THREADS: "1" },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Loading the source again for each file would take a tenth of the whole time.
    isolate: false,
    projects: [
      { extends: true, test: { name: "together", include: ["test/**/*.test.js"], exclude: [ALONE] } },
      { extends: true, test: { name: "alone", include: [ALONE], fileParallelism: false, sequence: { groupOrder: 1 } } },
    ],
  },
});
