import { describe, expect, test } from "vitest";
import { choose, numberOf, textOf, untilRefined } from "../../tools/demo-page.js";
import { describeDemo, STORED_LINKS } from "../support/demo.js";
import { DISTANT_GPU, pretendHardware, QUICK_GPU, SLOW_GPU } from "../support/pretend.js";

/** In a new page: has each worker run `text` first. */
function prependToWorkers(text) {
  const Plain = Blob;
  window.Blob = class extends Plain {
    constructor(parts, options) {
      super(options?.type?.includes("javascript") ? [text, ...parts] : parts, options);
    }
  };
}

/** In the page: suppresses the final refinement, so that the readout shows the solve for display. */
function suppressRefinement() {
  const original = setTimeout;
  window.setTimeout = (work, delay, ...rest) => original(work, delay === 350 ? 1e8 : delay, ...rest);
}

const MAX_SCENES = 200;

function suite({ visit }) {
  describe("with the backend auto", () => {
    /** Opens one scene after another until `isEnough` of the backends so far, and returns those. */
    async function backendsWith(pretence, isEnough) {
      const page = await visit(STORED_LINKS.scene);
      await page.evaluateOnNewDocument(prependToWorkers, `(${pretendHardware})(${JSON.stringify(pretence)});`);
      await page.reload();
      await untilRefined(page);
      await page.evaluate(suppressRefinement);
      await choose(page, "color", "none");
      await choose(page, "source", "sunflower");
      let backends = "";
      for (let count = 1000; count < 1000 + MAX_SCENES && !isEnough(backends); count++) {
        await choose(page, "count", count);
        await expect.poll(() => numberOf(page, "bubbles"), { timeout: 60_000, interval: 20 }).toBe(count);
        backends += (await textOf(page, "adapter")).includes("WebGPU") ? "g" : "c";
      }
      expect(await textOf(page, "webgpu")).toBe("WebGPU: pretended.");
      return backends;
    }

    test("settles on a quick GPU", async () => {
      expect(await backendsWith(QUICK_GPU, (backends) => backends.endsWith("gggg"))).toMatch(/^c.*gggg$/);
    });

    test.each([
      ["a slow GPU", SLOW_GPU],
      ["round trips of 100 ms", { ...DISTANT_GPU, hostFactor: 1 }],
    ])("stays on the CPU with %s", async (_name, pretence) => {
      expect(await backendsWith(pretence, (backends) => backends.length === 20)).toMatch(/^c.*c{8}$/);
    });
  });
}

describeDemo(suite, ["software"]);
