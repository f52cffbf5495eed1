import * as format from "../format.js";
import { GEOMETRIES } from "../solves.js";

const CIRCLES_TRIED = 20;

/** A solve with `start` against a cold one, after one of 1,000 circles has moved. */
export async function warm({ chrome, node }) {
  const rows = [];
  for (const [host, measure] of Object.entries({ Chrome: chrome, Node: node })) {
    for (const geometry of GEOMETRIES) {
      const source = { layout: "sunflower", count: 1000, geometry };
      rows.push({ host, geometry, ...(await measure("timeWarmStarts", source, 1e-4, CIRCLES_TRIED)) });
    }
  }
  const columns = {
    host: (row) => row.host,
    geometry: (row) => row.geometry,
    cold: (row) => format.time(row.cold),
    warm: (row) => format.time(row.warm),
    "warm/cold": (row) => format.ratioRange(row.ratio),
    "within a third": (row) => `${row.withinAThird} of ${CIRCLES_TRIED}`,
    error: (row) => format.error(row.error),
  };
  return { data: rows, tables: [format.table(rows, columns)] };
}
