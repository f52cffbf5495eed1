import { interpolatePlasma, interpolateViridis } from "d3-scale-chromatic";
import type { Appearance } from "./appearance.js";

export const LEGEND_SIZE = [196, 54] as const;
const PADDING = 12;
export const PALETTE_STEPS = 256;

/** The speeds at the top of the colour map. They are ratios, so that a change of U changes no text. */
const TOP_SPEEDS = { moving: 3, fixed: 1.2 } as const;
const SPEED_TITLES = { moving: "speed ÷ far fluid’s, moving frame", fixed: "speed ÷ bubbles’, fixed frame" };

/** The fluid's, and that of moving bubbles, which leaves out the colours too dark to see. */
const PALETTES = { fluid: interpolateViridis, bubbles: (share: number) => interpolatePlasma(0.25 + 0.72 * share) };
const TOP_SPEEDS_OF_STATES = { moving: 1.5, fixed: 2.5 };

export interface Scale {
  title: string;
  palette: keyof typeof PALETTES;
  least: number;
  most: number;
}

export function scaleFor(
  { color, frame }: Appearance,
  pressures: readonly [number, number],
  isOfState: boolean,
): Scale {
  if (color === "pressure") return { title: "pressure", palette: "fluid", least: pressures[0], most: pressures[1] };
  if (isOfState)
    return { title: `fluid’s speed, ${frame} frame`, palette: "fluid", least: 0, most: TOP_SPEEDS_OF_STATES[frame] };
  return { title: SPEED_TITLES[frame], palette: "fluid", least: 0, most: TOP_SPEEDS[frame] };
}

export function bubbleScale([least, most]: readonly [number, number]): Scale {
  return { title: "bubbles’ speed ÷ far fluid’s", palette: "bubbles", least, most };
}

/** As RGB bytes. */
export function palette(name: Scale["palette"]): Uint8Array {
  return Uint8Array.from({ length: 3 * PALETTE_STEPS }, (_, i) => {
    const hex = PALETTES[name](Math.floor(i / 3) / (PALETTE_STEPS - 1));
    return Number.parseInt(hex.slice(1 + 2 * (i % 3), 3 + 2 * (i % 3)), 16);
  });
}

export function paintLegend({ title, palette, least, most }: Scale, pixelRatio: number): HTMLCanvasElement {
  const [width, height] = LEGEND_SIZE;
  const canvas = Object.assign(document.createElement("canvas"), {
    width: width * pixelRatio,
    height: height * pixelRatio,
  });
  // On the CPU, since it is about to be read into a texture.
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
  const decimals = Math.min(12, Math.max(0, 2 - Math.floor(Math.log10(most - least))));
  (["left", "center", "right"] as const).forEach((align, i) => {
    const label = String(Number((least + ((most - least) * i) / 2).toFixed(decimals))).replace("-", "−");
    context.textAlign = align;
    context.fillText(label, PADDING + ((width - 2 * PADDING) * i) / 2, 46);
  });
  return canvas;
}
