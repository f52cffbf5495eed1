import { PNG } from "pngjs";

const KINDS = {
  bubble: (red, green, blue) => red > 170 && green > 200 && blue > 225,
  picked: (red, green, blue) => red > 245 && green > 150 && green < 210 && blue < 100,
  fluid: (red, green, blue) => red < 90 && green > 60 && blue > 60,
};

/** This border is ignored, since the focus ring has the colour of a selected bubble. */
const BORDER_PIXELS = 4;

/** For each kind of pixel in a PNG: its fraction of the image, and the centroid and the bounding box's size. */
export function pixelStatistics(bytes) {
  const { width, height, data } = PNG.sync.read(Buffer.from(bytes));
  const statistics = { width, height };
  for (const [name, isKind] of Object.entries(KINDS)) {
    const [xs, ys] = [[], []];
    for (let i = 0; i < width * height; i++) {
      const [x, y] = [i % width, Math.floor(i / width)];
      if (Math.min(x, y, width - 1 - x, height - 1 - y) < BORDER_PIXELS) continue;
      if (!isKind(data[4 * i], data[4 * i + 1], data[4 * i + 2])) continue;
      xs.push(x);
      ys.push(y);
    }
    const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;
    const span = (values) =>
      values.reduce((a, b) => Math.max(a, b), 0) - values.reduce((a, b) => Math.min(a, b), Infinity);
    statistics[name] = {
      fraction: xs.length / (width * height),
      middle: [mean(xs), mean(ys)],
      box: [span(xs), span(ys)],
    };
  }
  return statistics;
}

/** The same for what an element of the page shows. */
export async function survey(page, selector = "canvas") {
  return pixelStatistics(
    await page.screenshot({
      clip: await (await page.$(selector)).boundingBox(),
      captureBeyondViewport: false,
      optimizeForSpeed: true,
    }),
  );
}
