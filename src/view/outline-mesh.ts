import earcut from "earcut";

/** A vertex: x, y, its depth inside the boundary and the radius, in device pixels; the colour value; the bubble. */
export const OUTLINE_FLOATS = 6;
/** The rim's strip reaches this many CSS pixels in, and one device pixel out. It must hold round.frag's widest rim. */
const RIM_WIDTH = 4;
/** How far the strip may reach towards the medial axis, as a fraction. At 1 the interior's polygon would touch itself. */
const MAX_REACH = 0.8;

export function ensureCapacity<Numbers extends Float32Array | Uint32Array>(values: Numbers, length: number): Numbers {
  if (length <= values.length) return values;
  const larger = new (values.constructor as new (length: number) => Numbers)(2 * length);
  larger.set(values);
  return larger;
}

function inwardNormalsOf(points: Float64Array): Float64Array {
  const normals = new Float64Array(points.length);
  for (let i = 0; i < points.length; i += 2) {
    const [previous, next] = [(i + points.length - 2) % points.length, (i + 2) % points.length];
    const [dx, dy] = [points[next] - points[previous], points[next + 1] - points[previous + 1]];
    const length = Math.sqrt(dx * dx + dy * dy);
    normals[i] = -dy / length;
    normals[i + 1] = dx / length;
  }
  return normals;
}

/** The strip's depth at each point: `width`, or less in a neck or a tip, by the largest disk that fits inside there. */
function insetsOf(points: Float64Array, normals: Float64Array, width: number): Float64Array {
  const insets = new Float64Array(points.length / 2);
  let longestEdge = 0;
  for (let i = 2; i < points.length; i += 2)
    longestEdge = Math.max(longestEdge, (points[i] - points[i - 2]) ** 2 + (points[i + 1] - points[i - 1]) ** 2);
  longestEdge = Math.sqrt(longestEdge);
  for (let i = 0; i < points.length; i += 2) {
    let disk = width / MAX_REACH;
    for (let k = 0; k < points.length; ) {
      const [dx, dy] = [points[k] - points[i], points[k + 1] - points[i + 1]];
      const [square, depth] = [dx * dx + dy * dy, dx * normals[i] + dy * normals[i + 1]];
      if (square < 2 * disk * depth) disk = square / (2 * depth);
      // The points that follow a distant one are distant too.
      k += 2 * Math.max(1, Math.floor((Math.sqrt(square) - 2 * disk) / longestEdge));
    }
    insets[i / 2] = MAX_REACH * disk;
  }
  return insets;
}

/** Triangles for deformable bubbles, rebuilt each frame: a strip along the rim, and the interior by ear clipping. */
export class OutlineMesh {
  vertices = new Float32Array();
  triangles = new Uint32Array();
  vertexCount = 0;
  indexCount = 0;

  clear(): void {
    [this.vertexCount, this.indexCount] = [0, 0];
  }

  /** `points` are counterclockwise, in device pixels. */
  add(points: Float64Array, radius: number, colorValue: number, bubble: number, pixelRatio: number): void {
    const [count, first] = [points.length / 2, this.vertexCount];
    this.vertexCount += 3 * count;
    this.vertices = ensureCapacity(this.vertices, OUTLINE_FLOATS * this.vertexCount);
    this.triangles = ensureCapacity(this.triangles, this.indexCount + 9 * count);
    const [width, normals] = [Math.min(RIM_WIDTH * pixelRatio, radius / 4), inwardNormalsOf(points)];
    const [insets, interior] = [insetsOf(points, normals, width), new Float64Array(points.length)];
    for (let i = 0, at = OUTLINE_FLOATS * first; i < count; i++) {
      for (let side = 0; side < 3; side++) {
        const inset = side === 1 ? -1 : insets[i];
        this.vertices[at++] = interior[2 * i] = points[2 * i] + inset * normals[2 * i];
        this.vertices[at++] = interior[2 * i + 1] = points[2 * i + 1] + inset * normals[2 * i + 1];
        // The interior has vertices of its own, at the full depth, or a neck's rim would tint its long triangles.
        this.vertices[at++] = side === 2 ? width : inset;
        this.vertices[at++] = radius;
        this.vertices[at++] = colorValue;
        this.vertices[at++] = bubble;
      }
      const [own, next] = [first + 3 * i, first + 3 * ((i + 1) % count)];
      for (const corner of [own, own + 1, next, next, own + 1, next + 1]) this.triangles[this.indexCount++] = corner;
    }
    for (const corner of earcut(interior)) this.triangles[this.indexCount++] = first + 3 * corner + 2;
  }
}
