import earcut from "earcut";

/** A vertex: x, y, its depth inside the boundary and the radius, in device pixels; the colour value; the bubble. */
export const OUTLINE_FLOATS = 6;
/** The rim's strip reaches this many CSS pixels in, and one device pixel out. It must hold round.frag's widest rim. */
const RIM_WIDTH = 4;

export function ensureCapacity<Numbers extends Float32Array | Uint32Array>(values: Numbers, length: number): Numbers {
  if (length <= values.length) return values;
  const larger = new (values.constructor as new (length: number) => Numbers)(2 * length);
  larger.set(values);
  return larger;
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
    this.vertexCount += 2 * count;
    this.vertices = ensureCapacity(this.vertices, OUTLINE_FLOATS * this.vertexCount);
    this.triangles = ensureCapacity(this.triangles, this.indexCount + 9 * count);
    const insets = [Math.min(RIM_WIDTH * pixelRatio, radius / 4), -1];
    for (let i = 0; i < count; i++) {
      const [previous, next] = [(i + count - 1) % count, (i + 1) % count];
      const [dx, dy] = [points[2 * next] - points[2 * previous], points[2 * next + 1] - points[2 * previous + 1]];
      const length = Math.sqrt(dx * dx + dy * dy);
      insets.forEach((inset, side) => {
        const corner = [points[2 * i] - (inset * dy) / length, points[2 * i + 1] + (inset * dx) / length];
        this.vertices.set([...corner, inset, radius, colorValue, bubble], OUTLINE_FLOATS * (first + 2 * i + side));
      });
      for (const corner of [2 * i, 2 * i + 1, 2 * next, 2 * next, 2 * i + 1, 2 * next + 1])
        this.triangles[this.indexCount++] = first + corner;
    }
    for (const corner of earcut(points)) this.triangles[this.indexCount++] = first + 2 * corner;
  }
}
