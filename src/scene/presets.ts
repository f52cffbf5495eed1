import { badValue } from "../errors.js";
import { CHANNEL_25, type CircleRow, FREE_SPACE_25, HALF_PLANE_25, SCHEMATIC } from "./preset-circles.js";
import { DEFAULT_SPEED, type Geometry, type Scene } from "./scene.js";
import { suggestName } from "./values.js";

type Entry = [name: string, description: string, rows: readonly CircleRow[], rest?: Partial<Scene>];

const AREA_PI = { scale: { bubble: 0, area: Math.PI } };

/** Two equal circles, opposite each other through the origin. */
const opposite = (x: number, y: number, radius: number): CircleRow[] => [
  [x, y, radius],
  [0 - x, 0 - y, radius],
];
/** Two equal circles, one above the other. */
const mirroredInY = (x: number, y: number, radius: number): CircleRow[] => [
  [x, y, radius],
  [x, -y, radius],
];
/** Two equal circles, side by side. */
const mirroredInX = (x: number, y: number, radius: number): CircleRow[] => [
  [-x, y, radius],
  [x, y, radius],
];

const onImaginaryAxis = (...rows: [y: number, radius: number][]) => rows.map((row): CircleRow => [0, ...row]);

function freeSpace(): Entry[] {
  return [
    ["schematic", "Section 2: six bubbles", SCHEMATIC, { alpha: [0.15, 0.45] }],
    ["two", "Two bubbles of area π, after Crowdy", [[0, 0, 0.4]], { alpha: [0, Math.sqrt(0.4)], ...AREA_PI }],
    ["25", "Twenty-five bubbles", FREE_SPACE_25, { alpha: [0, 0] }],
  ];
}

function halfPlane(): Entry[] {
  const pairs = [
    [0.1, -0.88],
    [0.1, -0.8],
    [0.1, -0.5],
    [0.082, -0.2],
    [0.064, 0],
  ];
  return [
    ["schematic", "Section 2: five bubbles", SCHEMATIC, { alpha: [0, 0.5] }],
    ...[0.09, 0.12, 0.19, 0.45, 0.8].map((r): Entry => [`one-r${r}`, `One bubble, r = ${r}`, [[0, 0, r]], AREA_PI]),
    ...pairs.map(
      ([r, b]): Entry => [`two-i-b${-b}`, `Two bubbles I, r = ${r}, b = ${b}`, mirroredInX(r + 0.01, b, r), AREA_PI],
    ),
    ["two-ii-far", "Two bubbles II, far from the wall", onImaginaryAxis([0.5009, 0.0558], [0.3277, 0.1003])],
    ["two-ii-near", "Two bubbles II, near the wall", onImaginaryAxis([-0.5831, 0.1012], [-0.8421, 0.1359])],
    [
      "two-iii-stacked",
      "Two bubbles III, one above the other",
      onImaginaryAxis([-0.86, 0.1188288], [-0.62, 0.090724]),
      AREA_PI,
    ],
    ["two-iii-abreast", "Two bubbles III, side by side", mirroredInX(0.16, -0.81, 0.15), AREA_PI],
    ["25", "Twenty-five bubbles", HALF_PLANE_25, { alpha: [0.2, 0.1] }],
  ];
}

function channelFamilies(): Entry[] {
  const diagonal = 1 / (2 * Math.SQRT2);
  const families: [string, string, number[], (radius: number) => CircleRow[]][] = [
    ["two-ii-across", "Two bubbles II, across the channel", [0.2, 0.3, 0.4, 0.45], (r) => opposite(0, 0.5, r)],
    ["two-ii-along", "Two bubbles II, along the channel", [0.1, 0.2, 0.3, 0.4], (r) => opposite(0.5, 0, r)],
    ["two-ii-diagonal", "Two bubbles II, diagonal", [0.2, 0.3, 0.4, 0.45], (r) => opposite(diagonal, diagonal, r)],
    ["three-a", "Three bubbles (a)", [0.1, 0.2, 0.3, 0.35, 0.4], (r) => [...opposite(0, 0.58, r), [0, 0, 0.16]]],
    ["three-b", "Three bubbles (b)", [0.1, 0.2, 0.3, 0.35, 0.4], (r) => [...opposite(0.58, 0, r), [0, 0, 0.16]]],
    ["three-c", "Three bubbles (c)", [0.1, 0.2, 0.3, 0.4, 0.45], (r) => [...opposite(0, 0.5, r), [0.45, 0, 0.16]]],
    ["three-d", "Three bubbles (d)", [0.1, 0.2, 0.3, 0.35, 0.4], (r) => [...mirroredInY(-0.41, 0.41, r), [0, 0, 0.16]]],
    ["three-e", "Three bubbles (e)", [0.1, 0.2, 0.3, 0.35, 0.4], (r) => [...opposite(0.41, 0.41, r), [0, 0, 0.16]]],
  ];
  return families.flatMap(([name, description, radii, rows]) =>
    radii.map((r): Entry => [`${name}-r${r}`, `${description}, r = ${r}`, rows(r)]),
  );
}

function channel(): Entry[] {
  return [
    ["schematic", "Section 2: five bubbles at U = 1.75", SCHEMATIC, { speed: 1.75 }],
    [
      "green-vasconcelos-two",
      "Two bubbles, after Green and Vasconcelos",
      [
        [0, 0.03, 0.2],
        [0.6, 0.15, 0.25],
      ],
    ],
    [
      "green-vasconcelos-three",
      "Three bubbles, after Green and Vasconcelos",
      [
        [0, 0, 0.18],
        [0.6, 0.23, 0.22],
        [0.2, 0.63, 0.195],
      ],
    ],
    [
      "green-vasconcelos-four",
      "Four bubbles, after Green and Vasconcelos",
      [
        [0, 0, 0.19],
        [0.6, 0.23, 0.235],
        [0.2, 0.63, 0.2],
        [0.4, -0.25, 0.175],
      ],
    ],
    ["25", "Twenty-five bubbles", CHANNEL_25],
    ["two-i-across", "Two bubbles I, across the channel", opposite(0, 0.5, 0.35)],
    ["two-i-along", "Two bubbles I, along the channel", opposite(0.5, 0, 0.35)],
    ["two-i-diagonal", "Two bubbles I, diagonal", opposite(0.35, 0.35, 0.42)],
    ...channelFamilies(),
    ["fingers-left", "Two fingers and a bubble, left figure", [...mirroredInY(-0.55, 0.33, 0.31), [0.05, 0.18, 0.165]]],
    [
      "fingers-right",
      "Two fingers and a bubble, right figure",
      [...mirroredInY(-0.56, 0.33, 0.32), [0.05, 0.18, 0.1625]],
    ],
  ];
}

/** An entry of `presets()`. */
export interface Preset {
  /** The name that `preset` and `--preset` take, such as "channel-25". */
  name: string;
  /** The paper's title for the example. */
  description: string;
  /** A scene of circles, for `engine.solve`. */
  scene: Scene;
}

/** Every example of the paper, in its order. Each call returns new objects, which may be edited. */
export function presets(): Preset[] {
  const groups: [Geometry, Entry[]][] = [
    ["free-space", freeSpace()],
    ["half-plane", halfPlane()],
    ["channel", channel()],
  ];
  return groups.flatMap(([geometry, entries]) =>
    entries.map(([name, description, rows, rest]) => {
      const circles = rows.map(([x, y, radius]) => ({ center: [x, y] as const, radius }));
      const scene = { geometry, speed: DEFAULT_SPEED, ...structuredClone(rest), circles };
      return { name: `${geometry}-${name}`, description, scene };
    }),
  );
}

/** The scene of one of `presets()`. An unknown name throws an InputError. */
export function preset(name: string): Scene {
  const all = presets();
  const found = all.find((entry) => entry.name === String(name).toLowerCase());
  if (found) return found.scene;
  const names = all.map((entry) => entry.name);
  const remedy = 'Choose a name from "heleshaw presets", such as channel-25.';
  throw badValue("preset", name, `${suggestName(name, names)}${remedy}`);
}
