import { fileURLToPath } from "node:url";

const source = (path) => fileURLToPath(new URL(`../src/${path}`, import.meta.url));

/** For Vite: the package's public names lead to its source, so that pages need no build of it. */
export const sourceAliases = [
  { find: /^heleshaw$/, replacement: source("index.ts") },
  { find: /^heleshaw\/view$/, replacement: source("view/index.ts") },
];

/** With these a page may share memory between threads. */
export const ISOLATION_HEADERS = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};
