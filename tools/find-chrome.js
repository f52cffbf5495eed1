// Which installed browser the tests and the benchmark drive.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** The shell comes first, since it starts sooner and has no services running beside the page. */
const COMMANDS = ["chromium-headless-shell", "google-chrome", "chromium", "chromium-browser"];

/** Puppeteer's options for the browser at CHROME_PATH, or on Linux the one on the PATH, or else the installed Chrome. */
export function findChrome(env = process.env, platform = process.platform) {
  if (!env.CHROME_PATH && platform !== "linux") return { channel: "chrome" };
  const folders = (env.PATH ?? "").split(delimiter).filter(Boolean);
  const candidates = COMMANDS.flatMap((command) => folders.map((folder) => join(folder, command)));
  const executablePath = env.CHROME_PATH || candidates.find((path) => existsSync(path));
  if (!executablePath) {
    throw new Error(
      `None of ${COMMANDS.join(", ")} is on the PATH. ` +
        'Install one (on Debian, "apt install chromium-headless-shell"), or set CHROME_PATH.',
    );
  }
  return { executablePath, headless: /headless.shell/.test(executablePath) ? "shell" : true };
}
