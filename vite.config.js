import { defineConfig } from "vite";

export default defineConfig({
  build: {
    target: "es2022",
    minify: false,
    lib: { entry: { index: "src/index.ts", cli: "src/cli/main.ts" }, formats: ["es"] },
    rollupOptions: {
      external: [/^node:/, "commander"],
      output: { chunkFileNames: "core.js" },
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
