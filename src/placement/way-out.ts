import { SampleRecord } from "../cpu/generated.js";
import type { Evaluator } from "../flow/field/evaluator.js";
import { FLUID } from "../flow/field/field.js";
import { FLUID_RANGES, type Geometry } from "../scene/scene.js";

const DIRECTIONS = 32;
const WIDENING = 1.4;
const MAX_RINGS = 60;

/** The middle of the longest run of true values round a ring, or −1. */
function middleOfLongest(ring: boolean[]): number {
  let [best, longest] = [-1, 0];
  for (let k = 0; k < ring.length; k++) {
    let half = 0;
    while (2 * half < ring.length && ring.at(k - half) && ring[(k + half) % ring.length]) half++;
    if (half > longest) [best, longest] = [k, half];
  }
  return best;
}

/** The same bubble moved into the fluid, to the least of widening copies of its outline that reaches it. */
export function movedIntoFluid(evaluator: Evaluator, geometry: Geometry, bubble: Float64Array): Float64Array {
  const [{ speed }, [x, y, logRadius], [floor, ceiling]] = [evaluator, bubble, FLUID_RANGES[geometry]];
  const pointAt = (reach: number, k: number) => {
    const angle = (2 * Math.PI * k) / DIRECTIONS;
    return Float64Array.of(x + reach * (speed - 1) * Math.cos(angle), y + reach * Math.sin(angle));
  };
  const isFluid = (point: Float64Array) =>
    point[1] > floor && point[1] < ceiling && evaluator.locate(point)[SampleRecord.at.verdict] === FLUID;
  for (let ring = 0, reach = Math.exp(logRadius) / speed; ring < MAX_RINGS; ring++, reach *= WIDENING) {
    const best = middleOfLongest(Array.from({ length: DIRECTIONS }, (_, k) => isFluid(pointAt(reach, k))));
    if (best < 0) continue;
    // That point may still be a hair from the boundary.
    const further = pointAt(WIDENING * reach, best);
    return Float64Array.of(...(isFluid(further) ? further : pointAt(reach, best)), logRadius);
  }
  return bubble;
}
