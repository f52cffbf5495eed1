// A state's sources on a device: the ball tree with its series, a few cells, and the bubbles.

import { type Address, CoarseCountsRecord } from "../../cpu/generated.js";
import { SolveError } from "../../errors.js";
import type { Evaluator } from "../../flow/field/evaluator.js";
import type { Buffers } from "../../gpu/buffers.js";
import { GpuCoarseCell, GpuMovingBubble, GpuNearBall, GpuSourceBall } from "../../gpu/generated.js";
import { asFloats } from "../../gpu/records.js";
import type { Window } from "../../scene/window.js";
import type { FieldSolution } from "./solution.js";

/** About how many cells the host builds: one for so many points, up to a limit. More cost it time, and shorten the walks. */
const POINTS_PER_CELL = 512;
const MAX_CELLS = 64;

/** The half-side of the finest cells, which divide the part of the window that has bubbles. */
function finestHalf({ bounds }: Evaluator, window: Window, points: number): number {
  const cells = Math.min(MAX_CELLS, 1 + points / POINTS_PER_CELL);
  const [width, height] = (["x", "y"] as const).map((axis) =>
    Math.min(window[axis][1] - window[axis][0], bounds[axis][1] - bounds[axis][0]),
  );
  return Math.max(Math.sqrt((width * height) / cells), width / cells, height / cells);
}

function packBubbles({ velocities, outlines }: FieldSolution): Uint32Array {
  const { words, at } = GpuMovingBubble;
  const packed = new Uint32Array((words * velocities.length) / 2);
  const floats = asFloats(packed);
  for (let j = 0, base = 0; base < packed.length; j++, base += words) {
    floats[base + at.velocity] = velocities[2 * j];
    floats[base + at.velocity + 1] = velocities[2 * j + 1];
    if (!outlines) continue;
    packed[base + at.first] = outlines.starts[j];
    packed[base + at.count] = outlines.starts[j + 1] - outlines.starts[j];
  }
  return packed;
}

export interface SourceRequest {
  solution: FieldSolution;
  evaluator: Evaluator;
  /** The part of the first period in which the sum is needed, and at how many points. */
  window: Window;
  points: number;
  unit: number;
}

export function uploadSources({ solution, evaluator, window, points, unit }: SourceRequest, buffers: Buffers) {
  const { cpu, record: field, diskCount } = evaluator;
  const [[left, right], [bottom, top], mark] = [window.x, window.y, cpu.mark];
  const firstSlot = cpu.kernels.packSourceBalls({ field, unit, balls: 0, series: 0 });
  const shared = { field, unit, left, right, bottom, top, half: finestHalf(evaluator, window, points), firstSlot };
  const packCells = (cells: Address, nears: Address, series: Address) =>
    cpu.readRecord(CoarseCountsRecord, (counts) =>
      cpu.kernels.packCoarseCells({ ...shared, counts, cells, nears, series }),
    );
  const counts = packCells(0, 0, 0);
  if (counts.isArenaFull)
    throw new SolveError(
      "gpu-limit",
      'The points span too much of the channel for the shaders. Use the backend "cpu".',
    );
  try {
    const sizes = [
      GpuSourceBall.words * (2 * diskCount - 1),
      GpuCoarseCell.words * counts.cells,
      GpuNearBall.words * counts.nears,
      2 * counts.slots,
    ];
    const [balls, cells, nears, series] = sizes.map((words) => cpu.allocate(4 * words));
    cpu.kernels.packSourceBalls({ field, unit, balls, series });
    packCells(cells, nears, series);
    return {
      balls: buffers.storage("source balls", cpu.words(balls, sizes[0])),
      cells: buffers.storage("cells", cpu.words(cells, sizes[1])),
      nears: buffers.storage("near balls", cpu.words(nears, sizes[2])),
      series: buffers.storage("series", cpu.words(series, sizes[3])),
      bubbles: buffers.storage("bubbles", packBubbles(solution)),
      outlines: buffers.storage("outlines", solution.outlines?.pack(unit) ?? 0),
    };
  } finally {
    cpu.release(mark);
  }
}
