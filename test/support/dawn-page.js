// A stand-in for a test page, which runs the page's module in a Node process on Dawn. Chrome offers no software adapter
// but its own SwiftShader, so this is how the tests reach another driver.
import { fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

/** `driver` is the path of a Vulkan driver's manifest, or "system". */
export async function openDawnPage(driver, modulePath) {
  const env = driver === "system" ? process.env : { ...process.env, VK_ICD_FILENAMES: driver, NODEVICE_SELECT: "1" };
  const script = fileURLToPath(new URL("./dawn-process.js", import.meta.url));
  const child = fork(script, [modulePath], { env, execArgv: [], serialization: "advanced" });
  const crash = once(child, "exit").then(([code, signal]) => [{ error: `Dawn's process ended (${signal ?? code}).` }]);
  const problems = [];
  async function reply() {
    const [{ result, error, logged = [] }] = await Promise.race([once(child, "message"), crash]);
    problems.push(...logged);
    if (error) throw new Error(error);
    return result;
  }
  let last = reply();
  await last;
  return {
    problems,
    evaluate(work, ...args) {
      last = Promise.allSettled([last]).then(() => {
        child.send({ code: String(work), args }, () => {});
        return reply();
      });
      return last;
    },
    close: () => child.kill("SIGKILL"),
  };
}
