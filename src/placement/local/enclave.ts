// A region's disks in the frozen flow of all the others. At the disks' first places that flow is known exactly: it is
// what their series lack to be a solution on their own. For a disk that moves, a polynomial gives the change.

import { type Disks, uniformFlow } from "../../maps/disks.js";
import {
  type MultipoleSettings,
  type MultipoleSolution,
  separate,
  solveByMultipole,
} from "../../maps/multipole/multipole.js";
import { addSeries, emptyMaps } from "../../maps/pieces.js";
import type { SlitMaps } from "../../maps/slit-maps.js";
import { type Complex, divide, modulus, multiply, pairAt, subtract, times } from "../../numerics/complex.js";
import { PolynomialFit, taylorAt } from "../../numerics/polynomial-fit.js";
import { writeDisk } from "../unknowns.js";
import type { Region } from "./region.js";

const DEGREE = 10;
const MAX_FITTED = 300;
/** The fit's misses are not independent, so its leverage counts this many times. */
const FIT_MARGIN = 3;
/** A move shorter than this, in radii of the fitted zone, leaves the fit no room to err. */
const UNFELT_MOVE = 1e-3;
const MAPS = ["vertical", "horizontal"] as const;

const centerOf = ({ circles }: Disks, j: number): Complex => [circles[3 * j], circles[3 * j + 1]];

export function hasFocus({ foci }: SlitMaps): boolean {
  return foci.some((value) => value !== 0);
}

export class Enclave {
  /** The series that are solved for, as they were at first. */
  readonly own: SlitMaps;
  readonly #region: Region;
  /** What the whole's series have besides. Their constants are those of the flow from outside. */
  readonly #remainder: SlitMaps;
  /** Less the polynomials' part, for the core. */
  readonly #incident: SlitMaps;
  /** The fit's variable is (s − center)/scale. */
  readonly #center: Complex;
  readonly #scale: number;
  readonly #fit: PolynomialFit;
  readonly #polynomials: Float64Array[];
  readonly #misfit: number;

  /** `maps` are the members'. */
  constructor(region: Region, maps: SlitMaps, settings: MultipoleSettings) {
    // The rim's higher terms answer neighbours that are not here, and would pass for tails.
    const inner = structuredClone(maps);
    for (let j = region.rim; j < maps.orders.length; j++) inner.orders[j] = 1;
    const { own, incident } = separate(inner, settings);
    this.own = own;
    this.#region = region;
    this.#incident = incident;
    this.#remainder = structuredClone(maps);
    addSeries(this.#remainder, -1, own);

    const stride = Math.ceil(region.fitted / MAX_FITTED);
    const fitted = Array.from({ length: Math.floor(region.fitted / stride) }, (_, k) => k * stride);
    const places = fitted.map((j) => uniformFlow(maps.disks.geometry, centerOf(maps.disks, j)));
    const [x, y] = [0, 1].map((axis) => places.reduce((sum, place) => sum + place[axis], 0) / places.length);
    this.#center = [x, y];
    this.#scale = Math.max(...places.map((place) => modulus(subtract(place, this.#center))));
    const points = fitted.map((j) => this.#variableAt(maps, j));
    const values = MAPS.map((map) => fitted.map((j) => pairAt(this.#remainder[map], maps.starts[j])));
    this.#fit = new PolynomialFit(points, DEGREE);
    this.#polynomials = values.map((each) => this.#fit.fit(each));
    const taylor = new Float64Array(6);
    const misses = points.flatMap((point, k) =>
      this.#polynomials.map((polynomial, map) => {
        taylorAt(polynomial, point, taylor);
        return modulus(subtract(pairAt(taylor, 0), values[map][k]));
      }),
    );
    this.#misfit = Math.hypot(...misses) / Math.sqrt(misses.length - 2 * DEGREE);
    this.#addPolynomials(incident, own, -1);
  }

  /** Solves with the core's disks at `unknowns`. Returns the series that were solved for, beside the members' whole maps. */
  async solve(
    unknowns: Float64Array,
    guess: SlitMaps,
    settings: MultipoleSettings,
  ): Promise<[MultipoleSolution, SlitMaps]> {
    const disks = { ...this.own.disks, circles: this.own.disks.circles.slice() };
    for (let i = 0; i < unknowns.length; i += 3) writeDisk(disks.geometry, unknowns, 0, disks.circles, i);
    const { vertical, horizontal } = this.#incident;
    const incident = { ...this.#incident, disks, vertical: vertical.slice(), horizontal: horizontal.slice() };
    this.#addPolynomials(incident, incident, 1);
    const solution = await solveByMultipole(disks, { ...settings, incident, start: { maps: guess } });
    const own = solution.maps;
    const maps = emptyMaps(
      disks,
      own.orders.map((order, j) => Math.max(order, this.#remainder.orders[j])),
    );
    addSeries(maps, 1, own);
    addSeries(maps, 1, this.#remainder);
    addSeries(maps, 1, { ...incident, orders: new Uint32Array(own.orders.length) });
    return [{ ...solution, maps: { ...maps, foci: own.foci } }, own];
  }

  /** How far the polynomials may have misplaced disk j of the core, which now lies as in `maps`. */
  doubtOf(maps: SlitMaps, j: number): number {
    const [from, to] = [this.#variableAt(this.own, j), this.#variableAt(maps, j)];
    return modulus(subtract(to, from)) < UNFELT_MOVE ? 0 : FIT_MARGIN * this.#misfit * this.#fit.leverage(from, to);
  }

  #variableAt({ disks }: SlitMaps, j: number): Complex {
    return times(subtract(uniformFlow(disks.geometry, centerOf(disks, j)), this.#center), 1 / this.#scale);
  }

  /** Adds the polynomials' first three Taylor terms on the core's disks, as those lie in `placed`. */
  #addPolynomials(incident: SlitMaps, placed: SlitMaps, sign: number): void {
    const { circles, geometry } = placed.disks;
    const taylor = new Float64Array(6);
    for (let j = 0; j < this.#region.core; j++) {
      // The fit's variable is t + rate·v + bend·v², where u = centre + radius·v.
      const [t, radius] = [this.#variableAt(placed, j), circles[3 * j + 2]];
      const ratio = geometry === "channel" ? divide([radius, 0], centerOf(placed.disks, j)) : ([0, 0] as const);
      const rate = times(geometry === "channel" ? times(ratio, 2 / Math.PI) : [radius, 0], 1 / this.#scale);
      const [bend, square] = [times(multiply(rate, ratio), -0.5), multiply(rate, rate)];
      MAPS.forEach((map, i) => {
        taylorAt(this.#polynomials[i], t, taylor);
        const [series, at, slope] = [incident[map], 2 * incident.starts[j], pairAt(taylor, 1)];
        const [first, bent, second] = [
          multiply(slope, rate),
          multiply(slope, bend),
          multiply(pairAt(taylor, 2), square),
        ];
        for (let part = 0; part < 2; part++) {
          series[at + part] += sign * taylor[part];
          series[at + 2 + part] += sign * first[part];
          series[at + 4 + part] += sign * (bent[part] + second[part]);
        }
      });
    }
  }
}
