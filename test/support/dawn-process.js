// The process behind dawn-page.js. It gives a page's module the globals that it expects, and evaluates what it is sent.
import { create, globals } from "webgpu";
import { serveSource } from "../../tools/chrome.js";

const server = await serveSource();
await (await server.load("/src/cli/software-adapter.ts")).enableSoftwareAdapter();
Object.assign(globalThis, globals, { window: globalThis });
Object.defineProperty(globalThis, "navigator", { value: { gpu: create([]) } });
await server.load(process.argv[2]);

const [logged, infos] = [[], new WeakMap()];
Object.defineProperty(GPUDevice.prototype, "adapterInfo", {
  get() {
    return infos.get(this);
  },
  configurable: true,
});
const { requestDevice } = GPUAdapter.prototype;
GPUAdapter.prototype.requestDevice = async function (...args) {
  const device = await requestDevice.apply(this, args);
  device.onuncapturederror = ({ error }) => logged.push(error.message);
  // As in a browser, so that tests can replace it on the prototype.
  infos.set(device, device.adapterInfo);
  delete device.adapterInfo;
  return device;
};

process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
process.on("message", async ({ code, args }) => {
  try {
    const value = new Function(`return ${code}`)();
    const result = await (typeof value === "function" ? value(...args) : value);
    // Puppeteer returns JSON too.
    process.send({
      result: result === undefined ? result : JSON.parse(JSON.stringify(result)),
      logged: logged.splice(0),
    });
  } catch (error) {
    process.send({ error: error?.message ?? String(error), logged: logged.splice(0) });
  }
});
process.send({});
