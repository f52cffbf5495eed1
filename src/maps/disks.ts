import type { DiskSet } from "../multipole/tree.js";
import { add, type Complex, conjugate, divide, modulus, multiply, subtract, times } from "../numerics/complex.js";
import { type PackedCircles, radiusAt, setTriple, tripleAt, tripleCount, xAt, yAt } from "../numerics/triples.js";
import { bubbleCount, type Domain, type Geometry } from "../scene/scene.js";
import { type Window, windowAround } from "../scene/window.js";

/**
 * The bubbles' preimages in the plane u, where the point that goes to infinity is at infinity and any wall is the real
 * axis. Without bubbles the slit maps would be Ψ = u, or Ψ = (2/π) log u − i in a channel.
 */
export interface Disks {
  geometry: Geometry;
  /** One for each bubble. */
  circles: PackedCircles;
  /** The point u at which Re Φ = Re Ψ. Without one, Φ − Ψ vanishes at infinity. */
  datum: Complex | undefined;
}

export function diskSetOf({ geometry, circles, datum }: Disks): DiskSet {
  return { circles, datum, isMirrored: geometry !== "free-space", isLogarithmic: geometry === "channel" };
}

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

/** The Möbius map from the paper's plane ζ to the plane u. */
export function zetaToU(domain: Domain): (zeta: Complex) => Complex {
  const { slope, intercept, pole } = mobiusOf(domain);
  return (zeta) => divide(add(multiply(slope, zeta), intercept), subtract(zeta, pole));
}

/** Ψ(u), the slit map of a scene without bubbles. */
export function uniformFlow(geometry: Geometry, u: Complex): Complex {
  if (geometry !== "channel") return u;
  return [(2 / Math.PI) * Math.log(Math.hypot(u[0], u[1])), (2 / Math.PI) * Math.atan2(-u[0], u[1])];
}

/** About the radius of bubble j at U = 2: its disk's radius times |Ψ'|. */
export function nominalSize({ circles, isLogarithmic }: DiskSet, j: number): number {
  const radius = radiusAt(circles, j);
  return isLogarithmic ? ((2 / Math.PI) * radius) / Math.sqrt(xAt(circles, j) ** 2 + yAt(circles, j) ** 2) : radius;
}

type Box = [x: number, y: number, halfWidth: number, halfHeight: number];

function boxOf({ circles, isLogarithmic }: DiskSet, j: number): Box {
  const [x, y, radius] = [xAt(circles, j), yAt(circles, j), radiusAt(circles, j)];
  if (!isLogarithmic) return [x, y, radius, radius];
  const ratio = radius / Math.sqrt(x * x + y * y);
  const [along, across] = uniformFlow("channel", [x, y]);
  const center = along + Math.log1p(-ratio * ratio) / Math.PI;
  return [center, across, (2 / Math.PI) * Math.atanh(ratio), (2 / Math.PI) * Math.asin(ratio)];
}

/** The bounding box of disk j in the plane s = Ψ(u). */
export function footprintOf(disks: Disks, j: number): Box {
  return boxOf(diskSetOf(disks), j);
}

/** The bounding box of all the disks in the plane s. */
export function boundsOf(disks: DiskSet): Window {
  const corners = new Float64Array(4 * tripleCount(disks.circles));
  for (let j = 0; 4 * j < corners.length; j++) {
    const [x, y, halfWidth, halfHeight] = boxOf(disks, j);
    corners[4 * j] = x - halfWidth;
    corners[4 * j + 1] = y - halfHeight;
    corners[4 * j + 2] = x + halfWidth;
    corners[4 * j + 3] = y + halfHeight;
  }
  return windowAround(corners);
}

/** The images in the plane u of the bubbles' circles. In free space the unit circle's comes first. */
export function disksOf(domain: Domain): Disks {
  const { geometry, circles: inner, alpha } = domain;
  const mobius = mobiusOf(domain);
  const [[slopeX, slopeY], [interceptX, interceptY], [poleX, poleY]] = [mobius.slope, mobius.intercept, mobius.pole];
  const stretch = modulus(residueOf(mobius));
  const circles = new Float64Array(3 * bubbleCount(domain));
  const first = tripleCount(circles) - tripleCount(inner);
  if (first > 0) {
    const radius = 1 / (1 - poleX * poleX - poleY * poleY);
    setTriple(circles, 0, poleX * radius, -poleY * radius, radius);
  }
  for (let j = 0; j < tripleCount(inner); j++) {
    const x = xAt(inner, j);
    const y = yAt(inner, j);
    const radius = radiusAt(inner, j);
    const dx = x - poleX;
    const dy = y - poleY;
    const inversePower = 1 / (dx * dx + dy * dy - radius * radius);
    const numeratorX = slopeX * x - slopeY * y + interceptX;
    const numeratorY = slopeX * y + slopeY * x + interceptY;
    const centerX = (numeratorX * dx + numeratorY * dy - slopeX * radius * radius) * inversePower;
    const centerY = (numeratorY * dx - numeratorX * dy - slopeY * radius * radius) * inversePower;
    setTriple(circles, first + j, centerX, centerY, stretch * radius * inversePower);
  }
  const wallDatum = geometry === "channel" ? CHANNEL_DATUM : alpha && zetaToU(domain)(alpha);
  return { geometry, circles, datum: geometry === "free-space" ? undefined : wallDatum };
}

/** Relates the paper's parameter t on circle j to the variable of SlitMaps: with this `focus`, v = `phase`·e^(−it). */
export function circleVariable(domain: Domain, j: number): { focus: Complex; phase: Complex } {
  const mobius = mobiusOf(domain);
  const inner = domain.geometry === "free-space" ? j - 1 : j;
  if (inner < 0) return { focus: times(conjugate(mobius.pole), -1), phase: [1, 0] };
  const [x, y, radius] = tripleAt(domain.circles, inner);
  const fromPole = subtract([x, y], mobius.pole);
  const residue = residueOf(mobius);
  const rotation = divide(times(residue, -1 / modulus(residue)), fromPole);
  return { focus: times(rotation, radius), phase: multiply(rotation, conjugate(fromPole)) };
}
