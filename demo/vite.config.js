import { defineConfig } from "vite";
import { ISOLATION_HEADERS, sourceAliases } from "../tools/pages.js";

export default defineConfig({
  base: "./",
  resolve: { alias: sourceAliases },
  server: { headers: ISOLATION_HEADERS },
  preview: { headers: ISOLATION_HEADERS },
  build: { target: "es2022", chunkSizeWarningLimit: 1000 },
});
