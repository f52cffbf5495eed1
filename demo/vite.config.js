import { defineConfig } from "vite";
import { completeLicenses, LICENSES } from "../tools/build/plugins.js";
import { ISOLATION_HEADERS, sourceAliases } from "../tools/pages.js";

export default defineConfig({
  base: "./",
  plugins: [completeLicenses()],
  resolve: { alias: sourceAliases },
  server: { headers: ISOLATION_HEADERS },
  preview: { headers: ISOLATION_HEADERS },
  build: { target: "es2022", chunkSizeWarningLimit: 1000, license: { fileName: LICENSES } },
});
