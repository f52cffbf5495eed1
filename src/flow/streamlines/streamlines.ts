import { diskSetOf, nominalSize } from "../../maps/disks.js";
import { add, type Complex, conjugate, modulus, subtract, times, unit } from "../../numerics/complex.js";
import { FLUID_RANGES } from "../../scene/scene.js";
import { handednessOf, turnFromStream, windowToStream } from "../../scene/turn.js";
import { cornersOf, gridPoints, longerSide, type Window, windowAround, withinWalls } from "../../scene/window.js";
import type { Evaluator } from "../field/evaluator.js";
import { type FieldContext, inMapCoordinates, sampleOnCpu } from "../field/sample-on-cpu.js";
import type { Flow } from "../flow.js";
import { boundaryPoint, pointOfDisk, Slit } from "../slits.js";
import { type Choice, levelsAmong, type Streamline } from "./choice.js";
import { clipPolyline } from "./clip.js";
import { type Contact, type LevelCurve, traceStreamline } from "./trace.js";

/** A chord's largest deviation as a fraction of the window, a quarter of a pixel in 2,000. Less takes more vertices. */
const FLATNESS = 1 / 8000;
/** A level within this fraction of the window from a bubble's snaps to it. Less takes tiny steps around the bubble. */
const LEVEL_RESOLUTION = 1e-6;
/** Limits that snap to this fraction of the bubble's size. More would visibly bend lines beside small bubbles. */
const MAX_SNAP = 1e-3;
/** The straight segment that ends on a bubble, in length scales. A shorter one nears the singular stagnation point. */
const APPROACH_LENGTH = 0.02;
/** Samples of ψ along the window's two edges that set the range of levels. More find its extremes better. */
const EDGE_SAMPLES = 33;
/** Newton steps that find a level upstream. The flow there is nearly uniform, so they converge at once. */
const UPSTREAM_STEPS = 8;

/** Evenly spaced levels strictly between the minimum and the maximum ψ on the window's edge. */
async function evenLevels(context: FieldContext, flow: Flow, { window, frame, count }: Choice): Promise<number[]> {
  const fluid = withinWalls(window, flow.pose);
  if (!fluid) return [];
  const { turn } = flow.pose;
  const edge = turnFromStream(turn, gridPoints({ ...windowToStream(turn, fluid), columns: EDGE_SAMPLES, rows: 2 }));
  const { potential } = await sampleOnCpu(context, { flow, points: edge, frame, tolerance: flow.shapes.tolerance });
  return levelsAmong(potential, count);
}

/** Finds the bubbles on a level of Im Φ, and where the level meets them. */
class Contacts {
  readonly #flow: Flow;
  readonly #evaluator: Evaluator;
  readonly #isMoving: boolean;
  readonly #slits = new Map<number, Slit>();
  /** For each bubble, the centre and the half-width of an interval that holds the levels that meet it. */
  readonly centers: Float64Array;
  readonly halfWidths: Float64Array;

  constructor(flow: Flow, evaluator: Evaluator, isMoving: boolean, resolution: number) {
    const { disks, starts, orders, vertical, horizontal } = flow.shapes.maps;
    const diskSet = diskSetOf(disks);
    this.#flow = flow;
    this.#evaluator = evaluator;
    this.#isMoving = isMoving;
    this.centers = flow.areas.map((_, j) => (isMoving ? horizontal : vertical)[2 * starts[j] + 1]);
    this.halfWidths = flow.areas.map((_, j) => {
      const size = nominalSize(diskSet, j);
      if (isMoving) return Math.max(4 * flow.shapes.tolerance * size, Math.min(resolution, MAX_SNAP * size));
      return vertical
        .subarray(2 * starts[j] + 2, 2 * (starts[j] + orders[j] + 1))
        .reduce((sum, part) => sum + 2 * Math.abs(part), 0);
    });
  }

  /** From left to right: where the level reaches each bubble, and where it leaves it. */
  on(level: number): Contact[][] {
    const found: Contact[][] = [];
    for (let j = 0; j < this.centers.length; j++) {
      if (Math.abs(level - this.centers[j]) > this.halfWidths[j]) continue;
      const slit =
        this.#slits.get(j) ?? new Slit(this.#flow.shapes.maps, j, this.#isMoving ? "horizontal" : "vertical");
      this.#slits.set(j, slit);
      const [low, high] = slit.ends.map((t) => slit.at(t)[1]);
      if (!this.#isMoving && !(low < level && level < high)) continue;
      found.push((this.#isMoving ? slit.ends : slit.crossings(level)).map((t) => this.#contact(j, slit, t, level)));
    }
    return found.sort(([a], [b]) => a.phi - b.phi);
  }

  #contact(bubble: number, slit: Slit, t: number, level: number): Contact {
    const { shapes, speed } = this.#flow;
    const s = pointOfDisk(shapes.maps, bubble, unit(t));
    const { lengthScale, derivatives } = this.#evaluator.at(s);
    // At a stagnation point the line is normal to the disk, and a level that is slightly off passes further away.
    const direction = this.#isMoving
      ? subtract(pointOfDisk(shapes.maps, bubble, times(unit(t), 1 + 1e-6)), s)
      : conjugate(derivatives[0]);
    const missDistance = this.#isMoving ? 3 * Math.sqrt(Math.abs(level - this.centers[bubble]) * lengthScale) : 0;
    const approach = add(
      s,
      times(direction, Math.max(APPROACH_LENGTH * lengthScale, missDistance) / modulus(direction)),
    );
    return { s, z: boundaryPoint(shapes.maps, bubble, speed, t), phi: slit.at(t)[0], approach };
  }
}

/** A point s on the level, upstream of the window and of every bubble. */
function upstreamPoint({ evaluator, map, level }: LevelCurve, window: Window, inChannel: boolean): Complex {
  const { bounds } = evaluator;
  const x = Math.min(window.x[0], bounds.x[0]) - longerSide(bounds) - (inChannel ? 2 : 0);
  let y = level;
  for (let step = 0; step < UPSTREAM_STEPS; step++) {
    const { values, derivatives } = evaluator.at([x, y]);
    y += (level - values[map][1]) / derivatives[map][0];
  }
  return [x, y];
}

export async function findStreamlines(context: FieldContext, flow: Flow, choice: Choice): Promise<Streamline[]> {
  const { magnification, offset, speed, geometry } = flow;
  const isMoving = choice.frame === "moving";
  const { turn } = flow.pose;
  const factor = handednessOf(turn) * (isMoving ? 1 - speed : 1);
  const streamWindow = windowToStream(turn, choice.window);
  const [floor, ceiling] = FLUID_RANGES[geometry];
  const requested = (choice.levels ?? (await evenLevels(context, flow, choice)))
    .map((psi) => ({ psi, level: (psi / factor - offset[1]) / magnification }))
    .filter(({ level }) => level > floor && level < ceiling);
  const piecesOf = (psi: number, dividing: boolean, points: Complex[]) =>
    clipPolyline(points, streamWindow).map((piece) => ({ level: psi, dividing, points: turnFromStream(turn, piece) }));
  if (flow.areas.length === 0) {
    const straightLine = (psi: number) => streamWindow.x.map((x): Complex => [x, psi / factor]);
    return requested.flatMap(({ psi }) => piecesOf(psi, false, straightLine(psi)));
  }

  const window = windowAround(inMapCoordinates(flow, Float64Array.from(cornersOf(streamWindow))));
  const { evaluator } = await context.fields.load(flow, window, flow.shapes.tolerance);
  const [resolution, flatness] = [LEVEL_RESOLUTION * longerSide(window), FLATNESS * longerSide(window)];
  const contacts = new Contacts(flow, evaluator, isMoving, resolution);
  const lines = requested.filter(({ psi }, i) => requested.findIndex((other) => other.psi === psi) === i);
  for (const [j, level] of choice.dividing ? contacts.centers.entries() : []) {
    if (lines.some((line) => Math.abs(line.level - level) <= contacts.halfWidths[j])) continue;
    lines.push({ psi: factor * (magnification * level + offset[1]), level });
  }
  lines.sort((a, b) => a.level - b.level);

  const streamlines: Streamline[] = [];
  for (const [i, { psi, level }] of lines.entries()) {
    const gaps = [level - (lines[i - 1]?.level ?? floor), (lines[i + 1]?.level ?? ceiling) - level];
    const spacing = Math.max(Math.min(...gaps), resolution / 10);
    const curve = { evaluator, speed, map: Number(isMoving), level, spacing, flatness, right: window.x[1] };
    const levelContacts = contacts.on(level);
    for (let k = 0; k <= levelContacts.length; k++) {
      const [from, to] = [levelContacts[k - 1]?.[1], levelContacts[k]?.[0]];
      if (from?.z[0] > window.x[1] || to?.z[0] < window.x[0]) continue;
      const points = traceStreamline(curve, from ?? upstreamPoint(curve, window, geometry === "channel"), to);
      const inStream = points.map((z) => add(times(z, magnification), offset));
      streamlines.push(...piecesOf(psi, isMoving && levelContacts.length > 0, inStream));
    }
    await context.monitor.checkpoint();
  }
  return streamlines;
}
