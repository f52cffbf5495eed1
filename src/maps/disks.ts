import type { DiskSet } from "../multipole/tree.js";
import {
  add,
  type Complex,
  conjugate,
  divide,
  modulus,
  multiply,
  pairAt,
  subtract,
  times,
} from "../numerics/complex.js";
import { bubbleCount, type Domain, type Geometry } from "../scene/scene.js";
import { type Window, windowAround } from "../scene/window.js";

/**
 * The bubbles' preimages in the plane u, where the point that goes to infinity is at infinity and any wall is the real
 * axis. Without bubbles the slit maps would be Ψ = u, or Ψ = (2/π) log u − i in a channel.
 */
export interface Disks {
  geometry: Geometry;
  /** Triples (x, y, radius), one for each bubble. */
  circles: Float64Array;
  /** The point u at which Re Φ = Re Ψ. Without one, Φ − Ψ vanishes at infinity. */
  datum: Complex | undefined;
}

export function diskSetOf({ geometry, circles, datum }: Disks): DiskSet {
  return { circles, datum, isMirrored: geometry !== "free-space", isLogarithmic: geometry === "channel" };
}

const isLogarithmic = (disks: Disks | DiskSet) =>
  "geometry" in disks ? disks.geometry === "channel" : disks.isLogarithmic;

/** The point ζ = i, which the paper sends to z = i. */
export const CHANNEL_DATUM: Complex = [-1, 0];

/** u = (slope·ζ + intercept)/(ζ − pole) */
interface Mobius {
  slope: Complex;
  intercept: Complex;
  pole: Complex;
}

function mobiusOf({ geometry, alpha }: Domain): Mobius {
  if (geometry === "half-plane") return { slope: [0, -1], intercept: [1, 0], pole: [0, 1] };
  if (geometry === "channel") return { slope: [0, -1], intercept: [0, -1], pole: [1, 0] };
  return { slope: [0, 0], intercept: [1, 0], pole: alpha ?? [0, 0] };
}

/** The factor Q of u = slope + Q/(ζ − pole). */
function residueOf({ slope, intercept, pole }: Mobius): Complex {
  return add(multiply(slope, pole), intercept);
}

export function planeU(domain: Domain): (zeta: Complex) => Complex {
  const { slope, intercept, pole } = mobiusOf(domain);
  return (zeta) => divide(add(multiply(slope, zeta), intercept), subtract(zeta, pole));
}

/** Ψ(u), the slit map of a scene without bubbles. */
export function uniformFlow(geometry: Geometry, u: Complex): Complex {
  if (geometry !== "channel") return u;
  return [(2 / Math.PI) * Math.log(Math.hypot(u[0], u[1])), (2 / Math.PI) * Math.atan2(-u[0], u[1])];
}

/** About the radius of bubble j at U = 2: its disk's radius times |Ψ'|. */
export function nominalSize(disks: Disks | DiskSet, j: number): number {
  const { circles } = disks;
  const radius = circles[3 * j + 2];
  if (!isLogarithmic(disks)) return radius;
  return ((2 / Math.PI) * radius) / Math.sqrt(circles[3 * j] ** 2 + circles[3 * j + 1] ** 2);
}

/** Where disk j lies in the plane s = Ψ(u): the middle of its box, and half the box's sides. */
export function footprintOf(
  disks: Disks | DiskSet,
  j: number,
): [x: number, y: number, halfWidth: number, halfHeight: number] {
  const { circles } = disks;
  const [x, y, radius] = [circles[3 * j], circles[3 * j + 1], circles[3 * j + 2]];
  if (!isLogarithmic(disks)) return [x, y, radius, radius];
  const ratio = radius / Math.sqrt(x * x + y * y);
  const [along, across] = uniformFlow("channel", [x, y]);
  return [
    along + Math.log1p(-ratio * ratio) / Math.PI,
    across,
    (2 / Math.PI) * Math.atanh(ratio),
    (2 / Math.PI) * Math.asin(ratio),
  ];
}

/** Where the disks lie in the plane s. */
export function footprintWindow(disks: Disks | DiskSet): Window {
  const corners = new Float64Array((4 * disks.circles.length) / 3);
  for (let j = 0; 4 * j < corners.length; j++) {
    const [x, y, halfWidth, halfHeight] = footprintOf(disks, j);
    corners[4 * j] = x - halfWidth;
    corners[4 * j + 1] = y - halfHeight;
    corners[4 * j + 2] = x + halfWidth;
    corners[4 * j + 3] = y + halfHeight;
  }
  return windowAround(corners);
}

export function disksOf(domain: Domain): Disks {
  const { geometry, circles: inner, alpha } = domain;
  const mobius = mobiusOf(domain);
  const [[slopeX, slopeY], [interceptX, interceptY], [poleX, poleY]] = [mobius.slope, mobius.intercept, mobius.pole];
  const stretch = modulus(residueOf(mobius));
  const circles = new Float64Array(3 * bubbleCount(domain));
  const skipped = circles.length - inner.length;
  if (skipped > 0) {
    const radius = 1 / (1 - poleX * poleX - poleY * poleY);
    circles.set([poleX * radius, -poleY * radius, radius]);
  }
  for (let i = 0; i < inner.length; i += 3) {
    const x = inner[i];
    const y = inner[i + 1];
    const radius = inner[i + 2];
    const dx = x - poleX;
    const dy = y - poleY;
    const inversePower = 1 / (dx * dx + dy * dy - radius * radius);
    const numeratorX = slopeX * x - slopeY * y + interceptX;
    const numeratorY = slopeX * y + slopeY * x + interceptY;
    circles[skipped + i] = (numeratorX * dx + numeratorY * dy - slopeX * radius * radius) * inversePower;
    circles[skipped + i + 1] = (numeratorY * dx - numeratorX * dy - slopeY * radius * radius) * inversePower;
    circles[skipped + i + 2] = stretch * radius * inversePower;
  }
  const wallDatum = geometry === "channel" ? CHANNEL_DATUM : alpha && planeU(domain)(alpha);
  return { geometry, circles, datum: geometry === "free-space" ? undefined : wallDatum };
}

/**
 * How the paper's parameter t on bubble j's circle sits on its disk: the variable v of SlitMaps, for this `focus`,
 * is `phase`·e^(−it).
 */
export function circleVariable(domain: Domain, j: number): { focus: Complex; phase: Complex } {
  const mobius = mobiusOf(domain);
  const inner = domain.geometry === "free-space" ? j - 1 : j;
  if (inner < 0) return { focus: times(conjugate(mobius.pole), -1), phase: [1, 0] };
  const circle = domain.circles.subarray(3 * inner, 3 * inner + 3);
  const fromPole = subtract(pairAt(circle, 0), mobius.pole);
  const residue = residueOf(mobius);
  const turn = divide(times(residue, -1 / modulus(residue)), fromPole);
  return { focus: times(turn, circle[2]), phase: multiply(turn, conjugate(fromPole)) };
}
