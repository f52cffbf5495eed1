// Solves a subdomain's disks in the frozen outer flow of all the others. At the disks' first positions that flow is the
// residual of their series in the subdomain alone. For a disk that moves, a polynomial gives the change.

import { type Disks, uniformFlow } from "../../maps/disks.js";
import { type MultipoleSettings, solveByMultipole, splitOffIncidentFlow } from "../../maps/multipole/multipole.js";
import type { SlitMaps } from "../../maps/slit-maps.js";
import { addSeries, emptyMaps } from "../../maps/subsets.js";
import { add, type Complex, divide, modulus, multiply, pairAt, subtract, times } from "../../numerics/complex.js";
import { PolynomialFit, taylorAt } from "../../numerics/polynomial-fit.js";
import { radiusAt, tripleCount, xAt, yAt } from "../../numerics/triples.js";
import { writeDisk } from "../unknowns.js";
import type { Subdomain } from "./subdomain.js";

/** The polynomials' degree, and the most points to fit them at. More fits a rougher outer flow, and takes longer. */
const FIT = { degree: 10, maxPoints: 300 };
/** The fit's residuals are correlated, so its standard error counts this many times. Less would understate it. */
const FIT_MARGIN = 3;
/** A move shorter than this, in radii of the fitted zone, adds no error. More would hide some. */
const NEGLIGIBLE_MOVE = 1e-3;
const MAPS = ["vertical", "horizontal"] as const;

const centerOf = ({ circles }: Disks, j: number): Complex => [xAt(circles, j), yAt(circles, j)];
export const hasFocus = ({ foci }: SlitMaps) => foci.some((value) => value !== 0);

export class SubdomainSolver {
  /** The series that are solved for, as they were at first. */
  readonly own: SlitMaps;
  readonly #core: number;
  /** The whole scene's series less `own`. Their constants are those of the outer flow. */
  readonly #remainder: SlitMaps;
  /** The outer flow, less the polynomials' part on the core. */
  readonly #incident: SlitMaps;
  /** The fit's variable is (s − center)/scale. */
  readonly #center: Complex;
  readonly #scale: number;
  readonly #fit: PolynomialFit;
  readonly #polynomials: Float64Array[];
  readonly #fitResidual: number;

  /** `maps` are the members'. */
  constructor(subdomain: Subdomain, maps: SlitMaps, settings: MultipoleSettings) {
    // The rim's higher terms respond to neighbours outside, and would be taken for truncation error.
    const inner = structuredClone(maps);
    for (let j = subdomain.rim; j < maps.orders.length; j++) inner.orders[j] = 1;
    const { own, incident } = splitOffIncidentFlow(inner, settings);
    this.own = own;
    this.#core = subdomain.core;
    this.#incident = incident;
    this.#remainder = structuredClone(maps);
    addSeries(this.#remainder, -1, own);

    const stride = Math.ceil(subdomain.fitted / FIT.maxPoints);
    const fitted = Array.from({ length: Math.floor(subdomain.fitted / stride) }, (_, k) => k * stride);
    const centers = fitted.map((j) => uniformFlow(maps.disks.geometry, centerOf(maps.disks, j)));
    this.#center = times(centers.reduce(add), 1 / centers.length);
    this.#scale = Math.max(...centers.map((center) => modulus(subtract(center, this.#center))));
    const points = fitted.map((j) => this.#variableAt(maps, j));
    const values = MAPS.map((map) => fitted.map((j) => pairAt(this.#remainder[map], maps.starts[j])));
    this.#fit = new PolynomialFit(points, FIT.degree);
    this.#polynomials = values.map((each) => this.#fit.fit(each));
    const taylor = new Float64Array(6);
    const residuals = points.flatMap((point, k) =>
      this.#polynomials.map((polynomial, map) => {
        taylorAt(polynomial, point, taylor);
        return modulus(subtract(pairAt(taylor, 0), values[map][k]));
      }),
    );
    this.#fitResidual = Math.hypot(...residuals) / Math.sqrt(residuals.length - 2 * FIT.degree);
    this.#addPolynomials(incident, own, -1);
  }

  /** Solves with the core's disks at `unknowns`. Returns the members' whole maps, and the series solved for. */
  async solve(unknowns: Float64Array, guess: SlitMaps, settings: MultipoleSettings) {
    const disks = { ...this.own.disks, circles: this.own.disks.circles.slice() };
    for (let j = 0; j < tripleCount(unknowns); j++) writeDisk(disks, unknowns, 0, j);
    const { vertical, horizontal } = this.#incident;
    const incident = { ...this.#incident, disks, vertical: vertical.slice(), horizontal: horizontal.slice() };
    this.#addPolynomials(incident, incident, 1);
    const solution = await solveByMultipole(disks, { ...settings, incident, start: { maps: guess } });
    const own = solution.maps;
    const orders = own.orders.map((order, j) => Math.max(order, this.#remainder.orders[j]));
    const maps = emptyMaps(disks, orders);
    addSeries(maps, 1, own);
    addSeries(maps, 1, this.#remainder);
    addSeries(maps, 1, { ...incident, orders: new Uint32Array(own.orders.length) });
    return [{ ...solution, maps: { ...maps, foci: own.foci } }, own] as const;
  }

  /** The most that the polynomials may have misplaced a disk of the core, relative to its bubble's size at U = 2. */
  fitError(maps: SlitMaps, areas: Float64Array): number {
    let worst = 0;
    for (let j = 0; j < this.#core; j++) {
      const [from, to] = [this.#variableAt(this.own, j), this.#variableAt(maps, j)];
      if (modulus(subtract(to, from)) < NEGLIGIBLE_MOVE) continue;
      worst = Math.max(worst, this.#fit.leverage(from, to) / Math.sqrt(areas[j] / 4));
    }
    return FIT_MARGIN * this.#fitResidual * worst;
  }

  #variableAt({ disks }: SlitMaps, j: number): Complex {
    return times(subtract(uniformFlow(disks.geometry, centerOf(disks, j)), this.#center), 1 / this.#scale);
  }

  /** Adds the polynomials' first three Taylor terms on the core's disks, as those lie in `placed`. */
  #addPolynomials(incident: SlitMaps, placed: SlitMaps, sign: number): void {
    const { circles, geometry } = placed.disks;
    const taylor = new Float64Array(6);
    for (let j = 0; j < this.#core; j++) {
      // The fit's variable is t + rate·v + bend·v², where u = centre + radius·v.
      const [t, radius] = [this.#variableAt(placed, j), radiusAt(circles, j)];
      const ratio = geometry === "channel" ? divide([radius, 0], centerOf(placed.disks, j)) : ([0, 0] as const);
      const rate = times(geometry === "channel" ? times(ratio, 2 / Math.PI) : [radius, 0], 1 / this.#scale);
      const [bend, square] = [times(multiply(rate, ratio), -0.5), multiply(rate, rate)];
      MAPS.forEach((map, i) => {
        taylorAt(this.#polynomials[i], t, taylor);
        const slope = pairAt(taylor, 1);
        taylor.set(add(multiply(slope, bend), multiply(pairAt(taylor, 2), square)), 4);
        taylor.set(multiply(slope, rate), 2);
        for (let k = 0; k < taylor.length; k++) incident[map][2 * incident.starts[j] + k] += sign * taylor[k];
      });
    }
  }
}
