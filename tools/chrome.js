// Headless Chrome on pages that Vite serves from the source, for the tests and the benchmark.
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import puppeteer from "puppeteer";
import { createServer } from "vite";
import GPU_DEVICE_FILES from "../src/gpu/device-files.json" with { type: "json" };
import { findChrome } from "./find-chrome.js";
import { ISOLATION_HEADERS, sourceAliases } from "./pages.js";

const QUIET = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];

const ADAPTER_FLAGS = {
  none: ["--enable-unsafe-swiftshader", "--use-angle=swiftshader"],
  software: [
    "--enable-unsafe-webgpu",
    "--use-webgpu-adapter=swiftshader",
    "--enable-unsafe-swiftshader",
    "--enable-features=Vulkan",
    "--use-vulkan=swiftshader",
    "--use-angle=swiftshader",
  ],
  hardware: [
    "--enable-unsafe-webgpu",
    "--enable-gpu",
    ...(process.platform === "linux"
      ? ["--use-angle=vulkan", "--enable-features=Vulkan", "--disable-vulkan-surface"]
      : []),
  ],
};

/** Asking for hardware can hang where there is none. */
const HARDWARE_TIMEOUT_MS = 15_000;

/** `adapter` is "software", "hardware" or "none". */
export async function launchChrome(adapter = "software", extraFlags = []) {
  const args = [...QUIET, ...ADAPTER_FLAGS[adapter], ...extraFlags];
  return puppeteer.launch({ ...findChrome(), args, protocolTimeout: 3_600_000 });
}

async function hasHardwareAdapter(browser, url) {
  const page = await browser.newPage();
  await page.goto(url);
  const found = await page.evaluate(async () => {
    const info = (await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" }))?.info;
    return Boolean(info) && !info.isFallbackAdapter && info.architecture !== "swiftshader";
  });
  await page.close();
  return found;
}

/** Chrome on a hardware GPU if the page at `url` gets one, and on SwiftShader otherwise. */
export async function launchFastestChrome(url, extraFlags) {
  const mayHaveGpu = process.platform !== "linux" || GPU_DEVICE_FILES.some(existsSync);
  const browser = mayHaveGpu && (await launchChrome("hardware", extraFlags).catch(() => undefined));
  if (browser) {
    const timeout = new Promise((resolve) => setTimeout(resolve, HARDWARE_TIMEOUT_MS, false).unref());
    if (await Promise.race([hasHardwareAdapter(browser, url).catch(() => false), timeout])) return browser;
    browser.process().kill("SIGKILL");
  }
  return launchChrome("software", extraFlags);
}

/** Serves the repository on loopback. `isolated` pages can share memory between threads. */
export async function serveSource({ isolated = true } = {}) {
  const server = await createServer({
    root: fileURLToPath(new URL("..", import.meta.url)),
    configFile: false,
    logLevel: "error",
    resolve: { alias: sourceAliases },
    // Finding a dependency late would reload the page in mid-test.
    optimizeDeps: { noDiscovery: true, include: ["regl", "d3-array", "d3-dsv", "d3-scale-chromatic", "jsonc-parser"] },
    server: { host: "127.0.0.1", port: 0, watch: null, headers: isolated ? ISOLATION_HEADERS : {} },
  });
  await server.listen();
  return { url: server.resolvedUrls.local[0], load: (path) => server.ssrLoadModule(path), close: () => server.close() };
}

/** Opens a page, and collects in `page.problems` whatever it logs as an error or a warning. */
export async function openPage(browser, url, viewport) {
  const page = await browser.newPage();
  page.problems = [];
  page.on("pageerror", (error) => page.problems.push(error.message));
  page.on("console", (message) => {
    if (["error", "warn"].includes(message.type())) page.problems.push(message.text());
  });
  if (viewport) await page.setViewport(viewport);
  await page.goto(url);
  return page;
}
