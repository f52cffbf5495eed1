import createRegl, { type Regl, type Texture2D } from "regl";
import { messageOf, SolveError } from "../errors.js";
import { isState } from "../motion/state.js";
import type { Point } from "../scene/scene.js";
import { fromStream, toStream } from "../scene/turn.js";
import type { Appearance } from "./appearance.js";
import { type BubbleMesh, SPRITE_FLOATS } from "./bubble-mesh.js";
import type { Camera } from "./camera.js";
import { createDrawCommands } from "./draw-commands.js";
import type { FieldMesh } from "./field-mesh.js";
import {
  bubbleScale,
  type ColorScale,
  fluidScale,
  LEGEND_SIZE,
  PALETTE_STEPS,
  paintLegend,
  rgbBytes,
} from "./legend.js";
import { CIRCLE_FLOATS, MovingBubbles } from "./moving-bubbles.js";
import { OUTLINE_FLOATS } from "./outline-mesh.js";
import { haveSameShapes, type Mapping, mappingOf, type Shown } from "./shown.js";
import { TRACER_FLOATS } from "./tracers.js";

const BACKGROUND = [0.08, 0.15, 0.25];
/** Streamlines are between one and two times this many pixels apart in the far fluid. Closer ones hide the colours. */
const STREAMLINE_PIXELS = 15;
const STREAMLINE_OPACITY = 0.3;
/** In CSS pixels. */
const LEGEND_MARGIN = 12;
/** Past this many changed bubbles, one large upload is quicker than one for each. */
const MAX_SMALL_UPLOADS = 1000;
const FULL_VIEWPORT = [-1, -1, 1, 1];

export interface RenderInput {
  flow: Shown;
  bubbles: BubbleMesh | MovingBubbles;
  field: FieldMesh | undefined;
  camera: Camera;
  appearance: Appearance;
  pixelRatio: number;
}

function createContext(canvas: HTMLCanvasElement): Regl {
  const attributes = { antialias: false, depth: false, alpha: false };
  const extensions = ["OES_standard_derivatives", "OES_element_index_uint", "ANGLE_instanced_arrays"];
  try {
    return createRegl({ canvas, attributes, extensions });
  } catch (cause) {
    const message = `The viewer needs WebGL (${messageOf(cause)}). Turn on hardware acceleration, or use toSvg.`;
    throw new SolveError("no-adapter", message, { cause });
  }
}

/** The uniforms of project.glsl, for a mesh with this mapping and origin. */
function projection({ camera, pixelRatio }: RenderInput, mapping: Mapping, origin: Point) {
  const { magnification, speed, offset, pose } = mapping;
  const scale = camera.scale * pixelRatio;
  const center = toStream(pose.turn, camera.center);
  return {
    weights: [(scale * magnification) / speed, scale * magnification * (1 - 1 / speed)],
    orientation: [...fromStream(pose.turn, [1, 0]), ...fromStream(pose.turn, [0, 1])],
    shift: origin.map((value, axis) => scale * (magnification * value + (offset[axis] - center[axis]))),
    halfViewport: [(camera.width * pixelRatio) / 2, (camera.height * pixelRatio) / 2],
    pixelRatio,
  };
}

function meanSpeedOf({ bubbles }: RenderInput): number | undefined {
  return bubbles instanceof MovingBubbles ? bubbles.speeds.mean : undefined;
}

function asIndices(data: Uint32Array) {
  return { type: "uint32", primitive: "triangles", data } as const;
}

/** The pressures at the two ends of the mesh's centre line along the flow. */
function pressureRange({ grid: { x, columns, rows }, samples, flow }: FieldMesh): [number, number] {
  const [first, span] =
    flow.pose.turn.axis === 0 ? [columns * (rows >> 1), columns - 1] : [columns >> 1, columns * (rows - 1)];
  const [min, max] = [samples.pressure[first], samples.pressure[first + span]].sort((a, b) => a - b);
  return [min, Math.max(max, min + 1e-3 * (x[1] - x[0]))];
}

/** How much of the sampled speed is shown. Where bubbles are smaller than the mesh's cells, it is mostly aliasing. */
function resolvedFraction({ flow, grid }: FieldMesh): number {
  const typicalRadius = Math.sqrt((flow.areas[flow.areas.length >> 1] ?? Infinity) / Math.PI);
  return Math.min(1, Math.max(0.15, (typicalRadius * (grid.columns - 1)) / (grid.x[1] - grid.x[0]) - 0.3));
}

/** Draws with regl. The static layer is cached in a texture, so that a frame of tracers costs one copy. */
export class Renderer {
  readonly #regl: Regl;
  readonly #commands: ReturnType<typeof createDrawCommands>;
  readonly #palettes;
  /** The legends' textures from the bottom up, each with a key for what it shows. */
  readonly #legends: { texture: Texture2D; key?: string }[];
  readonly #staticLayer;
  #uploaded: { bubbles?: BubbleMesh; field?: FieldMesh } = {};

  constructor(canvas: HTMLCanvasElement) {
    const regl = createContext(canvas);
    this.#regl = regl;
    this.#commands = createDrawCommands(regl);
    const format = { width: PALETTE_STEPS, height: 1, format: "rgb", mag: "linear", min: "linear" } as const;
    const textureOf = (name: ColorScale["palette"]) => regl.texture({ ...format, data: rgbBytes(name) });
    this.#palettes = { fluid: textureOf("fluid"), bubbles: textureOf("bubbles") };
    this.#legends = [{ texture: regl.texture() }, { texture: regl.texture() }];
    this.#staticLayer = regl.framebuffer({ width: 1, height: 1, depth: false });
  }

  /** Whether the WebGL context is lost. It is true before the event for the loss arrives. */
  get isLost(): boolean {
    return this.#regl._gl.isContextLost();
  }

  /** Draws the fluid, the bubbles and the walls into the static layer. */
  drawStaticLayer(input: RenderInput): void {
    const { flow, bubbles, field, camera, appearance, pixelRatio } = input;
    const { draw } = this.#commands;
    const [width, height] = [camera.width, camera.height].map((pixels) => Math.round(pixels * pixelRatio));
    this.#upload(input);
    this.#regl.poll();
    this.#staticLayer.resize(width, height).use(() => {
      this.#regl.clear({ color: [BACKGROUND[0], BACKGROUND[1], BACKGROUND[2], 1] });
      if (field) this.#drawField(input, field);
      if (!(bubbles instanceof MovingBubbles)) {
        const uniforms = { ...projection(input, mappingOf(flow), bubbles.origin), highlight: appearance.highlight };
        draw.fans({ ...uniforms, count: bubbles.triangles.length });
        draw.sprites({ ...uniforms, count: bubbles.sprites.length / SPRITE_FLOATS });
      }
      this.#drawWalls(input);
    });
  }

  /** Copies the static layer to the canvas, under `count` tracers, any moving bubbles and the legends. */
  present(input: RenderInput, tracers: Float32Array, count: number): void {
    const { flow, bubbles, appearance, field } = input;
    const { draw, buffers } = this.#commands;
    this.#regl.poll();
    draw.copy({ bounds: FULL_VIEWPORT, image: this.#staticLayer });
    if (count > 0) {
      buffers.tracers({ usage: "stream", data: tracers.subarray(0, TRACER_FLOATS * count) });
      draw.tracers({ ...projection(input, mappingOf(flow), [0, 0]), count });
    }
    if (bubbles instanceof MovingBubbles) this.#drawMoving(input, bubbles);
    const scales = [
      ...(appearance.color !== "none" && field
        ? [fluidScale(appearance, pressureRange(field), meanSpeedOf(input))]
        : []),
      ...(bubbles instanceof MovingBubbles ? [bubbleScale(bubbles.speeds.bubbles)] : []),
    ];
    for (const [slot, scale] of appearance.legend ? scales.entries() : []) this.#drawLegend(input, scale, slot);
  }

  dispose(): void {
    this.#regl.destroy();
  }

  #drawWalls({ flow: { pose }, camera, pixelRatio }: RenderInput): void {
    const axis = 1 - pose.turn.axis;
    const pixels = [camera.width, camera.height][axis];
    const [min, max] = pose.fluid.map((y) => pose.turn.across * y).sort((a, b) => a - b);
    [min, max].forEach((wall, side) => {
      const face = (2 * (wall - camera.center[axis]) * camera.scale) / pixels;
      const bounds = FULL_VIEWPORT.with(side === 0 ? 2 + axis : axis, Math.max(-1, Math.min(1, face)));
      if (bounds[axis] >= bounds[2 + axis]) return;
      const plane = [1 - axis, axis, (-(face + 1) * pixels * pixelRatio) / 2];
      this.#commands.draw.wall({ bounds, plane, pixelRatio });
    });
  }

  #drawMoving(input: RenderInput, moving: MovingBubbles): void {
    const { draw, buffers, indices } = this.#commands;
    const [count, { outlines }] = [moving.project(input.camera, input.pixelRatio), moving];
    const style = { highlight: input.appearance.highlight, palette: this.#palettes.bubbles };
    const uniforms = { ...projection(input, mappingOf(moving.state), [0, 0]), ...style };
    if (count > 0) {
      buffers.circles({ usage: "stream", data: moving.vertices.subarray(0, CIRCLE_FLOATS * count) });
      draw.circles({ ...uniforms, count });
    }
    if (outlines.indexCount === 0) return;
    buffers.outlines({ usage: "stream", data: outlines.vertices.subarray(0, OUTLINE_FLOATS * outlines.vertexCount) });
    indices.outlines(asIndices(outlines.triangles.subarray(0, outlines.indexCount)));
    draw.outlines({ ...uniforms, count: outlines.indexCount });
  }

  #uploadBubbles(bubbles: BubbleMesh): void {
    const { buffers, indices } = this.#commands;
    if (bubbles !== this.#uploaded.bubbles) {
      buffers.fans(bubbles.fans);
      buffers.sprites(bubbles.sprites);
      indices.fans(asIndices(bubbles.triangles));
    } else if (bubbles.dirty.length > MAX_SMALL_UPLOADS) {
      for (const array of ["fans", "sprites"] as const) buffers[array].subdata(bubbles[array]);
    } else {
      for (const { array, from, to } of bubbles.dirty)
        buffers[array].subdata(bubbles[array].subarray(from, to), 4 * from);
    }
    bubbles.dirty = [];
    this.#uploaded.bubbles = bubbles;
  }

  #upload({ bubbles, field }: RenderInput): void {
    const { buffers, indices } = this.#commands;
    if (!(bubbles instanceof MovingBubbles)) this.#uploadBubbles(bubbles);
    if (field && field !== this.#uploaded.field) {
      buffers.field(field.vertices);
      if (field.triangles !== this.#uploaded.field?.triangles) indices.field(asIndices(field.triangles));
    }
    this.#uploaded.field = field;
  }

  #drawLegend({ camera, pixelRatio }: RenderInput, scale: ColorScale, slot: number): void {
    const [legend, key] = [this.#legends[slot], JSON.stringify([scale, pixelRatio])];
    if (key !== legend.key)
      legend.texture({ data: paintLegend(scale, pixelRatio), flipY: true, premultiplyAlpha: true });
    legend.key = key;
    const bottom = LEGEND_MARGIN + slot * (LEGEND_SIZE[1] + LEGEND_MARGIN / 2);
    const pixels = [LEGEND_MARGIN, bottom, LEGEND_MARGIN + LEGEND_SIZE[0], bottom + LEGEND_SIZE[1]];
    this.#commands.draw.overlay({
      bounds: pixels.map((pixel, i) => (2 * pixel) / (i & 1 ? camera.height : camera.width) - 1),
      image: legend.texture,
    });
  }

  #drawField(input: RenderInput, field: FieldMesh): void {
    const { color, frame, streamlines } = input.appearance;
    // A stale mesh is drawn, at its own speed and scale, until the new one arrives.
    const flow = haveSameShapes(field.flow, input.flow) ? input.flow : field.flow;
    const [mapping, sampled, isOfState] = [mappingOf(flow), mappingOf(field.flow), isState(flow)];
    const { speed, magnification, offset } = mapping;
    const isMoving = frame === "moving";
    const frameSpeed = isMoving ? flow.speed : 0;
    const { min, max } = fluidScale(input.appearance, pressureRange(field), meanSpeedOf(input));
    const perSpeed = 1 / (max * (isOfState ? 1 : isMoving ? speed - 1 : speed));
    // A state's ψ − Uy is a blend of its mesh's two maps, and a steady flow's is a multiple of the second.
    const [first, second] = isOfState ? [1 - frameSpeed / 2, -frameSpeed / 2] : [Number(!isMoving), Number(isMoving)];
    // A state's field is of a slightly different time, so it is shifted along with the bubbles.
    const drift = isState(flow) && input.bubbles instanceof MovingBubbles ? input.bubbles.driftSince(flow) : 0;
    const centerPressure = -magnification * field.origin[0] - offset[0];
    const spacing = 2 ** Math.ceil(Math.log2(STREAMLINE_PIXELS / (input.camera.scale * sampled.magnification)));
    this.#commands.draw.field({
      ...projection(input, mapping, [field.origin[0] + drift, field.origin[1]]),
      count: field.triangles.length,
      speeds: [sampled.speed, speed, frameSpeed],
      coloring:
        color === "pressure"
          ? [0, -magnification / (max - min), (centerPressure - min) / (max - min)]
          : [perSpeed, 0, 0],
      levels: [first / spacing, second / spacing, (((first + second) * field.origin[1]) / spacing) % 1],
      palette: this.#palettes.fluid,
      background: BACKGROUND,
      opacities: [Number(color !== "none"), streamlines ? STREAMLINE_OPACITY : 0],
      contrast: [color === "speed" ? resolvedFraction(field) : 1, perSpeed * Math.abs(frameSpeed - 1)],
    });
  }
}
