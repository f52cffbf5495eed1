import { unitCircle } from "../numerics/fft.js";
import { seededRandom } from "../numerics/random.js";
import { generate } from "./generators.js";
import { packCircles } from "./packing.js";
import { type Bubble, pairsOf, type Scene } from "./scene.js";

/** An entry of `motionPresets()`. */
export interface MotionPreset {
  /** The name that `heleshaw move --preset` takes. */
  name: string;
  /** A title of one line. */
  description: string;
  /** The initial scene, for `engine.move`. */
  scene: Scene;
}

function roundBubble(x: number, y: number, radius: number): Bubble {
  return { centroid: [x, y], area: Math.PI * radius * radius };
}

/** The distance to the edge of one period of the channel, |x| < 2 and |y| < 1. */
const insidePeriod = (x: number, y: number) => Math.min(1 - Math.abs(y), 2 - Math.abs(x));

function amongPillars(): Scene {
  const radius = 0.15;
  const pillars = [0, 1, 2, 3].flatMap((column) =>
    (column % 2 ? [-0.36, 0.36] : [-0.66, 0, 0.66]).map((y) => [1.7 + 0.6 * column, y]),
  );
  const distanceToEdge = (x: number, y: number) =>
    Math.min(insidePeriod(x, y), ...pillars.map(([px, py]) => Math.hypot(x + 2 - px, y - py) - radius));
  const packing = { count: 90, totalArea: 0.6, sizeRatio: 1.6, clearance: 0.3, halfExtent: 2 };
  const droplets = packCircles({ ...packing, distanceToEdge, random: seededRandom(1) });
  const bubbles = [
    ...pillars.map(([x, y]) => ({ ...roundBubble(x, y, radius), mobility: 0 })),
    ...droplets.map(({ center: [x, y], radius }) => roundBubble(x + 2, y, radius)),
  ];
  return { geometry: "channel", period: 4, mobility: 0.7, bubbles };
}

/** A train of droplets with a transverse perturbation of three wavelengths, and a longitudinal one of two. */
function wavyTrain(): Scene {
  const [count, period] = [24, 6];
  const bubbles = Array.from({ length: count }, (_, k) => {
    const phase = (2 * Math.PI * k) / count;
    return roundBubble((period * (k + 0.5)) / count + 0.03 * Math.sin(2 * phase), 0.04 * Math.sin(3 * phase), 0.08);
  });
  return { geometry: "channel", period, mobility: 0.3, bubbles };
}

/** An ellipse whose long axis lies across the channel, so that it starts below the selected speed. */
function wideEllipse(): Scene {
  const boundary = pairsOf(unitCircle(16).map((value, i) => (i & 1 ? 0.65 * value : 3 + value / (4 * 0.65))));
  return { geometry: "channel", period: 6, tension: 0.03, bubbles: [{ ...roundBubble(3, 0, 0.5), boundary }] };
}

function deformableCrowd(): Scene {
  const packing = { count: 24, totalArea: 1.3, sizeRatio: 1.5, clearance: 0.15, halfExtent: 2 };
  const circles = packCircles({ ...packing, distanceToEdge: insidePeriod, random: seededRandom(1) });
  const bubbles = circles.map(({ center: [x, y], radius }) => roundBubble(x + 2, y, radius));
  return { geometry: "channel", period: 4, tension: 0.015, bubbles };
}

/** Example scenes for `move`, as new objects on each call. Each is a periodic channel, so its bubbles never leave. */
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
      scene: {
        ...channel,
        drag: 0.04,
        bubbles: [roundBubble(0.8, 0, 0.2), roundBubble(1.28, 0, 0.2), roundBubble(2.3, 0, 0.2)],
      },
    },
    {
      name: "overtaking",
      description: "A large bubble overtakes a small one",
      scene: { ...channel, drag: 0.25, bubbles: [roundBubble(1.3, 0, 0.36), roundBubble(2.5, 0.08, 0.15)] },
    },
    { name: "pillars", description: "Droplets among pillars", scene: amongPillars() },
    { name: "waves", description: "Waves along a droplet train", scene: wavyTrain() },
    { name: "selection", description: "A channel selects a bubble’s speed", scene: wideEllipse() },
    {
      name: "squeeze",
      description: "Two bubbles squeeze past each other",
      scene: { ...channel, tension: 0.3, bubbles: [roundBubble(1.8, 0.27, 0.68), roundBubble(2.42, -0.61, 0.34)] },
    },
    { name: "crowd", description: "A crowd that deforms", scene: deformableCrowd() },
  ];
}
