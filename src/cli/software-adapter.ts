import { existsSync } from "node:fs";
import { constants } from "node:os";
import { dirname, join } from "node:path";
import { mayHaveHardware } from "../gpu/adapter.js";

const DRIVER = "vk_swiftshader_icd.json";
const LOADER = "libvulkan.so.1";
const CHROME_FOLDERS = ["/opt/google/chrome", "/usr/lib/chromium", "/usr/lib/chromium-browser"];
/** The flag of dlopen that keeps a library loaded after dlclose. Node does not export it. */
const RTLD_NODELETE = 0x1000;

const hasDriver = (folder: string) => existsSync(join(folder, DRIVER));
const hasLoader = (folder: string) => existsSync(join(folder, LOADER));

/** The folder of the Chromium in the package @sparticuz/chromium, if the project has that. */
async function packagedChromiumFolder(): Promise<string[]> {
  const packageName = "@sparticuz/chromium";
  try {
    return [dirname(await (await import(/* @vite-ignore */ packageName)).default.executablePath())];
  } catch {
    return [];
  }
}

/** Dawn opens the Vulkan loader by name, so it gets this copy if the process has already loaded it. */
function preloadLoader(folder: string): void {
  try {
    process.dlopen({ exports: {} }, join(folder, LOADER), constants.dlopen.RTLD_LAZY | RTLD_NODELETE);
  } catch {
    // Node always throws, because the library is not an add-on, but it stays loaded.
  }
}

/** On Linux without a GPU, points Vulkan at Chrome's SwiftShader, unless VK_ICD_FILENAMES names a driver. */
export async function enableSoftwareAdapter(): Promise<void> {
  // Node's permission model forbids the search. Dawn then reports what is missing.
  if (mayHaveHardware() || process.permission) return;
  if (process.env.VK_ICD_FILENAMES === undefined) {
    const folder = CHROME_FOLDERS.find(hasDriver) ?? (await packagedChromiumFolder()).find(hasDriver);
    if (!folder) return;
    process.env.VK_ICD_FILENAMES = join(folder, DRIVER);
    // Mesa's device-selection layer loads with any driver, and prints errors when there is no desktop session. With one
    // driver it has nothing to select.
    process.env.NODEVICE_SELECT ??= "1";
  }
  const withLoader = [dirname(process.env.VK_ICD_FILENAMES), ...CHROME_FOLDERS].find(hasLoader);
  if (withLoader) preloadLoader(withLoader);
}
