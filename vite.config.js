import { defineConfig } from "vite";

export default defineConfig({
  build: {
    target: "es2022",
    minify: false,
    // The libraries are bundled, so that a page can import the entry points without a bundler of its own.
    license: { fileName: "bundled-licenses.md" },
    lib: { entry: { index: "src/index.ts", view: "src/view/index.ts", cli: "src/cli/main.ts" }, formats: ["es"] },
    rollupOptions: {
      external: [/^node:/, "commander"],
      output: { chunkFileNames: "shared-[hash].js" },
    },
  },
  test: {
    include: ["test/**/*.test.js"],
    // The software adapter and the solver's own threads use every core already.
    fileParallelism: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
