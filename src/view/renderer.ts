import createRegl, { type Regl, type Texture2D } from "regl";
import { messageOf, SolveError } from "../errors.js";
import { isState } from "../motion/state.js";
import type { Point } from "../scene/scene.js";
import { fromStream, toStream } from "../scene/turn.js";
import type { Appearance } from "./appearance.js";
import { type BubbleMesh, DOT_FLOATS } from "./bubble-mesh.js";
import type { Camera } from "./camera.js";
import { createCommands } from "./commands.js";
import type { FieldMesh } from "./field-mesh.js";
import { bubbleScale, LEGEND_SIZE, PALETTE_STEPS, paintLegend, palette, type Scale, scaleFor } from "./legend.js";
import { OUTLINE_FLOATS } from "./outline-mesh.js";
import { ROUND_FLOATS, Rounds } from "./rounds.js";
import { haveSameShapes, type Mapping, mappingOf, type Shown } from "./shown.js";
import { TRACER_FLOATS } from "./tracers.js";

const BACKGROUND = [0.08, 0.15, 0.25];
/** Streamlines are between one and two times this many pixels apart in the far fluid. */
const STREAMLINE_PIXELS = 15;
const STREAMLINE_OPACITY = 0.3;
const LEGEND_MARGIN = 12;
/** Past this many changed bubbles, one large upload is quicker than one for each. */
const MAX_SMALL_UPLOADS = 1000;
const EVERYTHING = [-1, -1, 1, 1];

export interface Picture {
  flow: Shown;
  bubbles: BubbleMesh | Rounds;
  field: FieldMesh | undefined;
  camera: Camera;
  appearance: Appearance;
  pixelRatio: number;
}

function openRegl(canvas: HTMLCanvasElement): Regl {
  const attributes = { antialias: false, depth: false, alpha: false };
  try {
    return createRegl({
      canvas,
      attributes,
      extensions: ["OES_standard_derivatives", "OES_element_index_uint", "ANGLE_instanced_arrays"],
    });
  } catch (cause) {
    throw new SolveError(
      "no-adapter",
      `The viewer needs WebGL (${messageOf(cause)}). Turn on hardware acceleration, or use toSvg.`,
      { cause },
    );
  }
}

/** The uniforms that put a mesh of this flow on the screen. */
function placement({ camera, pixelRatio }: Picture, { magnification, speed, offset, pose }: Mapping, origin: Point) {
  const scale = camera.scale * pixelRatio;
  const center = toStream(pose.turn, camera.center);
  return {
    weights: [(scale * magnification) / speed, scale * magnification * (1 - 1 / speed)],
    turn: [...fromStream(pose.turn, [1, 0]), ...fromStream(pose.turn, [0, 1])],
    shift: origin.map((value, axis) => scale * (magnification * value + (offset[axis] - center[axis]))),
    halfView: [(camera.width * pixelRatio) / 2, (camera.height * pixelRatio) / 2],
    pixelRatio,
  };
}

function asIndices(data: Uint32Array) {
  return { type: "uint32", primitive: "triangles", data } as const;
}

/** The pressures at the two ends of the mesh's middle line along the flow. */
function pressureRange({ grid: { x, columns, rows }, samples, flow }: FieldMesh): [number, number] {
  const [first, reach] =
    flow.pose.turn.axis === 0 ? [columns * (rows >> 1), columns - 1] : [columns >> 1, columns * (rows - 1)];
  const [least, most] = [samples.pressure[first], samples.pressure[first + reach]].sort((a, b) => a - b);
  return [least, Math.max(most, least + 1e-3 * (x[1] - x[0]))];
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
  readonly #palettes;
  /** What each place's texture shows, from the bottom up. */
  readonly #legends: { texture: Texture2D; key?: string }[];
  readonly #still;
  #loaded: { bubbles?: BubbleMesh; field?: FieldMesh } = {};

  constructor(canvas: HTMLCanvasElement) {
    const regl = openRegl(canvas);
    this.#regl = regl;
    this.#commands = createCommands(regl);
    const textureOf = (name: Scale["palette"]) =>
      regl.texture({
        width: PALETTE_STEPS,
        height: 1,
        format: "rgb",
        data: palette(name),
        mag: "linear",
        min: "linear",
      });
    this.#palettes = { fluid: textureOf("fluid"), bubbles: textureOf("bubbles") };
    this.#legends = [{ texture: regl.texture() }, { texture: regl.texture() }];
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
      if (!(bubbles instanceof Rounds)) {
        const uniforms = { ...placement(picture, mappingOf(flow), bubbles.origin), highlight: appearance.highlight };
        draw.fans({ ...uniforms, count: bubbles.triangles.length });
        draw.dots({ ...uniforms, count: bubbles.dots.length / DOT_FLOATS });
      }
      this.#drawWalls(picture);
    });
  }

  /** Puts the kept texture on the canvas, under `count` tracers, any moving bubbles and the legends. */
  present(picture: Picture, tracers: Float32Array, count: number): void {
    const { flow, bubbles, appearance, field } = picture;
    const { draw, buffers } = this.#commands;
    this.#regl.poll();
    draw.picture({ edges: EVERYTHING, image: this.#still });
    if (count > 0) {
      buffers.tracers({ usage: "stream", data: tracers.subarray(0, TRACER_FLOATS * count) });
      draw.tracers({ ...placement(picture, mappingOf(flow), [0, 0]), count });
    }
    if (bubbles instanceof Rounds) this.#drawRounds(picture, bubbles);
    const scales = [
      ...(appearance.color !== "none" && field ? [scaleFor(appearance, pressureRange(field), isState(flow))] : []),
      ...(bubbles instanceof Rounds ? [bubbleScale(bubbles.speeds)] : []),
    ];
    for (const [place, scale] of appearance.legend ? scales.entries() : []) this.#drawLegend(picture, scale, place);
  }

  dispose(): void {
    this.#regl.destroy();
  }

  #drawWalls({ flow: { pose }, camera, pixelRatio }: Picture): void {
    const axis = 1 - pose.turn.axis;
    const pixels = [camera.width, camera.height][axis];
    const [least, most] = pose.fluid.map((y) => pose.turn.across * y).sort((a, b) => a - b);
    [least, most].forEach((wall, side) => {
      const face = (2 * (wall - camera.center[axis]) * camera.scale) / pixels;
      const edges = EVERYTHING.with(side === 0 ? 2 + axis : axis, Math.max(-1, Math.min(1, face)));
      if (edges[axis] >= edges[2 + axis]) return;
      this.#commands.draw.wall({ edges, face: [1 - axis, axis, (-(face + 1) * pixels * pixelRatio) / 2], pixelRatio });
    });
  }

  #drawRounds(picture: Picture, rounds: Rounds): void {
    const { draw, buffers, indices } = this.#commands;
    const [count, { outlines }] = [rounds.project(picture.camera, picture.pixelRatio), rounds];
    const look = { highlight: picture.appearance.highlight, palette: this.#palettes.bubbles };
    const uniforms = { ...placement(picture, mappingOf(rounds.state), [0, 0]), ...look };
    if (count > 0) {
      buffers.rounds({ usage: "stream", data: rounds.vertices.subarray(0, ROUND_FLOATS * count) });
      draw.rounds({ ...uniforms, count });
    }
    if (outlines.cornerCount === 0) return;
    buffers.outlines({ usage: "stream", data: outlines.vertices.subarray(0, OUTLINE_FLOATS * outlines.vertexCount) });
    indices.outlines(asIndices(outlines.triangles.subarray(0, outlines.cornerCount)));
    draw.outlines({ ...uniforms, count: outlines.cornerCount });
  }

  #loadBubbles(bubbles: BubbleMesh): void {
    const { buffers, indices } = this.#commands;
    if (bubbles !== this.#loaded.bubbles) {
      buffers.fans(bubbles.fans);
      buffers.dots(bubbles.dots);
      indices.fans(asIndices(bubbles.triangles));
    } else if (bubbles.amended.length > MAX_SMALL_UPLOADS) {
      for (const array of ["fans", "dots"] as const) buffers[array].subdata(bubbles[array]);
    } else {
      for (const { array, from, to } of bubbles.amended)
        buffers[array].subdata(bubbles[array].subarray(from, to), 4 * from);
    }
    bubbles.amended = [];
    this.#loaded.bubbles = bubbles;
  }

  #load({ bubbles, field }: Picture): void {
    const { buffers, indices } = this.#commands;
    if (!(bubbles instanceof Rounds)) this.#loadBubbles(bubbles);
    if (field && field !== this.#loaded.field) {
      buffers.field(field.vertices);
      if (field.triangles !== this.#loaded.field?.triangles) indices.field(asIndices(field.triangles));
    }
    this.#loaded.field = field;
  }

  #drawLegend({ camera, pixelRatio }: Picture, scale: Scale, place: number): void {
    const [legend, key] = [this.#legends[place], JSON.stringify([scale, pixelRatio])];
    if (key !== legend.key)
      legend.texture({ data: paintLegend(scale, pixelRatio), flipY: true, premultiplyAlpha: true });
    legend.key = key;
    const bottom = LEGEND_MARGIN + place * (LEGEND_SIZE[1] + LEGEND_MARGIN / 2);
    const pixels = [LEGEND_MARGIN, bottom, LEGEND_MARGIN + LEGEND_SIZE[0], bottom + LEGEND_SIZE[1]];
    this.#commands.draw.overlay({
      edges: pixels.map((pixel, i) => (2 * pixel) / (i & 1 ? camera.height : camera.width) - 1),
      image: legend.texture,
    });
  }

  #drawField(picture: Picture, field: FieldMesh): void {
    const { color, frame, streamlines } = picture.appearance;
    // A mesh of other shapes stands in until the new one comes, at its own speed and scale.
    const flow = haveSameShapes(field.flow, picture.flow) ? picture.flow : field.flow;
    const [mapping, sampled, isOfState] = [mappingOf(flow), mappingOf(field.flow), isState(flow)];
    const { speed, magnification, offset } = mapping;
    const isMoving = frame === "moving";
    const frameSpeed = isMoving ? flow.speed : 0;
    const { least, most } = scaleFor(picture.appearance, pressureRange(field), isOfState);
    const perSpeed = 1 / (most * (isOfState ? 1 : isMoving ? speed - 1 : speed));
    // A state's ψ − Uy is a blend of its mesh's two maps, and a steady flow's is a multiple of the second.
    const [first, second] = isOfState ? [1 - frameSpeed / 2, -frameSpeed / 2] : [Number(!isMoving), Number(isMoving)];
    // A state's field is of a slightly different time, and goes along with the bubbles.
    const drift = isState(flow) && picture.bubbles instanceof Rounds ? picture.bubbles.driftSince(flow) : 0;
    const middlePressure = -magnification * field.origin[0] - offset[0];
    const spacing = 2 ** Math.ceil(Math.log2(STREAMLINE_PIXELS / (picture.camera.scale * sampled.magnification)));
    this.#commands.draw.field({
      ...placement(picture, mapping, [field.origin[0] + drift, field.origin[1]]),
      count: field.triangles.length,
      speeds: [sampled.speed, speed, frameSpeed],
      coloring:
        color === "pressure"
          ? [0, -magnification / (most - least), (middlePressure - least) / (most - least)]
          : [perSpeed, 0, 0],
      levels: [first / spacing, second / spacing, (((first + second) * field.origin[1]) / spacing) % 1],
      palette: this.#palettes.fluid,
      background: BACKGROUND,
      opacities: [Number(color !== "none"), streamlines ? STREAMLINE_OPACITY : 0],
      detail: [color === "speed" ? resolvedShare(field) : 1, perSpeed * Math.abs(frameSpeed - 1)],
    });
  }
}
