import type { Buffer, DrawConfig, Regl } from "regl";
import bubbleColor from "../../shaders/view/bubble-color.glsl?raw";
import fanFragment from "../../shaders/view/fan.frag?raw";
import fanVertex from "../../shaders/view/fan.vert?raw";
import fieldFragment from "../../shaders/view/field.frag?raw";
import fieldVertex from "../../shaders/view/field.vert?raw";
import imageFragment from "../../shaders/view/image.frag?raw";
import outlineVertex from "../../shaders/view/outline.vert?raw";
import project from "../../shaders/view/project.glsl?raw";
import rectangleVertex from "../../shaders/view/rectangle.vert?raw";
import roundFragment from "../../shaders/view/round.frag?raw";
import roundVertex from "../../shaders/view/round.vert?raw";
import spriteFragment from "../../shaders/view/sprite.frag?raw";
import spriteVertex from "../../shaders/view/sprite.vert?raw";
import tracerFragment from "../../shaders/view/tracer.frag?raw";
import tracerVertex from "../../shaders/view/tracer.vert?raw";
import wallFragment from "../../shaders/view/wall.frag?raw";
import { FAN_FLOATS, SPRITE_FLOATS } from "./bubble-mesh.js";
import { FIELD_FLOATS } from "./field-mesh.js";
import { CIRCLE_FLOATS } from "./moving-bubbles.js";
import { OUTLINE_FLOATS } from "./outline-mesh.js";
import { TRACER_FLOATS } from "./tracers.js";

const DERIVATIVES = "#extension GL_OES_standard_derivatives : enable\n";
const PROJECTION = ["weights", "orientation", "shift", "halfViewport", "pixelRatio"];
const PREMULTIPLIED = { enable: true, func: { src: "one", dst: "one minus src alpha" } } as const;

/** Describes interleaved attributes, of these sizes in floats. A divisor of 1 makes them per instance. */
function interleaved(buffer: Buffer, floats: number, sizes: Record<string, number>, divisor = 0) {
  let offset = 0;
  return Object.fromEntries(
    Object.entries(sizes).map(([name, size]) => {
      offset += 4 * size;
      return [name, { buffer, size, offset: offset - 4 * size, stride: 4 * floats, divisor }];
    }),
  );
}

/** The draw calls, and the buffers that they read. Each takes its uniforms, and any `count`, as properties. */
export function createDrawCommands(regl: Regl) {
  const vertexBuffer = () => regl.buffer({ type: "float32", usage: "dynamic", length: 64 });
  const indexBuffer = () => regl.elements({ type: "uint32", primitive: "triangles", data: new Uint32Array(3) });
  const buffers = {
    fans: vertexBuffer(),
    sprites: vertexBuffer(),
    field: vertexBuffer(),
    tracers: vertexBuffer(),
    circles: vertexBuffer(),
    outlines: vertexBuffer(),
  };
  const indices = { fans: indexBuffer(), field: indexBuffer(), outlines: indexBuffer() };
  const property = (name: string) => regl.prop<Record<string, never>, string>(name);
  const command = (uniformNames: string[], config: DrawConfig) =>
    regl({
      depth: { enable: false },
      blend: PREMULTIPLIED,
      count: property("count"),
      uniforms: Object.fromEntries(uniformNames.map((name) => [name, property(name)])),
      ...config,
    });
  const rectangle = {
    vert: rectangleVertex,
    attributes: { corner: [0, 0, 1, 0, 0, 1, 1, 1] },
    primitive: "triangle strip",
    count: 4,
  } as DrawConfig;
  const opaque = { blend: { enable: false } };

  const draw = {
    field: command([...PROJECTION, "speeds", "coloring", "levels", "palette", "background", "opacities", "contrast"], {
      vert: project + fieldVertex,
      frag: DERIVATIVES + fieldFragment,
      attributes: interleaved(buffers.field, FIELD_FLOATS, { maps: 4, velocityAndFluid: 3 }),
      elements: indices.field,
      ...opaque,
    }),
    fans: command([...PROJECTION, "highlight"], {
      vert: project + fanVertex,
      frag: DERIVATIVES + bubbleColor + fanFragment,
      attributes: interleaved(buffers.fans, FAN_FLOATS, { maps: 4, bubbleAndRadial: 2 }),
      elements: indices.fans,
    }),
    sprites: command([...PROJECTION, "highlight"], {
      vert: project + spriteVertex,
      frag: bubbleColor + spriteFragment,
      attributes: interleaved(buffers.sprites, SPRITE_FLOATS, { maps: 4, firstCoefficients: 4, bubble: 1 }),
      primitive: "points",
    }),
    circles: command(["halfViewport", "pixelRatio", "highlight", "palette"], {
      vert: roundVertex,
      frag: roundFragment,
      attributes: {
        corner: [-1, -1, 1, -1, -1, 1, 1, 1],
        ...interleaved(buffers.circles, CIRCLE_FLOATS, { circle: 4, bubble: 1 }, 1),
      },
      primitive: "triangle strip",
      count: 4,
      instances: property("count"),
    }),
    outlines: command(["halfViewport", "pixelRatio", "highlight", "palette"], {
      vert: outlineVertex,
      frag: roundFragment,
      attributes: interleaved(buffers.outlines, OUTLINE_FLOATS, { vertex: 4, valueAndBubble: 2 }),
      elements: indices.outlines,
    }),
    tracers: command(["halfViewport", "pixelRatio"], {
      vert: tracerVertex,
      frag: tracerFragment,
      attributes: interleaved(buffers.tracers, TRACER_FLOATS, { positionAndVelocity: 4, opacity: 1 }),
      primitive: "points",
    }),
    wall: command(["bounds", "plane", "pixelRatio"], { ...rectangle, frag: wallFragment, ...opaque }),
    copy: command(["bounds", "image"], { ...rectangle, frag: imageFragment, ...opaque }),
    overlay: command(["bounds", "image"], { ...rectangle, frag: imageFragment }),
  };
  return { buffers, indices, draw };
}
