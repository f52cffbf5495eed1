import * as format from "../format.js";
import { GEOMETRIES } from "../solves.js";

/** Jittered grids that fill 25% of their area, placed to 1e-6. */
export async function placement({ node }) {
  const rows = [];
  for (const geometry of GEOMETRIES) {
    const sources = [1000, 10_000].map((count) => ({ layout: "grid", count, geometry }));
    rows.push({ geometry, ...(await node("timePlacements", sources, 1e-6)) });
  }
  const columns = {
    geometry: (row) => row.geometry,
    "forward solve, 1,000": (row) => format.time(row.forward),
    "placing 1,000": ({ placed }) => format.time(placed[0].seconds),
    "against forward": ({ placed, forward }) => format.ratio(placed[0].seconds.median / forward.median),
    "placing 10,000": ({ placed }) => format.time(placed[1].seconds),
    "against 1,000": ({ placed }) => format.ratio(placed[1].seconds.median / placed[0].seconds.median),
  };
  return { data: rows, tables: [format.table(rows, columns)] };
}
