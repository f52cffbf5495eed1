import { nominalSize } from "../../maps/disks.js";
import type { Monitor } from "../../monitor.js";
import { add, type Complex, conjugate, modulus, subtract, times, unit } from "../../numerics/complex.js";
import { FLUID_RANGES } from "../../scene/scene.js";
import { handednessOf, turnFromStream, windowToStream } from "../../scene/turn.js";
import { cornersOf, gridPoints, longerSide, type Window, windowAround, withinWalls } from "../../scene/window.js";
import type { Evaluator } from "../field/evaluator.js";
import type { Fields } from "../field/fields.js";
import { inMapCoordinates, sampleOnCpu } from "../field/sample-on-cpu.js";
import type { Flow } from "../flow.js";
import { boundaryPoint, pointOfDisk, Slit } from "../slits.js";
import { type Choice, levelsAmong, type Streamline } from "./choice.js";
import { clipPolyline } from "./clip.js";
import { type Contact, type Course, traceStreamline } from "./trace.js";

/** How far a chord may stray, as a share of the window: a quarter of a pixel in 2,000. */
const FLATNESS = 1 / 8000;
/** Levels closer than this share of the window count as one, unless that is more than the next share of a bubble. */
const SAME_LEVEL = 1e-6;
const MAX_SNAP = 1e-3;
/** The last straight stretch to a bubble, as a share of the length over which the maps change. */
const APPROACH = 0.02;

/** Levels of ψ between its least and its greatest value on the window's edge, those two left out. */
async function evenLevels(
  fields: Fields,
  flow: Flow,
  { window, frame, count }: Choice,
  monitor: Monitor,
): Promise<number[]> {
  const fluid = withinWalls(window, flow.pose);
  if (!fluid) return [];
  const { turn } = flow.pose;
  const edge = turnFromStream(turn, gridPoints({ ...windowToStream(turn, fluid), columns: 33, rows: 2 }));
  const { potential } = await sampleOnCpu(fields, flow, edge, frame, flow.shapes.tolerance, monitor);
  return levelsAmong(potential, count);
}

/** Finds the bubbles on a level of Im Φ, and where the level meets them. */
class Contacts {
  readonly #flow: Flow;
  readonly #evaluator: Evaluator;
  readonly #moving: boolean;
  readonly #slits = new Map<number, Slit>();
  /** For each bubble, the middle of the levels that can meet it, and how far to either side they go. */
  readonly middles: Float64Array;
  readonly reaches: Float64Array;

  constructor(flow: Flow, evaluator: Evaluator, moving: boolean, sameLevel: number) {
    const { disks, starts, orders, vertical, horizontal } = flow.shapes.maps;
    this.#flow = flow;
    this.#evaluator = evaluator;
    this.#moving = moving;
    this.middles = flow.areas.map((_, j) => (moving ? horizontal : vertical)[2 * starts[j] + 1]);
    this.reaches = flow.areas.map((_, j) => {
      const size = nominalSize(disks, j);
      if (moving) return Math.max(4 * flow.shapes.tolerance * size, Math.min(sameLevel, MAX_SNAP * size));
      return vertical
        .subarray(2 * starts[j] + 2, 2 * (starts[j] + orders[j] + 1))
        .reduce((sum, part) => sum + 2 * Math.abs(part), 0);
    });
  }

  /** From left to right: where the level reaches each bubble, and where it leaves it. */
  on(level: number): Contact[][] {
    const found: Contact[][] = [];
    for (let j = 0; j < this.middles.length; j++) {
      if (Math.abs(level - this.middles[j]) > this.reaches[j]) continue;
      const slit = this.#slits.get(j) ?? new Slit(this.#flow.shapes.maps, j, this.#moving ? "horizontal" : "vertical");
      this.#slits.set(j, slit);
      const [low, high] = slit.ends.map((t) => slit.at(t)[1]);
      if (!this.#moving && !(low < level && level < high)) continue;
      found.push((this.#moving ? slit.ends : slit.crossings(level)).map((t) => this.#contact(j, slit, t, level)));
    }
    return found.sort(([a], [b]) => a.along - b.along);
  }

  #contact(bubble: number, slit: Slit, t: number, level: number): Contact {
    const { shapes, speed } = this.#flow;
    const s = pointOfDisk(shapes.maps, bubble, unit(t));
    const { scale, slopes } = this.#evaluator.at(s);
    // At a stagnation point the line is normal to the disk, and a level that is slightly off passes further away.
    const way = this.#moving
      ? subtract(pointOfDisk(shapes.maps, bubble, times(unit(t), 1 + 1e-6)), s)
      : conjugate(slopes[0]);
    const passing = this.#moving ? 3 * Math.sqrt(Math.abs(level - this.middles[bubble]) * scale) : 0;
    const approach = add(s, times(way, Math.max(APPROACH * scale, passing) / modulus(way)));
    return { s, z: boundaryPoint(shapes.maps, bubble, speed, t), along: slit.at(t)[0], approach };
  }
}

/** The point s of the level that is left of the window and of every bubble. */
function upstreamPoint({ evaluator, map, level }: Course, window: Window, inChannel: boolean): Complex {
  const { footprint } = evaluator;
  const x = Math.min(window.x[0], footprint.x[0]) - longerSide(footprint) - (inChannel ? 2 : 0);
  let y = level;
  for (let step = 0; step < 8; step++) {
    const { values, slopes } = evaluator.at([x, y]);
    y += (level - values[map][1]) / slopes[map][0];
  }
  return [x, y];
}

export async function findStreamlines(
  fields: Fields,
  flow: Flow,
  choice: Choice,
  monitor: Monitor,
): Promise<Streamline[]> {
  const { magnification, offset, speed, geometry } = flow;
  const moving = choice.frame === "moving";
  const { turn } = flow.pose;
  const factor = handednessOf(turn) * (moving ? 1 - speed : 1);
  const shown = windowToStream(turn, choice.window);
  const [floor, ceiling] = FLUID_RANGES[geometry];
  const asked = (choice.levels ?? (await evenLevels(fields, flow, choice, monitor)))
    .map((psi) => ({ psi, level: (psi / factor - offset[1]) / magnification }))
    .filter(({ level }) => level > floor && level < ceiling);
  const piecesOf = (psi: number, dividing: boolean, points: Complex[]) =>
    clipPolyline(points, shown).map((piece) => ({ level: psi, dividing, points: turnFromStream(turn, piece) }));
  if (flow.areas.length === 0) {
    return asked.flatMap(({ psi }) =>
      piecesOf(
        psi,
        false,
        shown.x.map((x) => [x, psi / factor]),
      ),
    );
  }

  const window = windowAround(inMapCoordinates(flow, Float64Array.from(cornersOf(shown))));
  const { evaluator } = await fields.load(flow, window, flow.shapes.tolerance);
  const sameLevel = SAME_LEVEL * longerSide(window);
  const contacts = new Contacts(flow, evaluator, moving, sameLevel);
  const lines = asked.filter(({ psi }, i) => asked.findIndex((other) => other.psi === psi) === i);
  for (const [j, level] of choice.dividing ? contacts.middles.entries() : []) {
    if (lines.some((line) => Math.abs(line.level - level) <= contacts.reaches[j])) continue;
    lines.push({ psi: factor * (magnification * level + offset[1]), level });
  }
  lines.sort((a, b) => a.level - b.level);

  const streamlines: Streamline[] = [];
  for (const [i, { psi, level }] of lines.entries()) {
    const gaps = [level - (lines[i - 1]?.level ?? floor), (lines[i + 1]?.level ?? ceiling) - level];
    const spacing = Math.max(Math.min(...gaps), sameLevel / 10);
    const course = {
      evaluator,
      speed,
      map: Number(moving),
      level,
      spacing,
      flatness: FLATNESS * longerSide(window),
      right: window.x[1],
    };
    const met = contacts.on(level);
    for (let k = 0; k <= met.length; k++) {
      const [from, to] = [met[k - 1]?.[1], met[k]?.[0]];
      if (from?.z[0] > window.x[1] || to?.z[0] < window.x[0]) continue;
      const points = traceStreamline(course, from ?? upstreamPoint(course, window, geometry === "channel"), to);
      streamlines.push(
        ...piecesOf(
          psi,
          moving && met.length > 0,
          points.map((z) => add(times(z, magnification), offset)),
        ),
      );
    }
    await monitor.checkpoint();
  }
  return streamlines;
}
