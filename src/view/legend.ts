import { interpolatePlasma, interpolateViridis } from "d3-scale-chromatic";
import type { Appearance } from "./appearance.js";

/** In CSS pixels. */
export const LEGEND_SIZE = [196, 54] as const;
const PADDING = 12;
/** The width of a palette's texture. */
export const PALETTE_STEPS = 256;

/** The speeds at which the colours saturate. A steady flow's are ratios, so that a change of U changes no text. */
const MAX_FLOW_SPEEDS = { moving: 3, fixed: 1.2 } as const;
const MAX_STATE_SPEEDS = { moving: 1.5, fixed: 2.5 };
/** Those suit bubbles up to this mean speed, and rise by a step for each unit beyond it. Higher lets the fluid saturate. */
const USUAL_MEAN_SPEED = 2.25;
const SPEED_STEP = 1.5;
const SPEED_TITLES = { moving: "speed ÷ far fluid’s, moving frame", fixed: "speed ÷ bubbles’, fixed frame" };

/** The colour maps. That of moving bubbles leaves out the colours that are too dark to see. */
const PALETTES = { fluid: interpolateViridis, bubbles: (t: number) => interpolatePlasma(0.25 + 0.72 * t) };

type Range = readonly [min: number, max: number];

export interface ColorScale {
  title: string;
  palette: keyof typeof PALETTES;
  min: number;
  max: number;
}

/** `meanSpeed` is that of moving bubbles, and is undefined for a steady flow. */
export function fluidScale({ color, frame }: Appearance, pressures: Range, meanSpeed: number | undefined): ColorScale {
  if (color === "pressure") return { title: "pressure", palette: "fluid", min: pressures[0], max: pressures[1] };
  if (meanSpeed !== undefined) {
    const max = MAX_STATE_SPEEDS[frame] + SPEED_STEP * Math.max(0, Math.ceil(meanSpeed - USUAL_MEAN_SPEED));
    return { title: `fluid’s speed, ${frame} frame`, palette: "fluid", min: 0, max };
  }
  return { title: SPEED_TITLES[frame], palette: "fluid", min: 0, max: MAX_FLOW_SPEEDS[frame] };
}

export function bubbleScale([min, max]: Range): ColorScale {
  return { title: "bubbles’ speed ÷ far fluid’s", palette: "bubbles", min, max };
}

export function rgbBytes(name: ColorScale["palette"]): Uint8Array {
  return Uint8Array.from({ length: 3 * PALETTE_STEPS }, (_, i) => {
    const hex = PALETTES[name](Math.floor(i / 3) / (PALETTE_STEPS - 1));
    return Number.parseInt(hex.slice(1 + 2 * (i % 3), 3 + 2 * (i % 3)), 16);
  });
}

export function paintLegend({ title, palette, min, max }: ColorScale, pixelRatio: number): HTMLCanvasElement {
  const [width, height] = LEGEND_SIZE;
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [width * pixelRatio, height * pixelRatio];
  // This keeps the canvas on the CPU, since it is about to be read into a texture.
  const context = canvas.getContext("2d", { willReadFrequently: true }) as CanvasRenderingContext2D;
  context.scale(pixelRatio, pixelRatio);
  context.fillStyle = "#0d1420d9";
  context.roundRect(0, 0, width, height, 8);
  context.fill();
  const gradient = context.createLinearGradient(PADDING, 0, width - PADDING, 0);
  for (let stop = 0; stop <= 16; stop++) gradient.addColorStop(stop / 16, PALETTES[palette](stop / 16));
  context.fillStyle = gradient;
  context.fillRect(PADDING, 24, width - 2 * PADDING, 8);
  context.fillStyle = "#e8eef6";
  context.font = "11px system-ui, sans-serif";
  context.fillText(title, PADDING, 17, width - 2 * PADDING);
  const decimals = Math.min(12, Math.max(0, 2 - Math.floor(Math.log10(max - min))));
  (["left", "center", "right"] as const).forEach((align, i) => {
    const label = String(Number((min + ((max - min) * i) / 2).toFixed(decimals))).replace("-", "−");
    context.textAlign = align;
    context.fillText(label, PADDING + ((width - 2 * PADDING) * i) / 2, 46);
  });
  return canvas;
}
