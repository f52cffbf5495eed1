import { existsSync } from "node:fs";
import { constants } from "node:os";
import { dirname, join } from "node:path";
import { mayHaveHardware } from "../gpu/adapter.js";

const DRIVER = "vk_swiftshader_icd.json";
const LOADER = "libvulkan.so.1";
const CHROME_FOLDERS = ["/opt/google/chrome", "/usr/lib/chromium", "/usr/lib/chromium-browser"];
const RTLD_NODELETE = 0x1000;

const hasDriver = (folder: string) => existsSync(join(folder, DRIVER));

/** For a project that has its Chromium from this package, and none installed. */
async function packagedChromiumFolder(): Promise<string[]> {
  const packageName = "@sparticuz/chromium";
  try {
    return [dirname(await (await import(/* @vite-ignore */ packageName)).default.executablePath())];
  } catch {
    return [];
  }
}

/** Dawn opens the Vulkan loader by name, which finds a copy that the process already holds. */
function preloadLoader(folder: string): void {
  try {
    process.dlopen({ exports: {} }, join(folder, LOADER), constants.dlopen.RTLD_LAZY | RTLD_NODELETE);
  } catch {
    // Node always objects that it is no add-on, but the library stays loaded.
  }
}

/** On a Linux machine without a GPU, points Vulkan at the SwiftShader that comes with Chrome, unless told otherwise. */
export async function offerSoftwareAdapter(): Promise<void> {
  // Under Node's permission model no folder may be searched, and Dawn will say what it lacks.
  if (mayHaveHardware() || process.permission) return;
  if (process.env.VK_ICD_FILENAMES === undefined) {
    const folder = CHROME_FOLDERS.find(hasDriver) ?? (await packagedChromiumFolder()).find(hasDriver);
    if (!folder) return;
    process.env.VK_ICD_FILENAMES = join(folder, DRIVER);
    // Mesa's device-selection layer loads with any driver, and prints errors when there is no desktop session. With one
    // driver it has nothing to select.
    process.env.NODEVICE_SELECT ??= "1";
  }
  preloadLoader(dirname(process.env.VK_ICD_FILENAMES));
}
