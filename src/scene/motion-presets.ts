import { unitCircle } from "../numerics/fft.js";
import { seededRandom } from "../numerics/random.js";
import { generate } from "./generators.js";
import { dropCircles } from "./packing.js";
import { type Bubble, pairsOf, type Scene } from "./scene.js";

export interface MotionPreset {
  name: string;
  description: string;
  scene: Scene;
}

function round(x: number, y: number, radius: number): Bubble {
  return { centroid: [x, y], area: Math.PI * radius * radius };
}

function amongPillars(): Scene {
  const radius = 0.15;
  const places = [0, 1, 2, 3].flatMap((column) =>
    (column % 2 ? [-0.36, 0.36] : [-0.66, 0, 0.66]).map((y) => [1.7 + 0.6 * column, y]),
  );
  const room = (x: number, y: number) =>
    Math.min(1 - Math.abs(y), 2 - Math.abs(x), ...places.map(([px, py]) => Math.hypot(x + 2 - px, y - py) - radius));
  const droplets = dropCircles({
    count: 90,
    totalArea: 0.6,
    spread: 1.6,
    clearance: 0.3,
    reach: 2,
    room,
    random: seededRandom(1),
  });
  const bubbles = [
    ...places.map(([x, y]) => ({ ...round(x, y, radius), mobility: 0 })),
    ...droplets.map(({ center: [x, y], radius }) => round(x + 2, y, radius)),
  ];
  return { geometry: "channel", period: 4, mobility: 0.7, bubbles };
}

/** Three waves across the train, and two along it. */
function wavyTrain(): Scene {
  const [count, period] = [24, 6];
  const bubbles = Array.from({ length: count }, (_, k) => {
    const phase = (2 * Math.PI * k) / count;
    return round((period * (k + 0.5)) / count + 0.03 * Math.sin(2 * phase), 0.04 * Math.sin(3 * phase), 0.08);
  });
  return { geometry: "channel", period, mobility: 0.3, bubbles };
}

/** An ellipse that lies across the channel, and so begins too slowly. */
function tooWide(): Scene {
  const boundary = pairsOf(unitCircle(16).map((value, i) => (i & 1 ? 0.65 * value : 3 + value / (4 * 0.65))));
  return { geometry: "channel", period: 6, tension: 0.03, bubbles: [{ ...round(3, 0, 0.5), boundary }] };
}

function softCrowd(): Scene {
  const room = (x: number, y: number) => Math.min(1 - Math.abs(y), 2 - Math.abs(x));
  const packing = { count: 24, totalArea: 1.3, spread: 1.5, clearance: 0.15, reach: 2, room, random: seededRandom(1) };
  const bubbles = dropCircles(packing).map(({ center: [x, y], radius }) => round(x + 2, y, radius));
  return { geometry: "channel", period: 4, tension: 0.015, bubbles };
}

/** Scenes for `move`. Each is in a periodic channel, so it never ends. */
export function motionPresets(): MotionPreset[] {
  const channel = { geometry: "channel", period: 4 } as const;
  return [
    {
      name: "stream",
      description: "An endless mixed stream",
      scene: generate({ layout: "stream", count: 600, fill: 0.2 }),
    },
    {
      name: "cradle",
      description: "Newton’s cradle",
      scene: { ...channel, drag: 0.04, bubbles: [round(0.8, 0, 0.2), round(1.28, 0, 0.2), round(2.3, 0, 0.2)] },
    },
    {
      name: "overtaking",
      description: "A large bubble overtakes a small one",
      scene: { ...channel, drag: 0.25, bubbles: [round(1.3, 0, 0.36), round(2.5, 0.08, 0.15)] },
    },
    { name: "pillars", description: "Droplets among pillars", scene: amongPillars() },
    { name: "waves", description: "Waves along a droplet train", scene: wavyTrain() },
    { name: "selection", description: "A channel selects a bubble’s speed", scene: tooWide() },
    {
      name: "squeeze",
      description: "Two bubbles squeeze past each other",
      scene: { ...channel, tension: 0.3, bubbles: [round(1.8, 0.27, 0.68), round(2.42, -0.61, 0.34)] },
    },
    { name: "crowd", description: "A crowd that deforms", scene: softCrowd() },
  ];
}
