// Runs in the page.
import { measureDevice, tableOf } from "../demo/device-benchmark.ts";

export async function benchmarkDevice() {
  const rows = [];
  for await (const row of measureDevice()) rows.push(row);
  return { rows, table: tableOf(rows) };
}
