import { type Complex, multiply, pairAt } from "../../numerics/complex.js";
import { spectrum } from "../../numerics/fft.js";
import { tripleCount } from "../../numerics/triples.js";
import { runningTotals } from "../../numerics/vectors.js";
import { bubbleCount, type Domain } from "../../scene/scene.js";
import { circleVariable, disksOf } from "../disks.js";
import type { Solution } from "../slit-maps.js";
import { type NystromSettings, solveBoundaryValues } from "./boundary-values.js";

/** Writes a_0 … a_order of SlitMaps from a map's values on one circle, of which only part `varying` is not constant. */
function writeSeries(series: Float64Array, values: Float64Array, varying: 0 | 1, phase: Complex): void {
  const modes = spectrum(values.filter((_, i) => i % 2 === varying));
  series[varying] = modes[0];
  series[1 - varying] = values[1 - varying];
  let factor: Complex = varying === 0 ? [1, 0] : [0, 1];
  for (let k = 1; 2 * k < series.length; k++) {
    factor = multiply(factor, phase);
    series.set(multiply(factor, pairAt(modes, k)), 2 * k);
  }
}

/** Both slit maps by the paper's method: a Nyström discretisation of its boundary integral equation. */
export async function solveByNystrom(domain: Domain, settings: NystromSettings): Promise<Solution> {
  const circleCount = tripleCount(domain.circles) + 1;
  const count = bubbleCount(domain);
  const walls = circleCount - count;
  const angles = [new Float64Array(circleCount).fill(Math.PI / 2, walls), new Float64Array(circleCount)];
  const solved = await solveBoundaryValues(domain, angles, settings);
  const { contour, values, errorEstimate, refinements, productSeconds } = solved;

  const nodeStarts = contour.starts.subarray(walls);
  const orders = new Uint32Array(count).map((_, j) => (nodeStarts[j + 1] - nodeStarts[j] - 1) >> 1);
  const starts = runningTotals(orders.map((order) => order + 1));
  const [vertical, horizontal] = [new Float64Array(2 * starts[count]), new Float64Array(2 * starts[count])];
  const foci = new Float64Array(2 * count);
  for (let j = 0; j < count; j++) {
    const { focus, phase } = circleVariable(domain, j);
    const [verticalValues, horizontalValues] = values.map((map) =>
      map.subarray(2 * nodeStarts[j], 2 * nodeStarts[j + 1]),
    );
    foci.set(focus, 2 * j);
    writeSeries(vertical.subarray(2 * starts[j], 2 * starts[j + 1]), verticalValues, 1, phase);
    writeSeries(horizontal.subarray(2 * starts[j], 2 * starts[j + 1]), horizontalValues, 0, phase);
  }
  const maps = { disks: disksOf(domain), foci, starts, orders, vertical, horizontal };
  return { maps, errorEstimate, unknowns: contour.points.length / 2, refinements, productSeconds };
}
