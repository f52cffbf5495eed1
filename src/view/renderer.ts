import createRegl, { type Regl } from "regl";
import { messageOf, SolveError } from "../errors.js";
import type { Flow } from "../flow/flow.js";
import { FLUID_RANGES, type Point } from "../scene/scene.js";
import type { Appearance } from "./appearance.js";
import { type BubbleMesh, DOT_FLOATS } from "./bubble-mesh.js";
import type { Camera } from "./camera.js";
import { createCommands } from "./commands.js";
import type { FieldMesh } from "./field-mesh.js";
import { LEGEND_SIZE, PALETTE_STEPS, paintLegend, palette, type Scale, scaleFor } from "./legend.js";
import { TRACER_FLOATS } from "./tracers.js";

const BACKGROUND = [0.08, 0.15, 0.25];
/** Streamlines are between one and two times this many pixels apart in the far fluid. */
const STREAMLINE_PIXELS = 15;
const STREAMLINE_OPACITY = 0.3;
const LEGEND_MARGIN = 12;
const EVERYTHING = [-1, -1, 1, 1];

export interface Picture {
  flow: Flow;
  bubbles: BubbleMesh;
  field: FieldMesh | undefined;
  camera: Camera;
  appearance: Appearance;
  pixelRatio: number;
}

function openRegl(canvas: HTMLCanvasElement): Regl {
  const attributes = { antialias: false, depth: false, alpha: false };
  try {
    return createRegl({ canvas, attributes, extensions: ["OES_standard_derivatives", "OES_element_index_uint"] });
  } catch (cause) {
    throw new SolveError(
      "no-adapter",
      `The viewer needs WebGL (${messageOf(cause)}). Turn on hardware acceleration, or use toSvg.`,
      { cause },
    );
  }
}

/** The uniforms that put a mesh of this flow on the screen. */
function placement({ camera, pixelRatio }: Picture, { magnification, speed, offset }: Flow, origin: Point) {
  const scale = camera.scale * pixelRatio;
  return {
    weights: [(scale * magnification) / speed, scale * magnification * (1 - 1 / speed)],
    shift: origin.map((value, axis) => scale * (magnification * value + offset[axis] - camera.center[axis])),
    halfView: [(camera.width * pixelRatio) / 2, (camera.height * pixelRatio) / 2],
    pixelRatio,
  };
}

/** The pressures at the mesh's middle row, from right to left. */
function pressureRange({ grid, samples }: FieldMesh): [number, number] {
  const first = grid.columns * (grid.rows >> 1);
  const [least, most] = [samples.pressure[first + grid.columns - 1], samples.pressure[first]];
  return [least, Math.max(most, least + 1e-3 * (grid.x[1] - grid.x[0]))];
}

/** Where bubbles are smaller than the mesh's cells, its samples of the speed are only noise. */
function resolvedShare({ flow, grid }: FieldMesh): number {
  const typicalRadius = Math.sqrt((flow.areas[flow.areas.length >> 1] ?? Infinity) / Math.PI);
  return Math.min(1, Math.max(0.15, (typicalRadius * (grid.columns - 1)) / (grid.x[1] - grid.x[0]) - 0.3));
}

/** Draws with regl. What stands still is kept in a texture, so that a frame of tracers costs one copy. */
export class Renderer {
  readonly #regl: Regl;
  readonly #commands: ReturnType<typeof createCommands>;
  readonly #palette;
  readonly #legend;
  readonly #still;
  #loaded: { bubbles?: BubbleMesh; field?: FieldMesh; legend?: string } = {};

  constructor(canvas: HTMLCanvasElement) {
    const regl = openRegl(canvas);
    this.#regl = regl;
    this.#commands = createCommands(regl);
    this.#palette = regl.texture({
      width: PALETTE_STEPS,
      height: 1,
      format: "rgb",
      data: palette(),
      mag: "linear",
      min: "linear",
    });
    this.#legend = regl.texture();
    this.#still = regl.framebuffer({ width: 1, height: 1, depth: false });
  }

  /** True from the moment of a loss, which is before its event. */
  get isLost(): boolean {
    return this.#regl._gl.isContextLost();
  }

  /** Draws the fluid, the bubbles and the walls into the kept texture. */
  drawStill(picture: Picture): void {
    const { flow, bubbles, field, camera, appearance, pixelRatio } = picture;
    const { draw } = this.#commands;
    const [width, height] = [camera.width, camera.height].map((pixels) => Math.round(pixels * pixelRatio));
    this.#load(picture);
    this.#regl.poll();
    this.#still.resize(width, height).use(() => {
      this.#regl.clear({ color: [BACKGROUND[0], BACKGROUND[1], BACKGROUND[2], 1] });
      if (field) this.#drawField(picture, field);
      const uniforms = { ...placement(picture, flow, bubbles.origin), highlight: appearance.highlight };
      draw.fans({ ...uniforms, count: bubbles.triangles.length });
      draw.dots({ ...uniforms, count: bubbles.dots.length / DOT_FLOATS });
      FLUID_RANGES[flow.geometry].forEach((y, side) => {
        const face = (2 * (y - camera.center[1]) * camera.scale) / camera.height;
        const edges = side === 0 ? [-1, -1, 1, Math.min(1, face)] : [-1, Math.max(-1, face), 1, 1];
        if (edges[1] < edges[3]) draw.wall({ edges, faceAndRatio: [((face + 1) * height) / 2, pixelRatio] });
      });
    });
  }

  /** Puts the kept texture on the canvas, under `count` tracers and the legend. */
  present(picture: Picture, tracers: Float32Array, count: number): void {
    const { camera, appearance, field, pixelRatio } = picture;
    const { draw, buffers } = this.#commands;
    this.#regl.poll();
    draw.picture({ edges: EVERYTHING, image: this.#still });
    if (count > 0) {
      buffers.tracers({ usage: "stream", data: tracers.subarray(0, TRACER_FLOATS * count) });
      draw.tracers({ ...placement(picture, picture.flow, [0, 0]), count });
    }
    if (!appearance.legend || appearance.color === "none" || !field) return;
    this.#loadLegend(scaleFor(appearance, pressureRange(field)), pixelRatio);
    const pixels = [LEGEND_MARGIN, LEGEND_MARGIN, LEGEND_MARGIN + LEGEND_SIZE[0], LEGEND_MARGIN + LEGEND_SIZE[1]];
    draw.overlay({
      edges: pixels.map((pixel, i) => (2 * pixel) / (i & 1 ? camera.height : camera.width) - 1),
      image: this.#legend,
    });
  }

  dispose(): void {
    this.#regl.destroy();
  }

  #load({ bubbles, field }: Picture): void {
    const { buffers, indices } = this.#commands;
    const asIndices = (data: Uint32Array) => ({ type: "uint32", primitive: "triangles", data }) as const;
    if (bubbles !== this.#loaded.bubbles) {
      buffers.fans(bubbles.fans);
      buffers.dots(bubbles.dots);
      indices.fans(asIndices(bubbles.triangles));
    }
    if (field && field !== this.#loaded.field) {
      buffers.field(field.vertices);
      indices.field(asIndices(field.triangles));
    }
    this.#loaded = { ...this.#loaded, bubbles, field };
  }

  #loadLegend(scale: Scale, pixelRatio: number): void {
    const key = JSON.stringify([scale, pixelRatio]);
    if (key !== this.#loaded.legend)
      this.#legend({ data: paintLegend(scale, pixelRatio), flipY: true, premultiplyAlpha: true });
    this.#loaded.legend = key;
  }

  #drawField(picture: Picture, field: FieldMesh): void {
    const { color, frame, streamlines } = picture.appearance;
    // A mesh of other shapes stands in until the new one comes, at its own speed and scale.
    const flow = field.flow.shapes === picture.flow.shapes ? picture.flow : field.flow;
    const { speed, magnification, offset } = flow;
    const isMoving = frame === "moving";
    const { least, most } = scaleFor(picture.appearance, pressureRange(field));
    const perSpeed = 1 / (most * (isMoving ? speed - 1 : speed));
    const middlePressure = -magnification * field.origin[0] - offset[0];
    const spacing = 2 ** Math.ceil(Math.log2(STREAMLINE_PIXELS / (picture.camera.scale * field.flow.magnification)));
    this.#commands.draw.field({
      ...placement(picture, flow, field.origin),
      count: field.triangles.length,
      speeds: [field.flow.speed, speed, isMoving ? speed : 0],
      coloring:
        color === "pressure"
          ? [0, -magnification / (most - least), (middlePressure - least) / (most - least)]
          : [perSpeed, 0, 0],
      levels: [Number(!isMoving) / spacing, Number(isMoving) / spacing, (field.origin[1] / spacing) % 1],
      palette: this.#palette,
      background: BACKGROUND,
      opacities: [Number(color !== "none"), streamlines ? STREAMLINE_OPACITY : 0],
      detail: [color === "speed" ? resolvedShare(field) : 1, perSpeed * (isMoving ? speed - 1 : 1)],
    });
  }
}
